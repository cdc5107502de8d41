namespace Incr.Actions.Running;

/// <summary>The shared cache and remote execution, as a build uses them. Only the graph's thread calls it.</summary>
public interface IRemoteServices
{
    /// <summary>The shared cache, if there is one and it is worth asking for this action; otherwise null.</summary>
    ISharedCache? CacheFor(KeyedAction keyed);

    /// <summary>Offers the shared cache a run that the output cache has just stored or restored.</summary>
    void Offer(FinishedRun finished, CacheKey key, CachedRun run);

    /// <summary>Offers the run that made an up-to-date target, as one does that was made without the cache.</summary>
    void OfferEarlier(BuildAction action);

    /// <summary>
    /// Marks a run's outputs in the ledger if a secret went into them, whether or not a server is named.
    /// </summary>
    /// <param name="seen">What it was seen to use.</param>
    void MarkSecrets(FinishedRun finished, IEnumerable<InputQuery> seen);

    /// <summary>Notes why a run has nothing to upload, for the summary.</summary>
    void NoteNotStored(BuildAction action, CacheMiss miss);

    /// <summary>Decides whether a job may run remotely. Call it before the job's outputs are cleared.</summary>
    /// <returns>Null if all of the job has to run here.</returns>
    IRemotePlan? PlanFor(Job job);

    /// <summary>Counts a finished run, reports other threads' warnings, and says where the result came from.</summary>
    (Provenance Source, string? WhyLocal) Account(FinishedRun finished);

    /// <summary>Waits for the uploads, and reports what has been moved.</summary>
    void Finish();
}

/// <summary>A cache on another machine. Each answer comes later, on the graph's thread.</summary>
public interface ISharedCache
{
    /// <summary>Looks for a run that fits, and fetches none of its files.</summary>
    void Find(KeyedAction keyed, Action<CachedRun?> next);

    /// <summary>Downloads a run that fits into the output cache, if that is quicker than running.</summary>
    /// <param name="next">Gets the reason if the server has runs, and none is taken.</param>
    void Fetch(KeyedAction keyed, Action<string?> next);
}

/// <summary>The decisions made on the graph's thread about a job that may run remotely.</summary>
public interface IRemotePlan
{
    /// <summary>Begins the attempt, on the worker's thread.</summary>
    /// <param name="accessLog">Is told what the scripts read and write, as if they had run here.</param>
    IDispatcher Start(Attempt attempt, AccessLog accessLog);
}

/// <summary>Runs the scripts of one attempt remotely where that can be done.</summary>
public interface IDispatcher
{
    RemoteUse Use { get; }

    /// <summary>How long the attempt waited for a local core. That is no part of the action's duration.</summary>
    TimeSpan Idle { get; }

    /// <param name="words">The program and the arguments that start one script.</param>
    /// <param name="runHere">Is called unless all of the script has run remotely.</param>
    Exit Run(IReadOnlyList<string> words, CommandOutput output, Func<IReadOnlyList<string>, IObserver, Exit> runHere);
}
