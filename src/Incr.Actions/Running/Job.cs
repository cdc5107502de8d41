namespace Incr.Actions.Running;

/// <summary>The context of a <c>run</c> call: an action that is to be brought up to date.</summary>
public sealed record RunRequest(KeyedAction Keyed)
{
    /// <summary>The front end's finding that the action is due; null to have the call check it.</summary>
    public PriorCheck? PriorCheck { get; init; }

    /// <summary>
    /// Adds what the front end knows of a successful run, such as its <c>$(shell)</c> calls, before it is recorded.
    /// </summary>
    public Func<FinishedRun, FinishedRun>? Amend { get; init; }

    /// <summary>Is called with the step as soon as the command has ended, however it did.</summary>
    public Action<Step, FinishedRun>? WhenEnded { get; init; }

    /// <summary>Is called before <see cref="WhenEnded"/> if the command was stopped half-way.</summary>
    public Action? WhenInterrupted { get; init; }
}

/// <summary>Why a front end found an action due, and what the store said about its target then.</summary>
/// <param name="EntryWritten">When the ledger's entry for the target was written; null if there was none.</param>
/// <param name="Facts">The facts in the record of the target's last run.</param>
public sealed record PriorCheck(IReadOnlyList<Reason> Reasons, long? EntryWritten = null, Fact[]? Facts = null);

/// <summary>An action that is due, from when it is queued until its step has a result.</summary>
/// <param name="step">The step of the <c>run</c> call.</param>
/// <param name="inputs">The files and tools that the key stands for.</param>
/// <param name="readyAt">A moment by which all that the action waited for had ended.</param>
public sealed class Job(Step step, RunRequest request, DeclaredInput[] inputs, long readyAt)
{
    public Step Step => step;

    public RunRequest Request => request;

    public BuildAction Action => request.Keyed.Action;

    public KeyedAction Keyed { get; } = new(request.Keyed.Action, request.Keyed.Parts, step.Key);

    public DeclaredInput[] Inputs => inputs;

    public long ReadyAt => readyAt;

    /// <summary>Ends this job, by itself or with the build.</summary>
    public required Interruption Stop { get; init; }

    public required IReadOnlyList<Reason> Reasons { get; init; }

    public required Promise Promise { get; init; }

    public int Failures { get; private set; }

    /// <summary>Whether the job has waited for another build, which may have done its work meanwhile.</summary>
    public bool HasWaited { get; internal set; }

    /// <summary>Whether a watch has given up the job's round. Its result is still recorded for the next one.</summary>
    public bool IsOutdated { get; internal set; }

    /// <returns>Whether the rule allows another attempt.</returns>
    public bool CountFailure() => ++Failures <= Action.Recipe.Retries;

    public void Cancel()
    {
        const int Terminate = 15;
        Stop.Request(Terminate);
    }
}

/// <summary>One try at a job, with its outputs prepared and a worker about to take it.</summary>
/// <param name="Number">Which command of the build it is, counting from one.</param>
/// <param name="LongestChain">The longest chain of commands that the job had to wait for.</param>
public sealed record Attempt(Job Job, AttemptOutputs Outputs, int Number, long StartedAt, WorkChain? LongestChain)
{
    /// <summary>The job's action, or the one that appends to its outputs.</summary>
    public BuildAction Action => Outputs.Action;

    public AppendPlan? AppendPlan => Outputs.IsAppending ? Job.Action.AppendPlan : null;

    /// <summary>Null if the attempt's result may be neither restored nor kept.</summary>
    public required CacheKey? CacheKey { get; init; }

    /// <summary>An earlier run to restore instead of running, or why there is none.</summary>
    public required CacheAnswer Cached { get; init; }

    /// <summary>Null if the whole attempt has to run on this machine.</summary>
    public required IRemotePlan? Remote { get; init; }
}

/// <summary>What a worker hands back.</summary>
/// <param name="Captured">The outputs as copied into the cache, to be stored if no input changed meanwhile.</param>
/// <param name="Span">When the worker took the attempt up and when it was done, by the disk's clock.</param>
public sealed record AttemptResult(
    Attempt Attempt,
    FinishedRun Run,
    CacheAnswer Captured,
    (long Began, long Ended) Span
)
{
    public Job Job => Attempt.Job;

    /// <summary>Why the command had to run. A run that fits and is not restored has lost a file.</summary>
    public CacheMiss NotRestored =>
        Attempt.Cached.Miss ?? new(MissKind.Lost, "the cached result had lost a file, or could not be put in place");

    public CachedRun? Restored => Run.IsRestored ? Attempt.Cached.Run : null;
}
