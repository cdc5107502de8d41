namespace Incr.Engine.Caches;

/// <summary>A single reduction as it is stored.</summary>
/// <param name="Body">The numbers of its facts, its call and its result.</param>
/// <param name="WriterFacts">The facts that those numbers refer to.</param>
/// <param name="Segment">The log segment that it was read from; null if this process saved it.</param>
/// <param name="SavedIn">The number of the build in this process that saved it; zero if it was read.</param>
internal readonly record struct StoredReduction(
    ReadOnlyMemory<byte> Body,
    NumberedFacts WriterFacts,
    string? Segment,
    int SavedIn = 0
)
{
    public (ReadOnlyMemory<byte> Call, Fact[] Facts, ReadOnlyMemory<byte> Result) Split(LogReader into)
    {
        var reader = new ByteReader(Body);
        var facts = into.ReadFacts(reader, WriterFacts);
        return (reader.ReadBlock(), facts, reader.ReadBlock());
    }
}
