namespace Incr.Actions.Reporting;

/// <summary>Lets a front end say which of its rules a step belongs to.</summary>
public interface IStepDescriber
{
    /// <summary>The notes to print below an error that arose in a step.</summary>
    IReadOnlyList<Note> NotesFor(Step step);

    /// <param name="cycle">Steps of which each waits for the next, and the last for the first.</param>
    BuildException DescribeCycle(IReadOnlyList<Step> cycle);
}

/// <summary>Reports each error and warning of a build once.</summary>
public sealed class Diagnostics(BuildState build)
{
    private readonly HashSet<(string Message, string? File, int? Offset)> reported = [];
    private readonly List<Error> muted = [];
    private bool isMuted;

    /// <summary>The front end of the current reduction.</summary>
    public IStepDescriber? Describer { get; set; }

    /// <summary>Fails the build. A mistake in a pattern rule is met once for each target, and reported once.</summary>
    public void Fail(ReductionException error, Step? step = null)
    {
        var fault = error as BuildException;
        var notes = fault?.Notes ?? (step is null ? null : Describer?.NotesFor(step)) ?? [];
        var report = new Error(error.Message, fault?.Place) { Notes = notes };
        if (error is AlreadyReportedException)
            build.HasFailed = true;
        else if (isMuted && error is not LimitException)
            muted.Add(report);
        else
            Report(report);
    }

    /// <summary>
    /// Runs code that reads rules which the build may not need. Its errors are held back for <see cref="Unmute"/>.
    /// </summary>
    public void Muted(Action read)
    {
        var wasMuted = isMuted;
        isMuted = true;
        try
        {
            read();
        }
        catch (BuildException error)
        {
            Fail(error);
        }
        finally
        {
            isMuted = wasMuted;
        }
    }

    /// <summary>Reports the errors held back, if a reduction has failed and no other error says why.</summary>
    public void Unmute()
    {
        if (!build.HasFailed)
            muted.ForEach(Report);
    }

    /// <summary>The error to throw in a step that asked for a value at once, and got none.</summary>
    public ReductionException WhyStuck(Step step) =>
        PendingGraph.FindCycle(step) is { } cycle ? Describer!.DescribeCycle(cycle) : new AlreadyReportedException();

    public void Warn(string message, Place? place = null) => build.Host.Report(new Warning(message, place));

    /// <summary>Warns, unless the same has been said for the same place.</summary>
    /// <param name="about">What to compare in place of the message.</param>
    public void WarnOnce(string message, Place? place = null, string? about = null)
    {
        if (IsNew(about ?? message, place))
            Warn(message, place);
    }

    public bool HasWarnedAbout(string about) => reported.Any(each => each.Message == about);

    public void StartRound()
    {
        reported.Clear();
        muted.Clear();
    }

    private void Report(Error error)
    {
        build.HasFailed = true;
        if (!build.Host.Interruption.IsRequested && IsNew(error.Message, error.Place))
            build.Host.Report(error);
    }

    private bool IsNew(string message, Place? place) => reported.Add((message, place?.Source.Name, place?.Offset));

    /// <summary>Ends a step because of an error that has been reported from deeper down.</summary>
    private sealed class AlreadyReportedException() : ReductionException("already reported");
}
