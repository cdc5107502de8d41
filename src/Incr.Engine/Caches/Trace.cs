namespace Incr.Engine;

/// <summary>A finished call: its final value, the facts that its own step rested on, and the calls beneath it.</summary>
public sealed class Trace
{
    internal Trace(TaskDefinition? task, Digest key, Fact[] facts, Trace[] children, bool isVolatile) =>
        (Task, Key, Facts, Children, IsVolatile) = (task, key, facts, children, isVolatile);

    /// <summary>Null if the task has changed since.</summary>
    internal TaskDefinition? Task { get; }

    internal Digest Key { get; }

    internal Fact[] Facts { get; }

    /// <summary>In the order they were called.</summary>
    internal Trace[] Children { get; }

    internal bool IsVolatile { get; }

    /// <summary>Null in a stored trace, where most values are never looked at.</summary>
    internal Value? Value { get; init; }

    internal ReadOnlyMemory<byte> EncodedValue { get; init; }

    /// <summary>The world's epoch in which this and all beneath it were found to hold.</summary>
    internal int HeldIn { get; set; }

    internal bool IsBroken { get; set; }

    internal Numbering.Mark Mark;
}
