namespace Incr.Build;

/// <summary>A command that has to run, and the step that waits for it.</summary>
/// <param name="step">The call of <see cref="RunTask"/>.</param>
/// <param name="action">What to run.</param>
/// <param name="inputs">What its key stands for.</param>
/// <param name="readyAt">A moment by which all that the command waited for had ended.</param>
internal sealed class Job(Step step, BuildAction action, DeclaredInput[] inputs, long readyAt)
{
    public Step Step => step;

    public BuildAction Action => IsAppending ? action.Extension!.Action : action;

    /// <summary>Whether this try extends the outputs that are there.</summary>
    public bool IsAppending { get; set; }

    /// <summary>How long it would take to get to where this try starts.</summary>
    public TimeSpan HeadStart => IsAppending ? action.Extension!.Last.Duration : TimeSpan.Zero;

    /// <summary>The key of the run whose outputs this try extends, if it does.</summary>
    public Digest? ExtendedRun => IsAppending ? action.Extension!.Last.Key : null;

    public DeclaredInput[] Inputs => inputs;

    public long ReadyAt => readyAt;

    /// <summary>Ends this job, by itself or with the build.</summary>
    public required Interruption Stop { get; init; }

    /// <summary>Why it is due.</summary>
    public required IReadOnlyList<string> Reasons { get; set; }

    public Promise Promise { get; } = new();

    /// <summary>Of this try.</summary>
    public int Number { get; set; }

    /// <summary>Of this try.</summary>
    public long StartedAt { get; set; }

    /// <summary>The longest chain of commands that this try had to wait for.</summary>
    public WorkChain? Awaited { get; set; }

    public List<LedgerEntry> Cleared { get; } = [];

    /// <summary>As <see cref="Cleared"/>, for its side files.</summary>
    public List<LedgerEntry> Sides { get; } = [];

    /// <summary>For a Buildfile: of files that it is likely to write over, and that are not as it left them.</summary>
    public List<(string File, string Copy)> Backups { get; } = [];

    /// <summary>
    /// A Makefile's targets that were left in place, each as it was found and with its entry of then.
    /// </summary>
    public Dictionary<string, (FileStatus Status, LedgerEntry? Entry)> Stayed { get; } = [];

    /// <summary>The files that count as changed for as long as it runs.</summary>
    public List<string> Changing { get; } = [];

    /// <summary>Null unless it makes a Makefile's targets.</summary>
    public Safekeeping? Safekeeping { get; set; }

    public int Failures { get; set; }

    public bool IsCacheable { get; set; }

    /// <summary>An earlier run to restore instead.</summary>
    public CachedRun? Restorable { get; set; }

    /// <summary>Null if it has to run here.</summary>
    public RemotePlan? Remote { get; set; }

    /// <summary>For another build, which may have done the job.</summary>
    public bool HasWaited { get; set; }

    /// <summary>Its reduction has been given up. What it makes is still recorded, for the next to find.</summary>
    public bool IsOutdated { get; set; }

    public void Cancel()
    {
        const int Terminate = 15;
        Stop.Request(Terminate);
    }
}

/// <summary>A file or a tool in a key, with the stamp that it had when the key was made.</summary>
/// <param name="Fact">What it held.</param>
/// <param name="Stamp">Its status.</param>
/// <param name="IsTool">Whether the command runs it.</param>
/// <param name="Fingerprint">What is in the key instead, if anything is.</param>
internal readonly record struct DeclaredInput(Fact Fact, Stamp Stamp, bool IsTool, Fact? Fingerprint = null);

/// <summary>A file in a depfile, and what counts of it: its fingerprint, or else the file itself.</summary>
internal readonly record struct DiscoveredInput(Fact File, Fact Counted)
{
    public PathDigest Cached => new(File.Name, Counted.Digest);
}

internal readonly record struct MadeOutput(FileStatus Status, Reading Reading);

/// <summary>One run of a job, as the worker saw it.</summary>
internal sealed class Attempt(Job job)
{
    public Job Job => job;

    public CommandOutput Output { get; } = new();

    /// <summary>No file written during the run has an earlier timestamp.</summary>
    public long StartedAt { get; set; }

    public TimeSpan Duration { get; set; }

    /// <summary>How long it waited for a core, which is no part of its duration.</summary>
    public TimeSpan Idle { get; set; }

    /// <summary>All the time that the worker gave it.</summary>
    public (long Began, long Ended) Span { get; set; }

    public CommandFault? Fault { get; set; }

    /// <summary>Whether the outputs came from <see cref="Job.Restorable"/>, and no command ran.</summary>
    public bool IsRestored { get; init; }

    public bool RanRemotely { get; set; }

    /// <summary>Not all that it read there is known, so its result holds only for builds that use that farm.</summary>
    public bool RestsOnFarm { get; set; }

    /// <summary>The outputs as copied into the cache, to be filed if the inputs prove undisturbed.</summary>
    public CachedRun? Captured { get; set; }

    /// <summary>One for each path in <see cref="BuildAction.Written"/>.</summary>
    public List<MadeOutput> Made { get; } = [];

    /// <summary>What the depfile lists, relative to the project.</summary>
    public List<string> Discovered { get; set; } = [];

    /// <summary>Null if it was not observed.</summary>
    public Observation? Observation { get; set; }

    /// <summary>Null for a phony command, and for one that never started.</summary>
    public Classification? Classification { get; set; }

    /// <inheritdoc cref="OutsideContacts.RefusedProgram"/>
    public string? RefusedProgram { get; set; }
}
