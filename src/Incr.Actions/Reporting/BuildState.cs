namespace Incr.Actions.Reporting;

/// <summary>The options and the progress of one build, or of one round of a watch.</summary>
public sealed class BuildState(BuildHost host, BuildOptions options, World world)
{
    /// <summary>Each running job has a thread and some descriptors.</summary>
    private const int MostJobs = 256;

    public BuildHost Host => host;

    public Diagnostics Diagnostics => field ??= new(this);

    public UnrecordedRuns Unrecorded { get; private set; } = new(world);

    /// <summary>The options may be replaced during the build, since a Makefile can set its own flags.</summary>
    public BuildOptions Options { get; set; } = options;

    /// <summary>The front end sets these once it has read its rules.</summary>
    public BuildSettings Settings { get; set; } = new();

    public BuildCounts Counts { get; private set; } = new();

    public bool HasFailed { get; set; }

    /// <summary>When the last command ended, or else when the build began.</summary>
    public long LastWriteSeen { get; set; } = host.Disk.Clock.Now;

    /// <summary>The reduction that is under way, or the last one.</summary>
    public ReductionState Reduction { get; set; } = new(world, new CallGraph(), host.Disk.Clock);

    /// <summary>Null unless the build is watched.</summary>
    public IChangeMonitor? Monitor { get; set; }

    public int JobLimit => Math.Min(Options.Jobs ?? Settings.Jobs ?? Environment.ProcessorCount, MostJobs);

    /// <summary>Whether no further command may start.</summary>
    public bool IsStopping =>
        host.Interruption.IsRequested
        || Monitor?.IsRoundOutdated == true
        || (HasFailed && (!Options.KeepGoing || Counts.Failed >= Options.MostFailures));

    public void NoteCommandEnded() => LastWriteSeen = host.Disk.Clock.Now;

    public void StartRound()
    {
        (Counts, HasFailed, LastWriteSeen) = (new(), false, host.Disk.Clock.Now);
        Unrecorded = new(world);
        Diagnostics.StartRound();
    }
}

/// <summary>How a running build keeps in touch with the watch that started it.</summary>
public interface IChangeMonitor
{
    /// <summary>Whether a file has changed, so that this round is to be given up for a new one.</summary>
    bool IsRoundOutdated { get; }

    /// <summary>Takes in the changes so far, without waiting.</summary>
    void TakeChanges();

    /// <summary>Reports that an action has ended, whether or not it succeeded.</summary>
    /// <param name="removed">The files that its command was seen to remove.</param>
    void NoteEnded(BuildAction action, IEnumerable<string> removed);

    /// <summary>Reports inputs that changed while a command was reading them.</summary>
    void NoteChanged(List<string> paths);

    /// <summary>
    /// Reports a compile that failed unobserved and left no depfile. Any source that is saved after it started may mend
    /// it.
    /// </summary>
    void NoteBlindFailure(long startedAt);
}
