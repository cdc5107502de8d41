namespace Incr.Rules.Translating;

/// <summary>Finds the rules and task calls that steps stand for, to tell the user where an error lies.</summary>
internal sealed class RuleStepDescriber(RuleState state, SharedExpressions evaluations) : IStepDescriber
{
    /// <summary>A longer cycle is still named in full, but not each of its places.</summary>
    private const int MostPlacesInACycle = 12;

    public IReadOnlyList<Note> NotesFor(Step step) =>
        Traversal.Chain(step, each => each.Caller).FirstOrDefault(IsOfRuleOrCall) is { } nearest
            ? CallOf(nearest)?.Chain ?? []
            : [];

    public BuildException DescribeCycle(IReadOnlyList<Step> cycle)
    {
        var names = cycle
            .Select(step => RuleCalls.TargetOf(step) ?? WrittenCallOf(step)?.Label ?? state.Plan.MatchOf(step)?.Target)
            .OfType<string>()
            .ToList();
        var notes = cycle.Select(NoteOf).OfType<Note>().ToList();
        var message =
            $"dependency cycle: {string.Join(" -> ", [.. names, .. names.Take(1)])}; remove one of these dependencies";
        return new BuildException(message, notes.LastOrDefault()?.Place)
        {
            Notes = notes.Count > 1 ? notes[..Math.Min(notes.Count, MostPlacesInACycle)] : [],
        };
    }

    private Note? NoteOf(Step step) =>
        WrittenCallOf(step) is { } call ? TaskCall.NoteOf(call)
        : state.Plan.MatchOf(step) is { } match ? new Note($"in the rule for '{match.Target}'", match.Rule.DepsPlace)
        : null;

    private TaskCall? CallOf(Step step) => evaluations.CallOf(step) ?? state.Plan.MatchOf(step)?.Rule.Call;

    private bool IsOfRuleOrCall(Step step) => CallOf(step) is not null || state.Plan.MatchOf(step) is not null;

    private TaskCall? WrittenCallOf(Step step) => CallOf(step) is { IsBuiltIn: false } call ? call : null;
}
