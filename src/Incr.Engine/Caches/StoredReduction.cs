namespace Incr.Engine.Caches;

/// <summary>A single reduction as it is stored.</summary>
/// <param name="Body">The numbers of its facts, its call and its result.</param>
/// <param name="WriterFacts">By its writer.</param>
/// <param name="Segment">That it was read from, if it was.</param>
/// <param name="SavedIn">The build of this process that saved it, if one did.</param>
internal readonly record struct StoredReduction(
    ReadOnlyMemory<byte> Body,
    NumberedFacts WriterFacts,
    string? Segment,
    int SavedIn = 0
)
{
    public (ReadOnlyMemory<byte> Call, Fact[] Facts, ReadOnlyMemory<byte> Result) Split()
    {
        var reader = new ByteReader(Body);
        var facts = new Fact[reader.ReadCount()];
        for (var i = 0; i < facts.Length; i++)
            facts[i] = WriterFacts[reader.ReadCount()];
        return (reader.ReadBlock(), facts, reader.ReadBlock());
    }
}
