namespace Incr.Convert;

/// <summary>An assignment, global or for some targets. Only its name is expanded.</summary>
internal sealed record WrittenAssignment(StatementSite Site, Assignment Assignment)
{
    public IReadOnlyList<WrittenWord> Targets { get; init; } = [];

    /// <summary>The value that a global <c>:=</c> gave, if only make can work that out.</summary>
    public string? Result { get; init; }

    public string Name => Assignment.Name;

    public bool Has(Modifiers modifier) => Assignment.Modifiers.HasFlag(modifier);
}
