namespace Incr.Convert;

/// <summary>One unexpanded word among a rule's targets or prerequisites, and the names that it gave.</summary>
internal sealed record WrittenWord(StatementSite Site, string Text, IReadOnlyList<string> Names)
{
    /// <summary>Whether the word expands to a wildcard.</summary>
    public bool IsWild { get; init; }

    /// <summary>Whether the word expands to its names exactly as they are spelled.</summary>
    public bool IsExact { get; init; } = true;

    /// <summary>Whether the word awaits a second expansion, so that its names are not known.</summary>
    public bool IsDeferred { get; init; }

    public bool IsLiteral => Names is [var name] && Text == Emitter.Literal(name);

    public static WrittenWord Literal(StatementSite site, string name) => new(site, Emitter.Literal(name), [name]);
}
