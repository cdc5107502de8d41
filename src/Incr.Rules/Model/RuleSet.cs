namespace Incr.Rules.Model;

/// <summary>The rules and settings that a reader has read from a rule file and its includes.</summary>
public sealed record RuleSet
{
    /// <summary>
    /// A digest of all that the rules were read from: file contents, variables and options. It is in the key of each
    /// target's call, so if a rule changes and this does not, the build is stale. Comments are best left out.
    /// </summary>
    public required Digest Version { get; init; }

    /// <summary>In the order written, which decides among patterns. Two rules for one output are an error.</summary>
    public required IReadOnlyList<Rule> Rules { get; init; }

    /// <summary>The tasks that the user has defined; empty if the file format has none.</summary>
    public IReadOnlyList<IDefinedTask> Tasks { get; init; } = [];

    /// <summary>The goals when the user names none.</summary>
    public required Func<Demand, Deferred<Dependency[]>> Defaults { get; init; }

    public Shell Shell { get; init; } = Shell.Default;

    public BuildSettings Settings { get; init; } = new();

    /// <summary>What incr may assume of the rules' actions.</summary>
    public required Policy Policy { get; init; }

    /// <summary>
    /// Called under <c>--watch</c> before the rules serve another reduction, to drop what held for the last one only.
    /// It returns false to have the rules read again.
    /// </summary>
    public Func<bool> TryReuse { get; init; } = () => true;

    /// <summary>Evaluates an expression typed after <c>--show</c>. The names that it gives are printed.</summary>
    public required Func<string, Deferred<Dependency[]>> Evaluate { get; init; }
}
