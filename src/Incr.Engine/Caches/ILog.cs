namespace Incr.Engine.Caches;

/// <summary>
/// Entries appended by this build and by others. A writer's entries may be cut short, but have no gaps.
/// </summary>
public interface ILog
{
    /// <summary>Whether it has grown so much since it was last replaced that replacing it would pay.</summary>
    bool IsOvergrown { get; }

    /// <summary>What others have appended and this method has not yet returned, oldest segment first.</summary>
    /// <param name="onlyAtHand">Whether to leave for later what has been packed away, and is slow to get at.</param>
    IReadOnlyList<LogPart> ReadNew(bool onlyAtHand = false);

    /// <summary>Once this returns, the entries survive the death of the process.</summary>
    void Append(ReadOnlySpan<byte> entries);

    /// <summary>
    /// Puts these entries in the place of all that was read or appended. Nothing is appended afterwards.
    /// </summary>
    void Replace(ReadOnlySpan<byte> entries);
}

/// <summary>What one call appended, or put in the place of all.</summary>
/// <param name="Segment">One writer at a time adds to it. The names sort by age.</param>
/// <param name="Entries">Good until the log is committed.</param>
/// <param name="WasPackedAway">If so, it may come after younger parts.</param>
public readonly record struct LogPart(string Segment, ReadOnlyMemory<byte> Entries, bool WasPackedAway = false);
