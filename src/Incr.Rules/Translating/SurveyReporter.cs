namespace Incr.Rules.Translating;

/// <summary>Reports each target of a survey once, with its inputs and scripts.</summary>
internal sealed class SurveyReporter(RuleState state, Action<BuildEvent> report, Diagnostics diagnostics)
{
    private readonly HashSet<string> listed = [];

    /// <summary>Set once the goals have been listed, while the other rules are.</summary>
    public bool IsPastGoals { get; set; }

    public bool Has(string target) => listed.Contains(target);

    /// <param name="after">The order-only deps.</param>
    /// <param name="action">Null if the rule has no command, or its command only gives text.</param>
    public void Add(RuleStep rule, Dependency[] inputs, Dependency[] after, BuildAction? action)
    {
        var (step, match, search) = (rule.Step, rule.Match, rule.Resolver.Search);
        if (!listed.Add(match.Target))
            return;
        var isPhony = match.Rule.Kind == ActionKind.Phony || match.Rule.GivesText;
        report(
            new TargetSurveyed(match.Target, isPhony, Names(inputs), Names(after))
            {
                OtherOutputs = [.. action?.Outputs.Skip(1) ?? []],
                IsGoal = state.Plan.DependentOf(step) is null,
                Folder = action?.Folder ?? "",
                Scripts = action is null ? [] : ScriptsOf(action),
                FollowsBuilds = !IsPastGoals,
                Environment = () => action!.Recipe,
            }
        );

        string[] Names(Dependency[] wanted) =>
            Array.ConvertAll(wanted, dep => dep.IsUnknown ? dep.ListedIn ?? dep.Name : search.Canonical(dep.Name));
    }

    /// <summary>
    /// Leaves out unknown words. They are written as <c>$(...)</c>, which a shell would run as a command.
    /// </summary>
    private List<SurveyedScript> ScriptsOf(BuildAction action)
    {
        var mentions = ((RuleRecipe)action.Recipe).Mentions;
        var unknown = mentions.Where(word => word.IsUnknown).Select(word => word.Name).ToList();
        if (unknown is [var first, ..])
            diagnostics.WarnOnce($"{first} is left out of this command, since only a build can tell it", action.Place);
        return [.. action.Recipe.Scripts.Select(script => new SurveyedScript(KnownPartOf(script.Text)))];

        string KnownPartOf(string script) => unknown.Aggregate(script, (text, word) => text.Replace(word, ""));
    }
}
