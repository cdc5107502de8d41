namespace Incr.Engine.Graph;

/// <summary>
/// A trace as a witness stores it: the task, the reusability, the count of children and the count of facts, as 32-bit
/// integers; then the numbers of the children and of the facts; then the value.
/// </summary>
internal readonly ref struct PackedTrace(ReadOnlySpan<byte> row)
{
    private const int Fixed = 4, OnlyBeneath = 4;

    private readonly ReadOnlySpan<int> numbers = MemoryMarshal.Cast<byte, int>(row);

    /// <summary>The task's index in <see cref="WitnessHead.Tasks"/>.</summary>
    public int Task => numbers[0];

    /// <inheritdoc cref="Trace.Reusability"/>
    public Reusability Reusability => (Reusability)(numbers[1] & ~OnlyBeneath);

    /// <summary>Whether its reusability is limited only by steps beneath it, and not by its own.</summary>
    public bool IsLimitedOnlyBeneath => (numbers[1] & OnlyBeneath) != 0;

    public ReadOnlySpan<int> Children => numbers.Slice(Fixed, numbers[2]);

    public ReadOnlySpan<int> Facts => numbers.Slice(Fixed + numbers[2], numbers[3]);

    /// <summary>An offset in the row. The value refers to facts by their index in <see cref="Facts"/>.</summary>
    public int ValueStart => (Fixed + numbers[2] + numbers[3]) * sizeof(int);

    /// <summary>Writes all but the value.</summary>
    public static void Start(
        ByteWriter row,
        int task,
        (Reusability All, bool IsOnlyBeneath) reuse,
        List<int> children,
        List<int> facts
    )
    {
        var flags = (int)reuse.All | (reuse.IsOnlyBeneath ? OnlyBeneath : 0);
        row.Clear();
        row.WriteRaw(MemoryMarshal.AsBytes([task, flags, children.Count, facts.Count]));
        row.WriteRaw(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(children)));
        row.WriteRaw(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(facts)));
    }
}
