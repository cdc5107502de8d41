namespace Incr.Ninja.Updating;

/// <summary>Tells whether ninja would run an edge, by the times of files and by its logs.</summary>
internal sealed class EdgeTimes(NinjaPass pass, ReadyEdge ready)
{
    private const long Absent = long.MinValue;

    private readonly Senses senses = pass.Services.Senses;
    private readonly NinjaEdge edge = ready.Edge;
    private (int Epoch, Reason? Reason) latest;

    public TimestampRule Rule =>
        new()
        {
            WhyDue = WhyDue,
            Prerequisites = Array.ConvertAll(ready.Prerequisites, input => input.Value),
            Newer = NewerOutputsOfOthers(),
            IsGiven = _ => true,
            BuildBeganAt = long.MaxValue,
            IsInnerBuild = false,
        };

    public Reason? WhyDue()
    {
        if (latest.Epoch != senses.World.Epoch)
            latest = (senses.World.Epoch, WhyDue(step: null));
        return latest.Reason;
    }

    /// <summary>
    /// Has a step rest on the times that show the edge to be up to date. If it is due, no cache may answer.
    /// </summary>
    public void RestOn(Step step)
    {
        if (WhyDue(step) is not null)
            step.MarkVolatile();
    }

    public Reason? FindMissingOutput() =>
        Array.Find(ready.Outputs, output => TimeOf(output.Path) == Absent) is not { } missing ? null
        : missing == ready.Outputs[0] ? Cause.Missing
        : new FactChange(FactRole.Output, missing.Path, Difference.Missing);

    /// <param name="step">If given, it comes to rest on the time.</param>
    public long TimeOf(string path, Step? step = null)
    {
        var time = step?.Observe(senses.Times[path]) ?? senses.World.Observe(senses.Times[path]);
        return FileSense.Exists(time) ? TimeSense.TimeIn(time) : Absent;
    }

    private Reason? WhyDue(Step? step)
    {
        if (FindMissingOutput() is { } missing)
            return missing;
        if (ready.ForcingInput is { } forcing)
        {
            return pass.Behind(forcing).FirstOrDefault(pass.Services.Values.IsPretended) is { } due
                    ? Cause.DuePrerequisite.With(due.Path)
                : forcing.Producer is { IsPhony: true } ? Cause.PhonyPrerequisite.With(forcing.Path)
                : Cause.MissingPrerequisite.With(forcing.Path);
        }

        var inputs = ready.Prerequisites.Concat(ready.Generated).Select(input => input.Node).ToList();
        var behind = pass.LeftUnchanged.Count == 0 ? [] : inputs.SelectMany(pass.Behind);
        if (behind.FirstOrDefault(pass.LeftUnchanged.ContainsKey) is { } untouched)
            return Cause.DuePrerequisite.With(untouched.Path);

        // The headers are many, and are looked at only if the inputs that the manifest names do not settle it.
        var newest = Newest(inputs.SelectMany(input => PathsFor(input, step)), step);
        if (!ready.IsRestat && Array.Exists(ready.Outputs, output => TimeOf(output.Path) < newest.Time))
            return Cause.NewerPrerequisite.With(newest.Path);
        if (pass.Logs.ListedBy(edge) is not { } listed || listed.Time < TimeOf(edge.Name))
            return Cause.DepsUnknown;
        if (Array.Find(listed.Inputs, path => TimeOf(path) == Absent) is { } gone)
            return Cause.MissingPrerequisite.With(gone);

        newest = Newest(listed.Inputs.Append(newest.Path), step);
        var command = edge.IsGenerator ? null : CommandHash.TextOf(edge);
        var causes = ready.Outputs.Select(output => WhyDue(output.Path, command, newest, step));
        return causes.FirstOrDefault(cause => cause is not null);
    }

    /// <param name="command">Null for a generator, which does not run just because its command has changed.</param>
    private Cause? WhyDue(string output, byte[]? command, (string Path, long Time) newest, Step? step)
    {
        var (time, logged) = (TimeOf(output, step), pass.Logs.Commands.Find(output));
        if (logged is { Time: var read })
            time = ready.IsRestat ? read : Math.Min(time, read);
        return logged == LoggedCommand.Failed ? Cause.FailedOrDisturbed
            : command is not null && logged is null ? Cause.NotLogged.With(output)
            : command is not null && !logged!.Value.IsFor(command) ? Cause.OtherCommandLogged.With(output)
            : time < newest.Time ? Cause.NewerPrerequisite.With(newest.Path)
            : null;
    }

    /// <summary>
    /// A phony name may stand for thousands of files, and be needed by thousands of edges. Its newest file does for all
    /// of them, unless a step is to rest on the times.
    /// </summary>
    private IEnumerable<string> PathsFor(NinjaNode input, Step? step)
    {
        var paths = pass.Behind(input).Select(node => node.Path);
        return step is null && input.Producer is { IsPhony: true } && !edge.IsGenerator
            ? [pass.NewestBehind.GetOrAdd(input, _ => Newest(paths, step: null).Path)]
            : paths;
    }

    private (string Path, long Time) Newest(IEnumerable<string> paths, Step? step)
    {
        // Regenerating for a file that is dated in the future would never end.
        var latestCounted = pass.FollowsRegeneration && edge.IsGenerator ? senses.Disk.Clock.Now : long.MaxValue;
        var newest = (Path: "", Time: Absent);
        foreach (var path in paths.Where(path => path != ""))
        {
            if (TimeOf(path, step) is var time && time > newest.Time && time <= latestCounted)
                newest = (path, time);
        }

        return newest;
    }

    /// <summary>
    /// The checker asks for these to find stamps and the targets of acting commands, and no source is one.
    /// </summary>
    private IEnumerable<(Fact, bool)> NewerOutputsOfOthers() =>
        from input in ready.Prerequisites
        from node in pass.Behind(input.Node)
        where node.Producer is { IsPhony: false } && IsNewer(TimeOf(node.Path))
        select (node == input.Node ? input.Value : senses.ObserveInPlace(pass.Services.Values.NameOf(node)), false);

    private bool IsNewer(long time) =>
        time > TimeOf(edge.Name) && !(ready.IsRestat && pass.Logs.Commands.Find(edge.Name)?.Time >= time);
}
