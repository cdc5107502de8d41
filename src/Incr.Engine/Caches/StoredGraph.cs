using System.Runtime.InteropServices;

namespace Incr.Engine;

/// <summary>One trace in a stored graph, apart from its children.</summary>
/// <param name="Key">Of its call.</param>
/// <param name="Task">Null if the task has changed since.</param>
/// <param name="IsVolatile">Whether the step must be redone in each build.</param>
/// <param name="Value">Encoded against the trace's own facts.</param>
/// <param name="Facts">Their numbers in the summary, encoded.</param>
internal readonly record struct PackedTrace(
    Digest Key,
    TaskDefinition? Task,
    bool IsVolatile,
    ReadOnlyMemory<byte> Value,
    ReadOnlyMemory<byte> Facts
);

/// <summary>
/// The traces of a witness, as <see cref="GraphWriter"/> wrote them. An edit reaches very few, so they stay packed:
/// an object for each made the build after one edit a fifth slower.
/// </summary>
internal sealed class StoredGraph
{
    private const int Broken = -1;

    private readonly ExprCodec codec;
    private readonly ByteReader reader;
    private readonly Dictionary<Digest, int> numbers;
    private readonly int[] starts;
    private readonly int[] firstChildren;
    private readonly List<int> children;
    private readonly List<int> factsOfOne = [];
    private readonly Stack<(int Number, int NextChild)> path = new();

    /// <summary>
    /// For each trace the world's epoch, and for each fact its revision, in which it was found to hold.
    /// </summary>
    private readonly (int[] Traces, int[] Facts) heldIn;

    public StoredGraph(ExprCodec codec, WitnessSummary summary, ReadOnlyMemory<byte> bytes)
    {
        (this.codec, Summary, reader) = (codec, summary, new ByteReader(bytes));
        var count = summary.Tasks.Sum(use => use.Calls);
        (numbers, starts, firstChildren, children) = (new(count), new int[count], new int[count + 1], new(2 * count));
        heldIn = (new int[count], new int[summary.Facts.Length]);
        for (var number = 0; number < count; number++)
        {
            for (var left = reader.ReadCount(); left > 0; left--)
                children.Add(number - reader.ReadCount());
            (firstChildren[number + 1], starts[number]) = (children.Count, reader.Position);
            numbers[this[number].Key] = number;
        }
    }

    public WitnessSummary Summary { get; }

    public int Count => starts.Length;

    public PackedTrace this[int number]
    {
        get
        {
            reader.Position = starts[number];
            return new(
                reader.ReadDigest(),
                Summary.Tasks[reader.ReadCount()].Task,
                reader.ReadFlag(),
                reader.ReadBlock(),
                reader.ReadBlock()
            );
        }
    }

    public ReadOnlySpan<int> ChildrenOf(int number) =>
        CollectionsMarshal.AsSpan(children)[firstChildren[number]..firstChildren[number + 1]];

    /// <returns>Good until the next call.</returns>
    public List<int> FactsOf(PackedTrace trace)
    {
        ByteReader.ReadCounts(trace.Facts.Span, factsOfOne);
        return factsOfOne;
    }

    public Fact[] FactsOf(int number) => [.. FactsOf(this[number]).Select(fact => Summary.Facts[fact])];

    public Value ValueOf(int number) => codec.ReadValue(new ByteReader(this[number].Value), FactsOf(number));

    public int? NumberOf(Digest key) => numbers.TryGetValue(key, out var number) ? number : null;

    /// <summary>
    /// Checks children in the order they were called and stops at the first that is broken, so a costly fact is
    /// read only where reducing the call afresh would read it too.
    /// </summary>
    public bool Holds(int root)
    {
        for (var next = root; Enter(next);)
        {
            while (path.TryPeek(out var top) && top.NextChild == ChildrenOf(top.Number).Length)
                heldIn.Traces[path.Pop().Number] = codec.World.Epoch;
            if (!path.TryPop(out var parent))
                return true;
            path.Push((parent.Number, parent.NextChild + 1));
            next = ChildrenOf(parent.Number)[parent.NextChild];
        }

        while (path.TryPop(out var above))
            heldIn.Traces[above.Number] = Broken;
        return false;
    }

    /// <returns>Whether the trace's own step still stands.</returns>
    private bool Enter(int number)
    {
        var world = codec.World;
        if (heldIn.Traces[number] == world.Epoch)
            return true;
        path.Push((number, 0));
        if (heldIn.Traces[number] == Broken || this[number] is not { IsVolatile: false, Task: not null } trace)
            return false;

        // Reading a costly fact may change the world, and with it those before.
        var epoch = world.Epoch;
        return FactsHold(trace) && (world.Epoch == epoch || FactsHold(trace));
    }

    private bool FactsHold(PackedTrace trace)
    {
        var world = codec.World;
        foreach (var fact in FactsOf(trace))
        {
            if (heldIn.Facts[fact] != world.Revision && !world.Holds(Summary.Facts[fact]))
                return false;
            heldIn.Facts[fact] = world.Revision;
        }

        return true;
    }
}
