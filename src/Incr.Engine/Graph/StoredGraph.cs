namespace Incr.Engine.Graph;

/// <summary>The traces of a witness, by number, and which of them still hold.</summary>
internal sealed class StoredGraph(ExprCodec codec, WitnessHead head, StackedTable table, StoredFacts facts)
{
    private const int Broken = -1;

    private readonly World world = codec.World;
    private readonly List<Visit> path = [];

    /// <summary>For each trace, the epoch in which it was found to hold, or <see cref="Broken"/>.</summary>
    private readonly int[] verdicts = new int[table.Count];

    /// <summary>For each trace, the epoch in which all the facts beneath it were queued for reading.</summary>
    private readonly int[] queuedIn = new int[table.Count];

    public WitnessHead Head => head;

    public StoredFacts Facts => facts;

    public int Count => table.Count;

    public int BaseCount => table.Base.Count;

    public PackedTrace this[int number] => new(table.ValueOf(number));

    public Digest KeyOf(int number) => Digest.Read(table.KeyOf(number));

    public TaskDefinition? TaskOf(int number) => head.Tasks[this[number].Task].Task;

    public Fact[] FactsOf(int number) => Array.ConvertAll([.. this[number].Facts], fact => facts[fact]);

    public ReadOnlyMemory<byte> EncodedValueOf(int number) => table[number][this[number].ValueStart..];

    public Value ValueOf(int number) =>
        codec.ReadValue(new ByteReader(EncodedValueOf(number)), own => facts[this[number].Facts[own]]);

    public int? NumberOf(Digest key)
    {
        var number = table.Find(key.Bytes);
        while (number >= 0 && Array.BinarySearch(head.RetiredTraces, number) >= 0)
            number = table.Find(key.Bytes, number);
        return number < 0 ? null : number;
    }

    /// <summary>
    /// Whether a trace and all beneath it still hold. It checks children in the order they were called and stops at the
    /// first that is broken, so a probe runs only where a fresh reduction would run it too.
    /// </summary>
    public bool Holds(int root)
    {
        if (verdicts[root] == world.Epoch || verdicts[root] == Broken || this[root].Reusability == Reusability.Never)
            return verdicts[root] == world.Epoch;
        if (HasBrokenChild(root))
        {
            verdicts[root] = Broken;
            return false;
        }

        var prefetchedIn = 0;
        for (var next = root; next >= 0; next = Advance(path, verdicts))
        {
            path.Add(new Visit(next, world.Epoch));
            if (prefetchedIn != world.Epoch)
                prefetchedIn = PrefetchAhead();
            if (!OwnStepHolds(next))
            {
                path.ForEach(above => verdicts[above.Number] = Broken);
                path.Clear();
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// After a header's edit, this spares reading all the other headers of each object that includes it.
    /// </summary>
    public bool HasBrokenChild(int number)
    {
        foreach (var child in this[number].Children)
        {
            if (verdicts[child] == Broken)
                return true;
        }

        return false;
    }

    /// <summary>Moves a depth-first walk on, and marks the traces that it is done with.</summary>
    /// <returns>The next unmarked trace; negative at the end of the walk.</returns>
    private int Advance(List<Visit> walk, int[] doneIn)
    {
        for (; walk is [.., var (number, epoch, next)]; walk.RemoveAt(walk.Count - 1))
        {
            var children = this[number].Children;
            while (next < children.Length && doneIn[children[next]] == world.Epoch)
                next++;
            if (next < children.Length)
            {
                walk[^1] = new Visit(number, epoch, next + 1);
                return children[next];
            }

            doneIn[number] = epoch;
        }

        return -1;
    }

    /// <summary>
    /// Reads on all cores what the check is going to ask about. It goes only as far as the next probe, after which all
    /// would have to be read again.
    /// </summary>
    private int PrefetchAhead()
    {
        if (facts.AreAllPrefetched || (path is [var only] && queuedIn[only.Number] == world.Epoch))
            return world.Epoch;
        var ahead = new List<Visit>(path);
        while (facts.Enqueue(this[ahead[^1].Number].Facts) && Advance(ahead, queuedIn) is >= 0 and var next)
            ahead.Add(new Visit(next, world.Epoch));
        facts.Prefetch();
        return world.Epoch;
    }

    public bool OwnStepHolds(int number)
    {
        var packed = this[number];
        var epoch = world.Epoch;

        // A probe may write files, so the facts that were checked before it ran are checked again.
        return verdicts[number] != Broken
            && head.Tasks[packed.Task].Task is not null
            && facts.AllHold(packed.Facts)
            && (world.Epoch == epoch || facts.AllHold(packed.Facts));
    }

    /// <summary>A trace on the way down, and the epoch in which it was entered.</summary>
    private readonly record struct Visit(int Number, int Epoch, int NextChild = 0);
}
