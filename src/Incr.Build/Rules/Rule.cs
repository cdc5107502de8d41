namespace Incr.Build;

/// <summary>
/// How to make a target, as a front end has read it. What depends on the target is given as expressions.
/// </summary>
public abstract class Rule
{
    /// <summary>A name, or a pattern with one <c>%</c>.</summary>
    public required string Target { get; init; }

    /// <summary>What else its command makes; patterns, if the target is one.</summary>
    public required IReadOnlyList<string> OtherOutputs { get; init; }

    public required Place Place { get; init; }

    public required Place DepsPlace { get; init; }

    public required RuleKind Kind { get; init; }

    public required bool HasCommand { get; init; }

    public bool IsPattern => Target.Contains('%');

    public bool MakesFiles => HasCommand && Kind != RuleKind.Phony;

    /// <summary>Its help text; empty if it has none.</summary>
    public abstract Eventual<string> Doc();

    public abstract Eventual<string[]> Deps(Match match);

    public abstract Eventual<Layout> LayOut(Match match, string[] deps);

    /// <param name="match">With the target as seen from the command's folder.</param>
    /// <param name="deps">As seen from the command's folder.</param>
    public abstract Eventual<Recipe> Recipe(Match match, string[] deps);
}

public enum RuleKind
{
    File,

    /// <summary>A file whose command runs in every build.</summary>
    Always,

    /// <summary>A name and not a file.</summary>
    Phony,
}

/// <summary>A rule, applied to one target.</summary>
/// <param name="Rule">The rule.</param>
/// <param name="Target">Its main output.</param>
/// <param name="Stem">What <c>%</c> stands for; null unless the rule is a pattern.</param>
/// <param name="Addition">A rule without a command that gives this one target more inputs and variables.</param>
public sealed record Match(Rule Rule, string Target, string? Stem = null, Rule? Addition = null);

/// <summary>The paths that a rule names besides its target and inputs.</summary>
public sealed record Layout(string[] After, string[] OtherOutputs, string? Depfile, string Folder);

/// <summary>What a rule runs, and how.</summary>
public sealed record Recipe(IReadOnlyList<Script> Scripts, IReadOnlyList<Assignment> Environment)
{
    /// <summary>Variables whose values stay out of the key.</summary>
    public IReadOnlyList<string> Ignored { get; init; } = [];

    /// <summary>Whether its outputs may be stored and restored.</summary>
    public bool IsCached { get; init; } = true;

    public Pool? Pool { get; init; }

    public int Retries { get; init; }

    public TimeSpan? Timeout { get; init; }
}

/// <param name="Text">What runs.</param>
/// <param name="KeyText">The same, with the ignored variables left unexpanded.</param>
/// <param name="Place">Where it was written.</param>
public sealed record Script(string Text, string KeyText, Place Place);

/// <param name="Name">An environment variable.</param>
/// <param name="Value">What the command gets.</param>
/// <param name="KeyValue">The same, with the ignored variables left unexpanded.</param>
public sealed record Assignment(string Name, string Value, string KeyValue);

/// <summary>A limit on how many of some commands run at once.</summary>
public sealed record Pool(string Name, int Depth)
{
    /// <summary>Its commands have the terminal.</summary>
    public static Pool Console { get; } = new("console", 1);
}
