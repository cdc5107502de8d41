namespace Incr.Build;

/// <summary>What one reduction has translated so far: which rule each target has, and who owns each output.</summary>
/// <param name="isSurvey">Whether it goes no further than that.</param>
internal sealed class Plan(bool isSurvey)
{
    private readonly Dictionary<string, Match> matches = [];
    private readonly Dictionary<string, Match> owners = [];

    public bool IsSurvey => isSurvey;

    /// <summary>The outputs of the commands that have run, as they left them.</summary>
    public Dictionary<string, Fact> Made { get; } = [];

    /// <summary>Files that changed under a command which only its depfile showed to have read them.</summary>
    public List<string> Disturbed { get; } = [];

    public bool HasPhonyCommand { get; private set; }

    public IEnumerable<string> Outputs => owners.Keys;

    public void Add(Match match)
    {
        matches[match.Target] = match;
        HasPhonyCommand |= match.Rule is { Kind: RuleKind.Phony, HasCommand: true };
    }

    public Match? MatchOf(Step step) =>
        step.Task is TargetTask ? matches.GetValueOrDefault(TargetTask.NameOf(step)) : null;

    /// <summary>The nearest rule above a step; null for a goal.</summary>
    public Match? NeederOf(Step step)
    {
        for (var caller = step.Caller; caller is not null; caller = caller.Caller)
        {
            if (MatchOf(caller) is { } match)
                return match;
        }

        return null;
    }

    /// <summary>Each output has one owner.</summary>
    public void Claim(Match match, string[] paths, Rulebook rules)
    {
        foreach (var path in paths)
        {
            var rival = owners.GetValueOrDefault(path) ?? rules.Named(path);
            if (rival is { Rule.HasCommand: true } && rival.Target != match.Target)
                throw Rulebook.TwoOwners(path, rival.Rule, match.Rule);
            if (path is "." or "/" || Paths.Within(IStore.Folder, path) is not null)
                throw new BuildException($"'{path}' cannot be an output", match.Rule.Place);
            owners[path] = match;

            foreach (var folder in Paths.FoldersAbove(path))
            {
                if (rules.Named(folder) is { Rule.MakesFiles: true } outer && outer.Target != match.Target)
                {
                    throw new BuildException(
                        $"this rule makes the whole of '{folder}', but another makes '{path}' inside it; "
                            + "remove the rule, since folders for outputs are created anyway, or give it 'phony: true' or a stamp file as its target",
                        outer.Rule.Place
                    );
                }
            }
        }
    }
}
