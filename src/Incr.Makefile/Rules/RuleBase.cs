namespace Incr.Makefile.Rules;

/// <summary>The rules that have been read.</summary>
public sealed class RuleBase
{
    private readonly OrderedDictionary<string, Target> targets = [];
    private readonly MakeConsole console;

    internal RuleBase(MakeConsole console) => this.console = console;

    /// <summary>In the order they were first named.</summary>
    public IReadOnlyDictionary<string, Target> Targets => targets;

    public List<PatternRule> Patterns { get; } = [];

    public List<PatternAssignment> PatternAssignments { get; } = [];

    /// <summary>From the directive <c>vpath</c>, in order.</summary>
    public List<(Pattern Pattern, string[] Folders)> SearchPaths { get; } = [];

    /// <summary>These two take effect from the line that names them.</summary>
    internal bool IsPosix { get; private set; }

    /// <inheritdoc cref="IsPosix"/>
    internal bool ExpandsTwice { get; private set; }

    /// <summary>Once the Makefile is read, no <c>eval</c> may add a rule.</summary>
    internal bool IsClosed { get; set; }

    internal bool ExportsAll { get; private set; }

    /// <summary>Whether an empty <c>.SUFFIXES</c> has taken away the usual ones.</summary>
    internal bool HasDroppedSuffixes { get; private set; }

    /// <summary>Some targets, and all that their rules name as prerequisites, however indirectly.</summary>
    public List<string> WithAllNeeded(IEnumerable<string> goals)
    {
        var names = goals.Select(FileNames.WithoutDot).Distinct().ToList();
        var seen = names.ToHashSet();
        for (var i = 0; i < names.Count; i++)
        {
            var rules = targets.GetValueOrDefault(names[i])?.Rules ?? [];
            names.AddRange(rules.SelectMany(rule => rule.Prerequisites, (_, each) => each.Name).Where(seen.Add));
        }

        return names;
    }

    /// <summary>Call it as soon as a rule's line is read, since the lines of its recipe may ask about it.</summary>
    internal void Announce(List<string> names, Expander expander)
    {
        if (IsClosed)
            throw expander.Mistake("prerequisites cannot be defined in recipes");
        IsPosix |= names.Contains(".POSIX");
        ExportsAll |= names.Contains(".EXPORT_ALL_VARIABLES");
        ExpandsTwice |= names.Contains(".SECONDEXPANSION");
        var globals = expander.Makefile.Globals.Own;
        if (names.Contains(".POSIX"))
            Defaults.FollowPosix(globals);
        if (
            globals.GetValueOrDefault(ParsedMakefile.DefaultGoalName)?.Value is null or ""
            && names
                .TakeWhile(name => !name.Contains('%'))
                .FirstOrDefault(name => !name.StartsWith('.') || name.Contains('/'))
                is { } first
        )
        {
            globals[ParsedMakefile.DefaultGoalName] = new Variable(
                ParsedMakefile.DefaultGoalName,
                first,
                isRecursive: false,
                VariableOrigin.File
            );
        }
    }

    internal void Add(string name, MakeRule rule)
    {
        var rules = TargetFor(name).Rules;
        if (rules is [var first, ..] && first.IsDoubleColon != rule.IsDoubleColon)
        {
            throw new MakefileException(
                $"target file '{name}' has both : and :: entries",
                rule.Place,
                "use one kind for all its rules"
            );
        }

        // An empty list of suffixes or an empty default recipe takes back what was said before.
        if (name is ".SUFFIXES" or ".DEFAULT" && rule is { Prerequisites: [], Recipe: null, Deferred: null })
        {
            rules.Clear();
            HasDroppedSuffixes |= name == ".SUFFIXES";
        }

        if (rule.IsDoubleColon || rule.Recipe is null)
        {
            rules.Add(rule);
            return;
        }

        if (rules is [{ Recipe: [var old, ..] }, ..])
        {
            WarnOfSecondRecipe(name, rule, rules[0].Recipe == rule.Recipe ? null : old);
            rules[0] = rules[0] with { Recipe = null };
        }

        rules.Insert(0, rule);
    }

    /// <summary>It replaces one with the same patterns. Without a recipe it only cancels that.</summary>
    internal void Add(PatternRule pattern)
    {
        Patterns.RemoveAll(pattern.HasPatternsOf);
        Patterns.Add(pattern);
    }

    internal void Assign(string target, Assignment assignment, Expander expander)
    {
        if (Pattern.Parse(target) is { HasStem: true } pattern)
        {
            var value =
                assignment.Operator == Operator.Expand
                    ? expander.Expand(assignment.Value).Replace("$", "$$")
                    : assignment.Value;
            PatternAssignments.Add(
                new(pattern, assignment with { Name = expander.Expand(assignment.Name), Value = value }, expander.Place)
            );
            return;
        }

        var own = TargetFor(target).Variables;
        new Assigner(expander with { Scope = new Scope(own, expander.Scope, Inherits: true) }, own).Apply(
            assignment,
            VariableOrigin.File
        );
    }

    /// <param name="text">A pattern and its folders; a pattern alone drops its folders, and nothing drops all.</param>
    internal void SetSearchPath(string text)
    {
        var (pattern, rest) = Words.Split(text);
        if (Words.Of(rest.Replace(':', ' ')) is [_, ..] folders)
            SearchPaths.Add((Pattern.Parse(pattern), Array.ConvertAll(folders, Paths.WithoutTrailingSlash)));
        else
            SearchPaths.RemoveAll(path => pattern == "" || path.Pattern == Pattern.Parse(pattern));
    }

    private Target TargetFor(string name) =>
        targets.TryGetValue(name, out var target) ? target : targets[name] = new Target(name);

    private void WarnOfSecondRecipe(string name, MakeRule rule, Line? old)
    {
        if (old is null)
        {
            console.Warn($"target '{name}' given more than once in the same rule", rule.Place);
            return;
        }

        console.Warn($"warning: overriding recipe for target '{name}'", rule.Recipe![0].Place);
        console.Warn($"warning: ignoring old recipe for target '{name}'", old.Value.Place);
    }
}
