namespace Incr.Engine;

/// <summary>Named bytes that outlast a build. Any may be gone next time, but none comes back changed.</summary>
public interface IBlobs
{
    ReadOnlyMemory<byte>? Read(string name);

    /// <summary>The bytes must not change afterwards.</summary>
    void Write(string name, ReadOnlyMemory<byte> bytes);
}

/// <summary>
/// Entries appended by this build and by others. A writer's entries may be cut short, but have no gaps.
/// </summary>
public interface ILog
{
    /// <summary>Whether it has grown so much since it was last replaced that replacing it would pay.</summary>
    bool IsOvergrown { get; }

    /// <summary>What others have appended and this method has not yet returned, oldest writer first.</summary>
    IReadOnlyList<LogPart> ReadNew();

    /// <summary>Once this returns, the entries survive the death of the process.</summary>
    void Append(ReadOnlySpan<byte> entries);

    /// <summary>
    /// Puts these entries in the place of all that was read or appended. Nothing is appended afterwards.
    /// </summary>
    void Replace(ReadOnlySpan<byte> entries);
}

/// <summary>The next entries of one writer.</summary>
public readonly record struct LogPart(string Writer, ReadOnlyMemory<byte> Entries);
