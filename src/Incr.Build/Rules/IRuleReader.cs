namespace Incr.Build;

/// <summary>A front end: it turns text into rules.</summary>
public interface IRuleReader
{
    /// <summary>Changes whenever the same text may come to mean other commands.</summary>
    string Version { get; }

    RuleSet Read(RuleRequest request, RuleReadContext reading);
}

/// <summary>All that the command line says about what the rules mean.</summary>
/// <param name="File">The top rule file.</param>
/// <param name="Definitions">Each as <c>NAME=value</c>.</param>
/// <param name="StartFolder">Where in the project the user is.</param>
/// <param name="Shell">Overrides the rule file's setting.</param>
public sealed record RuleRequest(
    string File,
    IReadOnlyList<string> Definitions,
    string StartFolder = "",
    string? Shell = null
)
{
    /// <summary>Overrides the rule file's setting.</summary>
    public bool? Observes { get; init; }

    /// <summary>Overrides the rule file's setting.</summary>
    public bool? IsStrict { get; init; }

    /// <summary>For a Makefile, which has no settings: the paths that observing leaves out.</summary>
    public IReadOnlyList<string> Unobserved { get; init; } = [];
}

/// <summary>What a front end has read.</summary>
public sealed record RuleSet
{
    /// <summary>Changes whenever the meaning of any rule may have; not for a comment.</summary>
    public required Digest Version { get; init; }

    public required IReadOnlyList<Rule> Rules { get; init; }

    /// <summary>Those that the user has defined.</summary>
    public required IReadOnlyList<IDefinedTask> Tasks { get; init; }

    /// <summary>The goals when the user names none.</summary>
    public required Func<Demand, Eventual<Need[]>> Defaults { get; init; }

    public required Shell Shell { get; init; }

    public required int? Jobs { get; init; }

    public required long? CacheSize { get; init; }

    /// <summary>A URL, or a folder as seen from the project.</summary>
    public (string Address, Place Place)? SharedCache { get; init; }

    public bool IsSharedCacheReadOnly { get; init; }

    /// <summary>Whether commands are observed where they can be.</summary>
    public required bool Observes { get; init; }

    /// <summary>Whether an undeclared input or output in the project is an error.</summary>
    public required bool IsStrict { get; init; }

    /// <summary>Patterns for paths that observing leaves out.</summary>
    public required IReadOnlyList<string> Unobserved { get; init; }

    /// <summary>
    /// Makes it fit for another reduction. It gives false if it has gathered so much that it is better read again.
    /// </summary>
    public required Func<bool> TryReuse { get; init; }

    /// <summary>Translates an expression typed by the user, to give the lines to show.</summary>
    public required Func<string, Eventual<Need[]>> Translate { get; init; }
}

public interface IDefinedTask
{
    string Name { get; }

    /// <summary>Its call as it would be typed, with the names of its parameters.</summary>
    string Usage { get; }

    bool HasTarget { get; }

    /// <inheritdoc cref="Rule.MayBeLocal"/>
    bool MayBeLocal { get; }

    /// <summary>Its help text; empty if it has none.</summary>
    Eventual<string> Doc();
}
