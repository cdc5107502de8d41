namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>Who has made each target, and from what. That decides how much the checks may demand of incr.</summary>
internal sealed class Provenance(Project project)
{
    private readonly HashSet<Rule> recorded = [];
    private readonly HashSet<Rule> diverged = [];
    private readonly Dictionary<Rule, string> lastInputs = [];
    private readonly HashSet<(Rule, string Inputs)> cached = [];

    /// <summary>The content of each output that a person has edited, until make replaces it or incr saves it.</summary>
    public Dictionary<string, string> HandEdits { get; } = [];

    /// <summary>
    /// Whether incr judges the target by its record. It goes by times if incr has never built it, and also if it is not
    /// compiled and make or a person has written it since.
    /// </summary>
    public bool IsRecorded(Rule rule) => recorded.Contains(rule);

    /// <summary>
    /// Whether the twin may be right by luck. That is so if make has run the recipe in only one of the two trees, and
    /// after a hand edit, which the twin overwrites if an earlier failure has left it with work to do.
    /// </summary>
    public bool HasDiverged(Rule rule) => diverged.Contains(rule);

    /// <summary>Whether the outputs are as incr made them, and from the inputs of this round.</summary>
    public bool IsCurrent(Rule rule, Round round) => lastInputs.GetValueOrDefault(rule) == InputsOf(rule, round);

    /// <summary>Whether the outputs are as incr made them, and an earlier run had the inputs of this round.</summary>
    public bool IsCached(Rule rule, Round round) =>
        lastInputs.ContainsKey(rule) && cached.Contains((rule, InputsOf(rule, round)));

    public void NoteRemoval(string path)
    {
        HandEdits.Remove(path);
        project.Rules.FindAll(rule => rule.Target == path).ForEach(rule => lastInputs.Remove(rule));
    }

    public void NoteHandEdit(string path, string text)
    {
        HandEdits[path] = text;
        var makers = project.Rules.FindAll(rule => rule.Target == path || rule.Outputs.Contains(path));
        makers.ForEach(NoteOtherWriter);
        diverged.UnionWith(makers);
    }

    public void NoteMake(Snapshot before, Built tested, Built twin)
    {
        project.Rules.FindAll(tested.HasRun).ForEach(NoteOtherWriter);
        diverged.UnionWith(project.Rules.Where(rule => tested.HasRun(rule) != twin.HasRun(rule)));
        var replaced = HandEdits.Keys.Where(path => HasEdit(before, path) && !HasEdit(tested.Files, path));
        replaced.ToList().ForEach(path => HandEdits.Remove(path));
    }

    public void NoteIncr(Round round)
    {
        var wasKilled = round.Step.Fault is { Kills: true } fault && round.HasFaulted(fault.Rule);
        foreach (var rule in project.Rules.Where(rule => round.Incr.HasRun(rule) || round.HasRenewed(rule.Target)))
        {
            lastInputs.Remove(rule);
            if (round.HasFaulted(rule))
                continue;
            recorded.Add(rule);
            diverged.Remove(rule);
            lastInputs[rule] = InputsOf(rule, round);
            if (rule.IsSlow && !wasKilled && round.Incr.Files[rule.Target] != "")
                cached.Add((rule, lastInputs[rule]));
        }

        // The checks have found these saved, or replaced as make would replace them.
        foreach (var path in HandEdits.Keys.Where(path => !HasEdit(round.Incr.Files, path)).ToList())
        {
            if (round.Incr.Ended.Code == 0 || (HasEdit(round.Before, path) && !HasEdit(round.Make.Files, path)))
                HandEdits.Remove(path);
        }
    }

    /// <summary>A recipe that appends to an edited file keeps the edit.</summary>
    public bool HasEdit(Snapshot files, string path) =>
        files[path]?.StartsWith(HandEdits[path], StringComparison.Ordinal) == true;

    private void NoteOtherWriter(Rule rule)
    {
        lastInputs.Remove(rule);
        if (!rule.IsCompiled)
            recorded.Remove(rule);
    }

    /// <summary>An empty file, and the target of a run that acts, count as changed whenever they are made.</summary>
    private string InputsOf(Rule rule, Round round)
    {
        var files = round.Incr.Files;
        var inputs = rule.Inputs.Select(path =>
            files[path] == "" || project.Rules.Exists(each => each.Target == path && each.Treatment == Treatment.AsMake)
                ? $"{files[path]} {files.TimeOf(path)?.Ticks}"
                : files[path]
        );
        return string.Join('\0', inputs.Concat(rule.Settings.Select(name => $"{round.Settings[name]}")));
    }
}
