namespace Incr.Makefile.Rules;

/// <summary>The rules that have been read.</summary>
public sealed class RuleBase(Action<string, Place?> warn)
{
    private readonly OrderedDictionary<string, Target> targets = [];

    /// <summary>The targets, in the order they were first named.</summary>
    public IReadOnlyDictionary<string, Target> Targets => targets;

    public List<PatternRule> Patterns { get; } = [];

    public List<PatternAssignment> PatternAssignments { get; } = [];

    /// <summary>The entries of the <c>vpath</c> directives, in order.</summary>
    public List<(Pattern Pattern, string[] Folders)> SearchPaths { get; } = [];

    /// <summary>Whether <c>.POSIX</c> has been named. It takes effect from that line on.</summary>
    internal bool IsPosix { get; private set; }

    /// <summary>Whether <c>.SECONDEXPANSION</c> has been named. It takes effect from that line on.</summary>
    internal bool ExpandsTwice { get; private set; }

    /// <summary>Whether reading has ended, after which no <c>eval</c> may add a rule.</summary>
    internal bool IsClosed { get; set; }

    internal bool ExportsAll { get; private set; }

    /// <summary>Whether an empty <c>.SUFFIXES</c> has taken away the usual ones.</summary>
    internal bool HasClearedSuffixes { get; private set; }

    /// <summary>Whether <c>.NOTPARALLEL</c> is named without prerequisites, and so holds for all targets.</summary>
    internal bool IsSerial =>
        targets.TryGetValue(".NOTPARALLEL", out var special)
        && special.Rules.TrueForAll(rule => rule is { Prerequisites: [], Deferred: null });

    /// <summary>Some targets, and all that their rules name as prerequisites, however indirectly.</summary>
    public List<string> WithAllNeeded(IEnumerable<string> goals) =>
        [.. Traversal.Reachable(goals.Select(FileNames.WithoutDot), PrerequisitesOf)];

    /// <summary>Whether a target may be listed or be the default goal, unlike <c>.PHONY</c>.</summary>
    internal static bool MayBeGoal(string name) => !name.StartsWith('.') || name.Contains('/');

    internal IEnumerable<string> PrerequisitesOf(string target) =>
        targets.GetValueOrDefault(target)?.Rules.SelectMany(rule => rule.Prerequisites, (_, each) => each.Name) ?? [];

    /// <summary>
    /// Applies special targets and sets the default goal. Call it as soon as a rule's first line is read, since
    /// conditionals within its recipe may test those.
    /// </summary>
    internal void Announce(List<string> names, Scope globals, Place? place)
    {
        if (IsClosed)
            throw new MakefileException("prerequisites cannot be defined in recipes", place);
        IsPosix |= names.Contains(".POSIX");
        ExportsAll |= names.Contains(".EXPORT_ALL_VARIABLES");
        ExpandsTwice |= names.Contains(".SECONDEXPANSION");
        foreach (var (name, value) in names.Contains(".POSIX") ? BuiltInRules.PosixVariables : [])
        {
            if (globals.Own.GetValueOrDefault(name) is null or { Origin: VariableOrigin.Default })
                globals.Set(name, value, VariableOrigin.Default);
        }
        if (globals.Own.GetValueOrDefault(SpecialVariables.DefaultGoal)?.Value is not (null or ""))
            return;
        if (names.TakeWhile(name => !name.Contains('%')).FirstOrDefault(MayBeGoal) is { } first)
            globals.Set(SpecialVariables.DefaultGoal, first, VariableOrigin.File);
    }

    internal void Add(string name, MakeRule rule)
    {
        var rules = TargetFor(name).Rules;
        if (rules is [var first, ..] && first.IsDoubleColon != rule.IsDoubleColon)
        {
            var cause = $"target file '{name}' has both : and :: entries";
            throw new MakefileException(cause, rule.Place, "use one kind for all its rules");
        }

        if (name == NameLists.Wait && (rule.Prerequisites is not [] || rule.Recipe is not null))
            warn($"{name} should not have {(rule.Recipe is null ? "prerequisites" : "commands")}", rule.Place);

        // An empty list of suffixes or an empty default recipe takes back what was said before.
        if (name is ".SUFFIXES" or ".DEFAULT" && rule is { Prerequisites: [], Recipe: null, Deferred: null })
        {
            rules.Clear();
            HasClearedSuffixes |= name == ".SUFFIXES";
        }

        if (rule.IsDoubleColon || rule.Recipe is null)
        {
            rules.Add(rule);
            return;
        }

        if (rules is [{ Recipe: [var old, ..] }, ..])
        {
            if (rules[0].Recipe == rule.Recipe)
            {
                warn($"target '{name}' given more than once in the same rule", rule.Place);
            }
            else
            {
                warn($"warning: overriding recipe for target '{name}'", rule.Recipe[0].Place);
                warn($"warning: ignoring old recipe for target '{name}'", old.Place);
            }
            rules[0] = rules[0] with { Recipe = null };
        }

        rules.Insert(0, rule);
    }

    /// <summary>Adds a pattern rule in place of any with the same patterns. Without a recipe it only cancels.</summary>
    internal void Add(PatternRule pattern)
    {
        Patterns.RemoveAll(pattern.HasPatternsOf);
        Patterns.Add(pattern);
    }

    /// <summary>Carries out <c>vpath</c>. A pattern alone drops its folders, and an empty text drops all.</summary>
    internal void SetSearchPath(string text)
    {
        var (pattern, rest) = Words.Split(text);
        if (Words.Of(rest.Replace(':', ' ')) is [_, ..] folders)
            SearchPaths.Add((Pattern.Parse(pattern), Array.ConvertAll(folders, Paths.WithoutTrailingSlash)));
        else
            SearchPaths.RemoveAll(path => pattern == "" || path.Pattern == Pattern.Parse(pattern));
    }

    internal Target TargetFor(string name) =>
        targets.TryGetValue(name, out var target) ? target : targets[name] = new Target(name);
}
