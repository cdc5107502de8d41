namespace Incr.Build;

/// <summary>Reports each target that a survey of a Buildfile comes to, once.</summary>
internal sealed class Inventory(Session session)
{
    private readonly HashSet<string> listed = [];

    /// <summary>Set once the goals are done with, and the other rules are gone through.</summary>
    public bool IsPastGoals { get; set; }

    public bool Has(string target) => listed.Contains(target);

    /// <param name="step">The rule's.</param>
    /// <param name="match">The rule, with its target.</param>
    /// <param name="inputs">What it is made from.</param>
    /// <param name="after">What only has to be built first.</param>
    /// <param name="command">Null if it has none that makes anything.</param>
    public void Add(Step step, Match match, Need[] inputs, Need[] after, Command? command)
    {
        if (!listed.Add(match.Target))
            return;
        var search = new RuleSearch(step, session);
        session.Host.Report(
            new TargetSurveyed(
                match.Target,
                match.Rule.Kind == RuleKind.Phony || match.Rule.GivesText,
                Names(inputs),
                Names(after)
            )
            {
                OtherOutputs = [.. command?.Outputs.Skip(1) ?? []],
                IsGoal = session.Plan.NeederOf(step) is null,
                Folder = command?.Folder ?? "",
                Scripts = command is null ? [] : ScriptsOf(command),
                FollowsBuilds = !IsPastGoals,
                Environment = () => command!.Recipe,
            }
        );

        string[] Names(Need[] needs) =>
            Array.ConvertAll(needs, need => need.IsUnknown ? need.ListedIn ?? need.Name : search.Canonical(need.Name));
    }

    /// <summary>An unknown word is written as a call, which a shell would take for a command.</summary>
    private List<SurveyedScript> ScriptsOf(Command command)
    {
        var unknown = command.Recipe.Mentions.Where(word => word.IsUnknown).Select(word => word.Name).ToList();
        if (unknown is [var first, ..])
        {
            session.Faults.WarnOnce(
                new Warning($"{first} is left out of this command, since only a build can tell it", command.Place)
            );
        }

        return
        [
            .. command.Recipe.Scripts.Select(script => new SurveyedScript(
                unknown.Aggregate(script.Text, (text, word) => text.Replace(word, ""))
            )),
        ];
    }
}
