namespace Incr.Remote.Dispatching;

/// <summary>What a worker thread needs to know to run a job remotely, gathered on the graph's thread.</summary>
/// <param name="Last">Null if the command has no observed run.</param>
/// <param name="Locals">The files and folders that may not be sent.</param>
/// <param name="IsStrict">Whether the command may read only its declared inputs.</param>
internal sealed record RemotePlan(RemoteExecutor Executor, PastRun? Last, HashSet<string> Locals, bool IsStrict)
    : IRemotePlan
{
    public IDispatcher Start(Attempt attempt, AccessLog accessLog) => Executor.Start(attempt, this, accessLog);
}
