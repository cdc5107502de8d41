namespace Incr.Tests.EndToEnd.AgainstMake;

internal enum Problem
{
    /// <summary>The build failed where make does not, or hid a recipe's failure.</summary>
    WrongExitCode,

    /// <summary>A source, a hand edit, a key or what a recipe had accumulated is gone.</summary>
    Lost,

    /// <summary>A recipe that acts ran when make would not have run it.</summary>
    Unasked,

    /// <summary>A recipe did not run, though it is not pure and times called for it.</summary>
    Skipped,

    /// <summary>An output that incr has a record of is not what a clean build makes.</summary>
    Stale,

    /// <summary>An output is wrong, and would be right had make done every build.</summary>
    WorseThanMake,

    /// <summary>A phony recipe's line is missing, or is not what a run would print today.</summary>
    WrongOutput,

    /// <summary>A recipe ran though nothing that it uses had changed.</summary>
    Needless,

    /// <summary>A slow, pure recipe ran though the cache should have had its result.</summary>
    NotRestored,
}

internal sealed record Finding(Problem Problem, string Path, string Detail);

/// <summary>What must hold after a build by incr, given who had made each target before it.</summary>
internal sealed class Checks(Project project, Provenance provenance, Round round, Tree tree)
{
    private readonly Snapshot before = round.Before;
    private readonly Snapshot after = round.Incr.Files;

    /// <summary>The gravest first.</summary>
    public IEnumerable<Finding> Findings() =>
        ExitCode()
            .Concat(Sources())
            .Concat(HandEdits())
            .Concat(project.Rules.SelectMany(rule => State(rule).Concat(UnwantedRuns(rule))))
            .Concat(project.Rules.Where(IsReached).SelectMany(rule => MissingRuns(rule).Concat(Outputs(rule))))
            .Concat(project.Rules.Where(rule => rule.IsHeard && IsReached(rule)).SelectMany(Printed))
            .OrderBy(finding => finding.Problem);

    private IEnumerable<Finding> ExitCode()
    {
        Assert.True(round.Make.Ended.Code == 0, $"make fails on the tree that incr found:\n{round.Make.Ended.Output}");
        if (project.Rules.Exists(round.HasFaulted) == (round.Incr.Ended.Code == 0))
            yield return new(Problem.WrongExitCode, round.Step.Goal, $"incr exited with {round.Incr.Ended.Code}");
    }

    private IEnumerable<Finding> Sources() =>
        from path in project.Sources.Keys
        where after[path] != before[path] || after.TimeOf(path) != before.TimeOf(path)
        select new Finding(Problem.Lost, path, "the build changed a source");

    /// <summary>After a failure or a kill, the file may still lie where incr had put it aside.</summary>
    private IEnumerable<Finding> HandEdits() =>
        from edit in provenance.HandEdits
        where !provenance.HasEdit(after, edit.Key)
        where !provenance.HasEdit(before, edit.Key) || provenance.HasEdit(round.Make.Files, edit.Key)
        let copies = tree.ContentsOf(round.Incr.Ended.Code == 0 ? ".incr/saved" : ".incr")
        where !copies.Any(copy => copy.StartsWith(edit.Value, StringComparison.Ordinal))
        select new Finding(Problem.Lost, edit.Key, "make would keep the hand edit, and incr has no copy of it");

    private IEnumerable<Finding> State(Rule rule)
    {
        if (rule.Key is { } key && before[key] is not null && after[key] != before[key])
            yield return new(Problem.Lost, key, "the key was replaced");
        if (rule.Journal is not { } path)
            yield break;
        var (old, now) = (before[path] ?? "", after[path] ?? "");
        var isCounter = Path.GetExtension(path) == ".count";
        if (now.Count('\n') != old.Count('\n') + (round.Incr.HasRun(rule) ? 1 : 0))
            yield return new(Problem.Lost, path, $"each run adds one line, but {Show(old)} became {Show(now)}");
        else if (!isCounter && !now.StartsWith(old, StringComparison.Ordinal))
            yield return new(Problem.Lost, path, $"{Show(old)} became {Show(now)}");

        // The line holds $?, which is the same for both unless one of them has remade a prerequisite.
        var made = round.Make.Files[path] ?? "";
        if (IsReached(rule) && rule.Prerequisites.All(project.Sources.ContainsKey) && now != made)
            yield return new(Problem.WorseThanMake, path, $"it holds {Show(now)}, and after make {Show(made)}");
    }

