namespace Incr.Engine.Caches;

/// <summary>
/// A build that uses a log, with the facts that it has taken from there. The log cannot keep those, since it may
/// outlast the build, and each fact holds on to its whole world.
/// </summary>
/// <param name="isOwner">False for an inner build, which uses the log of the outermost one.</param>
internal sealed class LogReader(World world, bool isOwner)
{
    private readonly ConditionalWeakTable<NumberedFacts, List<Fact?>> imported = [];

    public bool IsOwner => isOwner;

    /// <summary>Reads a count, and then that many numbers of facts.</summary>
    public Fact[] ReadFacts(ByteReader reader, NumberedFacts numbered)
    {
        var known = ImportedFrom(numbered);
        var facts = new Fact[reader.ReadCount()];
        for (var i = 0; i < facts.Length; i++)
        {
            var number = reader.ReadCount();
            facts[i] = known[number] ??= world.Import(numbered[number]);
        }

        return facts;
    }

    public void ImportAll(NumberedFacts numbered)
    {
        var known = ImportedFrom(numbered);
        for (var number = 0; number < known.Length; number++)
            known[number] ??= world.Import(numbered[number]);
    }

    private Span<Fact?> ImportedFrom(NumberedFacts numbered)
    {
        var known = imported.GetOrCreateValue(numbered);
        CollectionsMarshal.SetCount(known, numbered.Count);
        return CollectionsMarshal.AsSpan(known);
    }
}
