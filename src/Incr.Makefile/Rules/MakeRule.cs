namespace Incr.Makefile.Rules;

/// <summary>A prerequisite's name, which in a pattern rule may hold a <c>%</c>.</summary>
/// <param name="IsOrderOnly">Whether it is only built first, so that a change to it makes nothing due.</param>
public readonly record struct Prerequisite(string Name, bool IsOrderOnly)
{
    /// <summary>Whether it follows a <c>.WAIT</c>, and so is begun only when all to its left are done.</summary>
    public bool Waits { get; init; }
}

/// <summary>What one rule of the Makefile says of one target or pattern.</summary>
/// <param name="Recipe">Unexpanded; null if there is none, which is not the same as an empty one.</param>
public sealed record MakeRule(IReadOnlyList<Prerequisite> Prerequisites, IReadOnlyList<Line>? Recipe, Place? Place)
{
    /// <summary>The prerequisites, if they are still to be expanded a second time.</summary>
    public string? Deferred { get; init; }

    /// <summary>The deferred depfile that this rule stands for, and which has its prerequisites.</summary>
    internal UnreadDepfile? Depfile { get; init; }

    /// <summary>Whether the rule has <c>::</c>. A pattern rule's prerequisites must then exist.</summary>
    public bool IsDoubleColon { get; init; }

    /// <summary>The target's stem if this is a static pattern rule; otherwise null.</summary>
    public string? Stem { get; init; }

    /// <summary>All the targets that one run of the recipe makes, if they are grouped with <c>&amp;:</c>.</summary>
    public IReadOnlyList<string> Group { get; init; } = [];

    /// <summary>The text of a <c>##</c> comment on the rule's line, for <c>--list</c>.</summary>
    public string Doc { get; init; } = "";
}

public sealed record PatternRule(Pattern[] Targets, MakeRule Rule)
{
    internal static PatternRule Of(string target, string[] needs, IReadOnlyList<Line>? recipe, bool isTerminal = false)
    {
        var prerequisites = Array.ConvertAll(needs, name => new Prerequisite(name, IsOrderOnly: false));
        var rule = new MakeRule(prerequisites, recipe, recipe?[0].Place) { IsDoubleColon = isTerminal };
        return new([Pattern.Parse(target)], rule);
    }

    internal bool HasPatternsOf(PatternRule other) =>
        Targets.SequenceEqual(other.Targets)
        && Rule.Deferred == other.Rule.Deferred
        && Rule.Prerequisites.SequenceEqual(other.Rule.Prerequisites);
}

/// <summary>An assignment for each target that matches. A value with <c>:=</c> has been expanded already.</summary>
public sealed record PatternAssignment(Pattern Pattern, Assignment Assignment, Place? Place);

/// <summary>A <see cref="PlainDepfile"/> that was included and not yet read, with its digest.</summary>
internal sealed record UnreadDepfile(string Path, Digest Content);
