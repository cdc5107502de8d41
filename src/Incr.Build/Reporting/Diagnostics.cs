namespace Incr.Build;

/// <summary>Reports each error of a build once, with the calls that led to it.</summary>
internal sealed class Diagnostics(Session session)
{
    /// <summary>A longer cycle is still named in full, but not each of its places.</summary>
    private const int MostPlacesInACycle = 12;

    private readonly HashSet<(string Message, string? File, int? Offset)> reported = [];
    private readonly List<Error> muted = [];
    private bool isMuted;

    public bool HasFailed { get; set; }

    /// <summary>A mistake in a pattern rule is met once for each target, and reported once.</summary>
    public void Fail(ReductionException error, Step? step = null)
    {
        var fault = error as BuildException;
        var report = new Error(error.Message, fault?.Place) { Notes = fault?.Notes ?? CallAround(step)?.Chain ?? [] };
        if (error is AlreadyReportedException)
            HasFailed = true;
        else if (isMuted && error is not LimitException)
            muted.Add(report);
        else
            Report(report);
    }

    /// <summary>
    /// For looking into rules that the build may not need, whose mistakes are then none of its business.
    /// </summary>
    public void Muted(Action look)
    {
        var wasMuted = isMuted;
        isMuted = true;
        try
        {
            look();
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

    /// <summary>Reports what keeps a reduction from its value, if nothing has said so yet.</summary>
    public void Account(Reducer reducer)
    {
        if (reducer.Outcome is null && !TryBreakCycle(reducer.Root!) && CycleBeneath(reducer.Root!) is { } cycle)
            Fail(cycle);
        else if (reducer.Outcome is Failure && !HasFailed)
            muted.ForEach(Report);
    }

    /// <summary>For a step that asked for a value at once, and got none.</summary>
    public ReductionException WhyStuck(Step step) =>
        (ReductionException?)CycleBeneath(step) ?? new AlreadyReportedException();

    /// <summary>For a new build in the same process.</summary>
    public void Forget()
    {
        reported.Clear();
        muted.Clear();
        HasFailed = false;
    }

    /// <param name="warning">Dropped if it has been given for its place.</param>
    /// <param name="about">Stands for its message in that.</param>
    public void WarnOnce(Warning warning, string? about = null)
    {
        if (IsNew(about ?? warning.Message, warning.Place))
            session.Host.Report(warning);
    }

    public bool HasWarnedAbout(string about) => reported.Any(each => each.Message == about);

    private void Report(Error error)
    {
        HasFailed = true;
        if (!session.Host.Interruption.IsRequested && IsNew(error.Message, error.Place))
            session.Host.Report(error);
    }

    private bool IsNew(string message, Place? place) => reported.Add((message, place?.Source.Name, place?.Offset));

    private TaskCall? CallOf(Step step) => (step.Aside as Evaluation)?.Call ?? session.Plan.MatchOf(step)?.Rule.Call;

    private TaskCall? CallAround(Step? step)
    {
        while (step is not null && session.Plan.MatchOf(step) is null && CallOf(step) is null)
            step = step.Caller;
        return step is null ? null : CallOf(step);
    }

    /// <summary>No rule is at fault for an edge that only observing has added.</summary>
    private bool TryBreakCycle(Step top)
    {
        var plan = session.Plan;
        if (plan.Followers.Count == 0 || PendingGraph.FindCycle(top) is not { } cycle)
            return false;
        session.Cyclic.UnionWith(cycle.Where(plan.Followers.Contains).Select(step => plan.MatchOf(step)!.Target));
        return plan.HasBrokenCycle |= cycle.Any(plan.Followers.Contains);
    }

    private BuildException? CycleBeneath(Step top)
    {
        if (PendingGraph.FindCycle(top) is not { } cycle)
            return null;
        var names = cycle
            .Select(step =>
                step.Task is TargetTask ? TargetTask.NameOf(step)
                : CallOf(step) is { IsBuiltIn: false } call ? call.Label
                : session.Plan.MatchOf(step)?.Target
            )
            .OfType<string>()
            .ToList();
        var notes = cycle
            .Select(step =>
                CallOf(step) is { IsBuiltIn: false } call ? new Note($"in the call {call.Label}", call.Place)
                : session.Plan.MatchOf(step) is { } match
                    ? new Note($"in the rule for '{match.Target}'", match.Rule.DepsPlace)
                : null
            )
            .OfType<Note>()
            .ToList();
        return new BuildException(
            $"dependency cycle: {string.Join(" -> ", [.. names, .. names.Take(1)])}; remove one of these dependencies",
            notes.LastOrDefault()?.Place
        )
        {
            Notes = notes.Count > 1 ? notes[..Math.Min(notes.Count, MostPlacesInACycle)] : [],
        };
    }

    /// <summary>Ends a step because of an error that has been reported from deeper down.</summary>
    private sealed class AlreadyReportedException() : ReductionException("already reported");
}
