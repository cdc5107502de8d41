namespace Incr.Remote.Dispatching;

/// <summary>What the graph's thread knows of a job that may run remotely.</summary>
/// <param name="Executor">Where.</param>
/// <param name="Last">Null if it has never been observed.</param>
/// <param name="Locals">The files and folders that may not be sent.</param>
/// <param name="IsStrict">Whether it may read only what it declares.</param>
internal sealed record RemotePlan(RemoteExecutor Executor, PastRun? Last, HashSet<string> Locals, bool IsStrict)
    : IRemotePlan
{
    public IDispatcher Start(Attempt attempt, Footprint footprint) => Executor.Start(attempt, this, footprint);
}
