namespace Incr.Engine.Caches;

/// <summary>
/// A log that this build and others append to. A crash may lose a writer's last entries, but leaves no gap.
/// </summary>
public interface ILog
{
    /// <summary>Whether the log has grown so much that compacting it with <see cref="Replace"/> would pay.</summary>
    bool IsOvergrown { get; }

    /// <summary>The entries of other builds that this method has not yet returned, oldest segment first.</summary>
    /// <param name="onlyAtHand">Whether to skip, for now, the segments in the database, which is slow to open.</param>
    IReadOnlyList<LogPart> ReadNew(bool onlyAtHand = false);

    /// <summary>Once this returns, the entries survive the death of the process.</summary>
    void Append(ReadOnlySpan<byte> entries);

    /// <summary>
    /// Compacts the log: these entries replace all that was read or appended. Append nothing afterwards.
    /// </summary>
    void Replace(ReadOnlySpan<byte> entries);
}

/// <summary>The entries of one call of <see cref="ILog.Append"/> or <see cref="ILog.Replace"/>.</summary>
/// <param name="Segment">The name of the file or blob, which has one writer at a time. Names sort by age.</param>
/// <param name="Entries">Valid until the log is committed.</param>
/// <param name="IsFromDatabase">If so, newer parts may have been returned already.</param>
public readonly record struct LogPart(string Segment, ReadOnlyMemory<byte> Entries, bool IsFromDatabase = false);
