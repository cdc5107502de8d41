namespace Incr.Makefile.Updating;

/// <summary>
/// Says why a target is rebuilt or kept, where the user has asked, or where make would have done otherwise.
/// </summary>
internal sealed class RebuildNotices(MakeConsole console, bool isSilent, Checker checker, string root)
{
    private const int MostCauses = 5;

    private readonly ConcurrentDictionary<string, bool> causes = [];
    private bool hasLeftForInstall;

    public void Kept(string target) =>
        console.Notice($"keeping '{target}', which has been edited since incr made it");

    public void Why(TargetNode node, IEnumerable<Reason> reasons)
    {
        var lines = reasons.Select(reason => $"\n{reason.Describe(console.Secrets, isBrief: false)}");
        console.Say($"{node}:{string.Concat(lines).Replace("\n", "\n  ")}");
    }

    public void Trace(TargetNode node, Place? place, IEnumerable<TargetNode> changed)
    {
        var cause =
            node.Is(TargetTraits.Phony) ? "target is .PHONY"
            : node.Time == FileTimes.Absent ? "target does not exist"
            : Words.Join(changed.Select(each => each.Path).Distinct()) is not "" and var names ? names
            : "unknown reasons";
        console.Say($"{NameOf(place)}: update target '{node}' due to: {cause}");
    }

    /// <summary>Warns that a search path has led from one target with a recipe to another.</summary>
    public void RecipeDropped(TargetNode node, TargetNode found, Place? place)
    {
        console.Warn($"Recipe was specified for file '{node.Name}' at {NameOf(place)},", place);
        console.Warn($"but '{node.Name}' is now considered the same file as '{found.Name}'.", place);
        console.Warn($"Recipe for '{node.Name}' will be ignored in favor of the one for '{found.Name}'.", place);
    }

    /// <summary>Says why incr rebuilds what make would not: once for each cause, which many may share.</summary>
    /// <returns>Prints the notice, on any thread. A restore has its own, and so does not call it.</returns>
    public Action? Unexpected(TargetNode node, Due due, DryExpansion dryExpansion)
    {
        if (isSilent || causes.Count >= MostCauses)
            return null;
        var cause = CauseOf(due, dryExpansion, isBrief: true);
        return () =>
        {
            if (causes.Count < MostCauses && causes.TryAdd(cause, true))
                console.Notice($"rebuilding '{node}': {cause}");
        };
    }

    public void OutOfDate(TargetNode node, LeftOutOfDate left, DryExpansion dryExpansion, string remedy) =>
        console.Notice(
            $"'{node}' is out of date ({CauseOf(left.Due, dryExpansion, isBrief: false)}), "
                + $"but is left as make would leave it, since {left.Why}; '{remedy}' runs it"
        );

    /// <summary>
    /// Names the first target that a <see cref="PlainInstall"/> leaves, since the rest share its cause.
    /// </summary>
    public void InstalledAsBuilt(TargetNode node, Due due, DryExpansion dryExpansion)
    {
        if (!isSilent && !hasLeftForInstall)
            console.Notice($"installing as built, though for '{node}' {CauseOf(due, dryExpansion, isBrief: true)}");
        hasLeftForInstall = true;
    }

    private string CauseOf(Due due, DryExpansion dryExpansion, bool isBrief) =>
        due.LastRun?.Parts.ScriptText is { } former && former != due.Keyed.Parts.ScriptText
            ? Difference(PrefixMaps.WithRoot(former, root), dryExpansion)
            : checker.Explain(due, isBrief)[0].Describe(console.Secrets, isBrief).Split('\n')[0];

    private string Difference(string former, DryExpansion dryExpansion)
    {
        var now = ClockText.Shown(string.Join('\n', dryExpansion.Outline.Select(script => script.KeyText)));
        if (now == ClockText.Shown(former))
            return "a $(shell) that also asks the clock has other inputs";

        var change = new CommandDiff(ClockText.Shown(former), now);
        var variable = change.ChangedSecret ?? (change.Added is [var first, ..] ? SourceOf(first) : null);
        return $"{variable ?? "its command"} {change.Describe(console.Secrets, isShown: !dryExpansion.HasSilentLine)}";

        // The innermost variable that holds the new word, or a part of it, is the one that somebody has set.
        string? SourceOf(string word)
        {
            var named = dryExpansion.Used.Where(used => char.IsLetter(used.Name[0])).ToList();
            return named.Find(used => Words.Of(used.Value).Contains(word)).Name
                ?? named.Find(used => used.Value.Length >= Secrets.Shortest && word.Contains(used.Value)).Name;
        }
    }

    private static string NameOf(Place? place) => place is { } known ? MakeConsole.At(known) : BuiltInRules.Source.Name;
}
