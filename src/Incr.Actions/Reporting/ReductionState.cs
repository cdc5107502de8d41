namespace Incr.Actions.Reporting;

/// <summary>The state of one reduction of the goals. A build takes another if a file was read too early.</summary>
public sealed class ReductionState(World world, CallGraph graph, IFileClock clock)
{
    private readonly Dictionary<Subject, Fact> assumed = [];

    public CallGraph Graph => graph;

    /// <summary>Null only before the first reduction has begun.</summary>
    public Reducer Reducer { get; init; } = null!;

    public JobOrder Order { get; init; }

    /// <summary>Whether rules are only translated, and no action is checked or run.</summary>
    public bool IsAnalysisOnly { get; init; }

    public TimeEstimator Estimator { get; } = new(clock);

    /// <summary>The outputs of the commands that have run, each with the content that it was left with.</summary>
    public Dictionary<string, Fact> Made { get; } = [];

    /// <summary>Files that changed under a command whose rule does not say that it reads them.</summary>
    public List<string> Disturbed { get; } = [];

    /// <summary>Side files that a later command has patched, and that a due command needs unpatched.</summary>
    public List<string> Patched { get; } = [];

    public bool HasAssumedFiles => assumed.Count > 0;

    /// <summary>Has an intermediate file count as having this content for as long as it is absent.</summary>
    public Fact Assume(Fact file) => assumed[file.Subject] = file;

    public bool IsAssumed(Subject file) => assumed.ContainsKey(file);

    /// <summary>What a subject is now, or what it is assumed to be if it is an absent intermediate.</summary>
    public Fact See(Subject subject) =>
        world.Observe(subject) is var now && HasAssumedFiles && now.Digest == default
            ? assumed.GetValueOrDefault(subject, now)
            : now;
}

/// <summary>In which order jobs start.</summary>
public enum JobOrder
{
    /// <summary>The whole graph is translated first, and the job with the longest path above it starts first.</summary>
    CriticalPath,

    /// <summary>As under make: a target is looked at only when all jobs to its left have started.</summary>
    AsWritten,
}