    private IEnumerable<Finding> UnwantedRuns(Rule rule)
    {
        if (!round.Incr.HasRun(rule))
            yield break;
        if (round.Incr.Ran.Count(rule.Target) > 1)
            yield return new(Problem.Needless, rule.Target, "it ran twice");
        if (rule.Treatment == Treatment.AsMake && !IsDueByTime(rule) && !round.Make.HasRun(rule))
            yield return new(Problem.Unasked, rule.Target, "make would not have run it");

        // The script that makes a recipe fail is one of its inputs.
        if (round.HasFaulted(rule))
            yield break;
        var isSpared = rule.Treatment is Treatment.Unknown or Treatment.AsMake && !IsDueByTime(rule);
        var isIntermediate = rule is { Treatment: Treatment.Pure, Outputs: [] };
        var isPure = rule.Treatment == Treatment.Pure && !isIntermediate;
        if ((isPure || isSpared) && provenance.IsCurrent(rule, round))
            yield return new(Problem.Needless, rule.Target, "its inputs are those of its last run");
        else if (isPure && provenance.IsCached(rule, round))
            yield return new(Problem.NotRestored, rule.Target, "its inputs are those of an earlier run");
    }

    private IEnumerable<Finding> MissingRuns(Rule rule)
    {
        if (round.Incr.HasRun(rule))
            yield break;
        if (rule.Treatment == Treatment.Forced)
            yield return new(Problem.Skipped, rule.Target, "it needs FORCE");
        if (rule.Treatment is Treatment.Unknown or Treatment.AsMake && IsDueByTime(rule))
            yield return new(Problem.Skipped, rule.Target, "it was missing, or is older than a prerequisite");
        var hasNewStamp = rule.Prerequisites.Any(path => after[path] == "" && round.HasRenewed(path));
        if (hasNewStamp && !round.HasRenewed(rule.Target))
            yield return new(Problem.Skipped, rule.Target, "an empty file that it needs was made again");
    }

    private IEnumerable<Finding> Printed(Rule rule)
    {
        var (ours, makes) = (LinesOf(round.Incr), LinesOf(round.Make));
        if (ours != makes)
            yield return new(Problem.WrongOutput, rule.Target, $"it printed {Show(ours)}, and under make {Show(makes)}");

        string LinesOf(Built built) =>
            string.Join('\n', built.Ended.Output.Split('\n').Where(line => line.StartsWith($"{rule.Target} says", StringComparison.Ordinal)));
    }

    /// <summary>An output is not to blame if one of its inputs already differs from a clean build's.</summary>
    private IEnumerable<Finding> Outputs(Rule rule)
    {
        if (rule.Inputs.Any(path => after[path] != round.Clean[path]))
            yield break;
        foreach (var path in rule.Outputs.Where(path => after[path] != round.Clean[path]))
        {
            // An edit stays until times call for the recipe, and no rule gives the times of a side file any say.
            var mayStay = path != rule.Target || !IsDueByTime(rule);
            if (mayStay && provenance.HandEdits.ContainsKey(path) && provenance.HasEdit(after, path))
                continue;
            var detail = $"it holds {Show(after[path])}, and after a clean build {Show(round.Clean[path])}";
            if (rule.Treatment != Treatment.AsMake && provenance.IsRecorded(rule))
                yield return new(Problem.Stale, path, detail);
            else if (round.Make.Files[path] == round.Clean[path])
                yield return new(Problem.WorseThanMake, path, $"{detail}, as after make on the same tree");
            else if (round.Twin.Files[path] == round.Clean[path] && !provenance.HasDiverged(rule))
                yield return new(Problem.WorseThanMake, path, $"{detail}, as in the twin");
        }
    }

    /// <summary>Whether the build must have brought the target up to date, in spite of any fault.</summary>
    private bool IsReached(Rule rule) =>
        project.Reaches(round.Step.Goal, rule)
        && (
            project.Rules.Find(round.HasFaulted) is not { } faulty
            || (round.Step is { KeepsGoing: true, Fault.Kills: false } && !project.Reaches(rule.Target, faulty))
        );

    /// <summary>
    /// make's test, on the times that the prerequisites have after incr's build. It differs from what make did on its
    /// copy where incr has skipped a pure step, or has run one for a change that make does not see.
    /// </summary>
    private bool IsDueByTime(Rule rule) =>
        before.TimeOf(rule.Target) is not { } time || rule.Prerequisites.Any(path => after.TimeOf(path) > time);

    private static string Show(string? text) =>
        text is null ? "nothing"
        : text.Contains('\0') ? $"{text.Length} bytes of binary data"
        : $"'{text.ReplaceLineEndings("\\n")}'";
}
