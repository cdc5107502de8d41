namespace Incr.Build;

/// <summary>
/// A rule with everything expanded: what to run, where, and what it makes. Paths are relative to the project.
/// </summary>
public sealed record BuildAction
{
    public required string Target { get; init; }

    /// <summary>Its name in its key and in the ledger: the target, if that is more than a label.</summary>
    public required string LedgerName { get; init; }

    public required ActionKind Kind { get; init; }

    /// <summary>Its standard output is its value.</summary>
    public required bool GivesText { get; init; }

    public required Place Place { get; init; }

    public required TaskCall? Call { get; init; }

    /// <summary>The target and the other outputs; empty if it is phony.</summary>
    public required IReadOnlyList<string> Outputs { get; init; }

    public required string? Depfile { get; init; }

    /// <summary>The outputs, and then the depfile.</summary>
    public required IReadOnlyList<string> Written { get; init; }

    public required string Folder { get; init; }

    public required Recipe Recipe { get; init; }

    public required Shell Shell { get; init; }

    public bool HasTerminal => Recipe.Pool == Pool.Console;

    public string? OwnPath => Recipe.Environment.LastOrDefault(variable => variable.Name == "PATH")?.Value;

    /// <summary>Its tools, if a version stands in its key for the text that names them.</summary>
    internal Fact[] UnkeyedTools { get; init; } = [];

    internal Fingerprints? Fingerprints { get; init; }

    /// <summary>Null unless it makes a Makefile's targets, and is recorded.</summary>
    internal MakeTerms? Terms { get; init; }

    internal Dependencies Dependencies { get; init; } = null!;

    /// <summary>What observing it leaves out; null if it is not observed.</summary>
    internal IgnoredPaths? IgnoredPaths { get; init; }

    internal bool IsObserved => IgnoredPaths is not null;

    /// <summary>It needs privileges, or starts incr.</summary>
    internal bool CannotBeObserved { get; init; }

    /// <summary>It would be observed if any command were.</summary>
    internal bool MissesObserving { get; init; }

    /// <summary>The way to its outputs from those of its last run, if there is one.</summary>
    internal Extension? Extension { get; init; }

    /// <summary>Some of its inputs are only assumed, so it cannot run.</summary>
    internal bool MustBeRestored { get; init; }

    internal static string LedgerNameOf(RuleMatch match) =>
        match.Rule.GivesText ? Ledger.PlaceOfValue(match.Rule.Call!.Key) : match.Target;
}

/// <param name="Action">With the scripts that append.</param>
/// <param name="Last">The entry of the run whose outputs they extend.</param>
internal sealed record Extension(BuildAction Action, LedgerEntry Last);

/// <summary>The program that runs scripts, with any options of its own.</summary>
public readonly record struct Shell(string CommandLine)
{
    public static Shell Default { get; } = new("/bin/sh");

    public string[] Words => CommandLine.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    public string[] WordsFor(string script) => [.. Words, "-e", "-c", script];
}
