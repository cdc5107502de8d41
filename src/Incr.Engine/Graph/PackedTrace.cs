using System.Runtime.InteropServices;

namespace Incr.Engine.Graph;

/// <summary>A trace as a witness stores it: four numbers, those of its children and facts, and its value.</summary>
internal readonly ref struct PackedTrace(ReadOnlySpan<byte> row)
{
    private const int Fixed = 4;

    private readonly ReadOnlySpan<int> numbers = MemoryMarshal.Cast<byte, int>(row);

    /// <summary>Its number in <see cref="WitnessHead.Tasks"/>.</summary>
    public int Task => numbers[0];

    /// <inheritdoc cref="Trace.HoldsVolatile"/>
    public bool HoldsVolatile => numbers[1] != 0;

    public ReadOnlySpan<int> Children => numbers.Slice(Fixed, numbers[2]);

    public ReadOnlySpan<int> Facts => numbers.Slice(Fixed + numbers[2], numbers[3]);

    /// <summary>The value is encoded against the trace's own facts.</summary>
    public int ValueStart => (Fixed + numbers[2] + numbers[3]) * sizeof(int);

    /// <summary>Writes all but the value.</summary>
    public static void Start(ByteWriter row, int task, bool holdsVolatile, List<int> children, List<int> facts)
    {
        row.Clear();
        row.WriteRaw(MemoryMarshal.AsBytes([task, holdsVolatile ? 1 : 0, children.Count, facts.Count]));
        row.WriteRaw(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(children)));
        row.WriteRaw(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(facts)));
    }
}
