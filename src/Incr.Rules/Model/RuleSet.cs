namespace Incr.Rules.Model;

/// <summary>What a reader has made of a rule file.</summary>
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

    public required BuildSettings Settings { get; init; }

    /// <summary>What incr may assume of the rules' actions.</summary>
    public required Policy Policy { get; init; }

    /// <summary>
    /// Makes it fit for another reduction. It gives false if it has gathered so much that it is better read again.
    /// </summary>
    public required Func<bool> TryReuse { get; init; }

    /// <summary>Translates an expression typed by the user, to give the lines to show.</summary>
    public required Func<string, Eventual<Need[]>> Translate { get; init; }
}
