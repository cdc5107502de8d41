namespace Incr.Engine.Graph;

/// <summary>Numbers the facts of a witness that is being written, and packs those that its base lacks.</summary>
/// <param name="kept">The earlier witness's facts, if its base is to be kept; otherwise null.</param>
/// <param name="numbering">Shared with the <see cref="GraphWriter"/>.</param>
internal sealed class FactWriter(World world, StoredFacts? kept, Numbering numbering)
{
    /// <summary>For each fact of the base, whether anything still rests on it.</summary>
    private readonly bool[] isKept = new bool[kept?.BaseCount ?? 0];

    /// <summary>
    /// The facts to write: each a <see cref="Fact"/>, or else the number of an undecoded one in the source.
    /// </summary>
    private readonly List<(Fact? Fact, int Stored)> added = [];

    private StoredFacts? source;

    /// <summary>For each fact of the source, its new number plus one; zero if it has none yet.</summary>
    private int[] renumbered = [];

    public int Added => added.Count;

    /// <inheritdoc cref="WitnessHead.CostlyFacts"/>
    public int[] Costly =>
        [
            .. kept?.Decoded.Where(number => IsKept(number) && kept.SenseOf(number).IsCostly).Order()
                ?? Enumerable.Empty<int>(),
            .. Enumerable
                .Range(0, added.Count)
                .Where(index => added[index].Fact?.Subject.Sense.IsCostly == true)
                .Select(index => isKept.Length + index),
        ];

    public int NumberOf(Fact seen)
    {
        var fact = Latest(seen);
        if (numbering.Find(fact.MarkInWitness) is >= 0 and var known)
            return known;
        var number = kept?.FindInBase(fact) is >= 0 and var inBase ? Keep(inBase) : Add(fact, stored: -1);
        fact.MarkInWitness = numbering.MarkAs(number);
        return number;
    }

    public int NumberOf(StoredFacts from, int stored)
    {
        if (from == kept && stored < isKept.Length)
            return Keep(stored);
        if (source is null)
            (source, renumbered) = (from, new int[from.Count]);
        if (renumbered[stored] == 0)
            renumbered[stored] = 1 + (from.DecodedAt(stored) is { } fact ? NumberOf(fact) : Add(null, stored));
        return renumbered[stored] - 1;
    }

    public void Keep(ReadOnlySpan<int> ofBase)
    {
        foreach (var number in ofBase)
            isKept[number] = true;
    }

    public (TableWriter Added, int[] Retired, Restamp[] Restamps) Finish()
    {
        var touched = kept?.Decoded.Union(kept.Restamped).Where(IsKept).Order().ToList() ?? [];
        Settle(added.Select(each => each.Fact).Concat(touched.Select(number => kept!.DecodedAt(number))));

        var (table, key) = (new TableWriter(), new ByteWriter());
        foreach (var (fact, stored) in added)
        {
            if (fact is not null)
                StoredFacts.WriteKey(key, fact.Subject);
            var reading = fact is null ? source!.ReadingOf(stored) : new Reading(fact.Digest, Latest(fact).Stamp);
            table.Add(fact is null ? source!.KeyOf(stored) : key.Written, MemoryMarshal.AsBytes([reading]));
        }

        var retired = new List<int>();
        for (var at = 0; (at = Array.IndexOf(isKept, false, at)) >= 0; at++)
            retired.Add(at);
        var restamps = touched
            .Select(number => new Restamp(number, StampOf(number)))
            .Where(each => each.Stamp != kept!.RowReading((int)each.Fact).Stamp);
        return (table, [.. retired], [.. restamps]);
    }

    /// <summary>The same fact may have been read twice, as two objects. The latest has the best stamp.</summary>
    private static Fact Latest(Fact seen) => seen.Subject.Latest?.Digest == seen.Digest ? seen.Subject.Latest : seen;

    private bool IsKept(int number) => number < isKept.Length && isKept[number];

    private Stamp StampOf(int number) =>
        kept!.DecodedAt(number) is { } fact ? Latest(fact).Stamp : kept.ReadingOf(number).Stamp;

    /// <summary>
    /// Reads the facts with unsettled stamps again. A file that was first read just after it was written may have
    /// settled since, and the next build then need not read it.
    /// </summary>
    private void Settle(IEnumerable<Fact?> facts)
    {
        world.Invalidate();
        var unsettled = facts.OfType<Fact>().Where(fact => Latest(fact).Stamp is { IsSettled: false, Bits: not 0 });
        world.Prefetch([.. unsettled]);
    }

    private int Keep(int ofBase)
    {
        isKept[ofBase] = true;
        return ofBase;
    }

    private int Add(Fact? fact, int stored)
    {
        added.Add((fact, stored));
        return isKept.Length + added.Count - 1;
    }
}
