namespace Incr.Build;

/// <summary>
/// A rule with everything expanded: what to run, where, and what it makes. Paths are relative to the project.
/// </summary>
public sealed record Command
{
    public required string Target { get; init; }

    public required RuleKind Kind { get; init; }

    public required Place Place { get; init; }

    /// <summary>The target and the other outputs; empty if it is phony.</summary>
    public required IReadOnlyList<string> Outputs { get; init; }

    public required string? Depfile { get; init; }

    /// <summary>The outputs, and then the depfile.</summary>
    public required IReadOnlyList<string> Written { get; init; }

    public required string Folder { get; init; }

    public required Recipe Recipe { get; init; }

    public required Shell Shell { get; init; }

    public bool HasTerminal => Recipe.Pool == Pool.Console;

    public string? OwnPath => Recipe.Environment.LastOrDefault(assignment => assignment.Name == "PATH")?.Value;
}

/// <summary>The program that runs scripts, with any options of its own.</summary>
public readonly record struct Shell(string CommandLine)
{
    public static Shell Default { get; } = new("/bin/sh");

    public string[] Words => CommandLine.Split(' ', StringSplitOptions.RemoveEmptyEntries);
}
