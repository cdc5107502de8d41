namespace Incr.Makefile.Rules;

/// <param name="Name">A file or a target. In a pattern rule it may hold a <c>%</c>.</param>
/// <param name="IsOrderOnly">It is built first, but a change to it makes nothing due.</param>
public readonly record struct Prerequisite(string Name, bool IsOrderOnly)
{
    internal static Prerequisite[] ListOf(string text, Expander expander)
    {
        var (normal, orderOnly) = Syntax.Cut(text, "|");
        return
        [
            .. FileNames.Of(normal, expander).Select(name => new Prerequisite(name, IsOrderOnly: false)),
            .. FileNames
                .Of(orderOnly == "" ? "" : orderOnly[1..], expander)
                .Select(name => new Prerequisite(name, IsOrderOnly: true)),
        ];
    }
}

/// <summary>What one line with a colon says of one target or pattern.</summary>
/// <param name="Prerequisites">In the order written.</param>
/// <param name="Recipe">Unexpanded; null if there is none, which is not the same as an empty one.</param>
/// <param name="Place">Of that line.</param>
public sealed record MakeRule(IReadOnlyList<Prerequisite> Prerequisites, IReadOnlyList<Line>? Recipe, Place? Place)
{
    /// <summary>The prerequisites, if they are still to be expanded a second time.</summary>
    public string? Deferred { get; init; }

    /// <summary>Has the prerequisites, if they are still to be read.</summary>
    public UnreadDepfile? Depfile { get; init; }

    /// <summary>For a pattern, this means that its prerequisites must be there already.</summary>
    public bool IsDoubleColon { get; init; }

    /// <summary>Null unless it is a static pattern rule.</summary>
    public string? Stem { get; init; }

    /// <summary>All the targets that one run of the recipe makes, if they are grouped with <c>&amp;:</c>.</summary>
    public IReadOnlyList<string> Group { get; init; } = [];

    /// <summary>A comment on the line that starts with <c>##</c>.</summary>
    public string Doc { get; init; } = "";
}

public sealed record PatternRule(Pattern[] Targets, MakeRule Rule)
{
    internal static PatternRule Of(
        string target,
        string[] needs,
        IReadOnlyList<Line>? recipe,
        bool isTerminal = false
    ) =>
        new(
            [Pattern.Parse(target)],
            new MakeRule(
                [.. needs.Select(name => new Prerequisite(name, IsOrderOnly: false))],
                recipe,
                recipe?[0].Place
            )
            {
                IsDoubleColon = isTerminal,
            }
        );

    internal bool HasPatternsOf(PatternRule other) =>
        Targets.SequenceEqual(other.Targets)
        && Rule.Deferred == other.Rule.Deferred
        && Rule.Prerequisites.SequenceEqual(other.Rule.Prerequisites);
}

/// <summary>An assignment for each target that matches. A value with <c>:=</c> has been expanded already.</summary>
public sealed record PatternAssignment(Pattern Pattern, Assignment Assignment, Place? Place);

/// <summary>A name that has rules or variables of its own.</summary>
public sealed class Target(string name)
{
    private Dictionary<string, Variable>? variables;

    public string Name => name;

    /// <summary>With single colons they add up, and one that has the recipe comes first.</summary>
    public List<MakeRule> Rules { get; } = [];

    public Dictionary<string, Variable> Variables => variables ??= [];

    public bool HasVariables => variables is not null;

    public Variable? FindVariable(string variable) => variables?.GetValueOrDefault(variable);
}
