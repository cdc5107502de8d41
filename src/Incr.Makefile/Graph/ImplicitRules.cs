namespace Incr.Makefile.Graph;

/// <summary>All pattern rules in the order they are tried: written, from suffix rules, and built in.</summary>
internal sealed class ImplicitRules
{
    private readonly ParsedMakefile makefile;
    private HashSet<string>? endings;

    /// <summary>Takes a Makefile that is read to the end.</summary>
    public ImplicitRules(ParsedMakefile makefile)
    {
        this.makefile = makefile;
        var (rules, hasBuiltIns) = (makefile.Rules, !makefile.Flags.Has(Flags.NoRules));
        var hasUsual = hasBuiltIns && !rules.HasClearedSuffixes;
        Suffixes = [.. Words.Of(hasUsual ? BuiltInRules.Suffixes : "").Union(rules.PrerequisitesOf(".SUFFIXES"))];
        var others = Suffixes
            .SelectMany(suffix => From(suffix, hasBuiltIns))
            .Concat(hasBuiltIns ? BuiltInRules.Patterns : []);
        All = [.. rules.Patterns, .. others.Where(other => !rules.Patterns.Exists(other.HasPatternsOf))];
    }

    public string[] Suffixes { get; }

    public PatternRule[] All { get; }

    /// <summary>Whether some rule's target ends as this name does. Built-in match-anything rules are ignored.</summary>
    public bool MayBeMeantFor(string name)
    {
        endings ??=
        [
            .. from rule in All
               where rule.Rule.Recipe is not null
               from pattern in rule.Targets
               where !pattern.MatchesAll || makefile.Rules.Patterns.Contains(rule)
               select pattern.Suffix!,
        ];
        return endings.Any(ending => name.EndsWith(ending, StringComparison.Ordinal));
    }

    private IEnumerable<PatternRule> From(string source, bool hasBuiltIns)
    {
        // This rule makes nothing, but keeps match-anything rules from being tried on such a file.
        yield return PatternRule.Of($"%{source}", [], recipe: null);
        foreach (var target in Suffixes.Where(suffix => suffix != source).Prepend(""))
        {
            if (RecipeFor(source, target, hasBuiltIns) is not { } recipe)
                continue;
            if (target == ".a")
                yield return PatternRule.Of("(%.o)", [$"%{source}"], recipe);
            yield return PatternRule.Of($"%{target}", [$"%{source}"], recipe);
        }
    }

    private IReadOnlyList<Line>? RecipeFor(string source, string target, bool hasBuiltIns)
    {
        var rules = makefile.Rules.Targets.GetValueOrDefault(source + target)?.Rules ?? [];
        var recipe = rules.FirstOrDefault()?.Recipe ?? (hasBuiltIns ? BuiltInRules.RecipeFor(source, target) : null);
        if (recipe is null || target == "" || rules.TrueForAll(rule => rule.Prerequisites is []))
            return recipe;
        if (makefile.Rules.IsPosix)
            return null;
        makefile.Host.Console.Warn("warning: ignoring prerequisites on suffix rule definition", recipe[0].Place);
        return recipe;
    }
}
