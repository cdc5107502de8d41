namespace Incr.Makefile;

/// <summary>
/// Says why a target is rebuilt or kept, where the user has asked, or where make would have done otherwise.
/// </summary>
internal sealed class Notices(Voice voice, bool isSilent)
{
    private const int MostCauses = 5;

    private readonly HashSet<string> causes = [];

    public void Kept(string target) =>
        voice.Notice($"keeping '{target}', which has been edited since incr made it");

    public void Why(Node node, IEnumerable<string> reasons) =>
        voice.Say(string.Join("\n  ", reasons.Select(reason => reason.Replace("\n", "\n  ")).Prepend($"{node}:")));

    public void Trace(Node node, Place? place, IEnumerable<Node> news) =>
        voice.Say(
            $"{(place is { } known ? Voice.At(known) : BuiltInRules.Source.Name)}: "
                + (Words.Join(news.Select(each => each.Path).Distinct()) is not "" and var names
                    ? $"update target '{node}' due to: {names}"
                    : $"target '{node}' does not exist")
        );

    /// <summary>One changed flag may rebuild every object, so each cause is given once.</summary>
    public void Unexpected(Node node, Change change, Rehearsal rehearsal)
    {
        if (isSilent || causes.Count >= MostCauses)
            return;
        var cause = change.FormerText is { } former
            ? Difference(former, rehearsal)
            : change.Causes(isForRecord: true)[0];
        if (causes.Add(cause))
            voice.Notice($"rebuilding '{node}': {cause}");
    }

    /// <param name="node">Is left as make would leave it.</param>
    /// <param name="change">What differs from its last run.</param>
    /// <param name="rehearsal">Of its recipe.</param>
    /// <param name="reason">Why it is not run.</param>
    /// <param name="remedy">The command that runs it.</param>
    public void OutOfDate(Node node, Change change, Rehearsal rehearsal, string reason, string remedy) =>
        voice.Notice(
            $"'{node}' is out of date ({CauseOf(change, rehearsal)}), but is left as make would leave it, "
                + $"since {reason}; '{remedy}' runs it"
        );

    private string CauseOf(Change change, Rehearsal rehearsal) =>
        change.FormerText is { } former ? Difference(former, rehearsal) : change.Causes()[0].Split('\n')[0];

    private string Difference(string former, Rehearsal rehearsal)
    {
        var now = ClockText.Shown(string.Join('\n', rehearsal.Outline.Select(script => script.KeyText)));
        if (now == ClockText.Shown(former))
            return "a $(shell) that also asks the clock has other inputs";

        var change = new WordChange(ClockText.Shown(former), now);
        var variable = change.ChangedSecret ?? (change.Added is [var first, ..] ? SourceOf(first) : null);
        return $"{variable ?? "its command"} {change.Describe(voice.Secrets, isShown: !rehearsal.HasSilentLine)}";

        // The innermost variable that holds the new word, or a part of it, is the one that somebody has set.
        string? SourceOf(string word)
        {
            var named = rehearsal.Used.Where(used => char.IsLetter(used.Name[0])).ToList();
            return named.Find(used => Words.Of(used.Value).Contains(word)).Name
                ?? named.Find(used => used.Value.Length >= Secrets.Shortest && word.Contains(used.Value)).Name;
        }
    }
}
