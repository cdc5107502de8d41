namespace Incr.Tests;

/// <summary>A store in memory. Each build opens its own view of it.</summary>
internal sealed class FakeStore : IStore
{
    private readonly Dictionary<string, ReadOnlyMemory<byte>> blobs;
    private readonly List<LogPart>[] logs;

    public FakeStore()
        : this([], [.. Enumerable.Range(0, 4).Select(_ => new List<LogPart>())], isOvergrown: false, () => { }) { }

    private FakeStore(
        Dictionary<string, ReadOnlyMemory<byte>> blobs,
        List<LogPart>[] logs,
        bool isOvergrown,
        Action beforeChange
    )
    {
        (this.blobs, this.logs) = (blobs, logs);
        var views = Array.ConvertAll(logs, log => new Log(log, isOvergrown, beforeChange));
        (Reductions, Keys, Outputs, CacheCounts) = (views[0], views[1], views[2], views[3]);
    }

    public bool IsDamageReported { get; private set; }

    /// <summary>Through this view.</summary>
    public int BlobBytesWritten { get; private set; }

    public bool IsLost => false;

    public ILog CacheCounts { get; }

    public ILog Reductions { get; }

    public ILog Keys { get; }

    public ILog Outputs { get; }

    /// <summary>All that is stored, to tell whether anything has changed.</summary>
    public string Content =>
        string.Join(
            ' ',
            blobs
                .Values.Concat(logs.SelectMany(log => log).Select(part => part.Entries))
                .Select(bytes => Digest.Of(bytes.Span))
        );

    public FakeStore Reopen(bool isOvergrown = false, Action? beforeChange = null) =>
        new(blobs, logs, isOvergrown, beforeChange ?? (() => { }));

    /// <summary>As the journals of a build that lives, what it appends is safe from others' compaction.</summary>
    public FakeStore KeptOpen()
    {
        Array.ForEach([Reductions, Keys, Outputs, CacheCounts], log => ((Log)log).KeepOpen());
        return this;
    }

    public void Commit() => KeptOpen();

    public void ReportDamage() => IsDamageReported = true;

    public void LoseBlobs(string prefix = "")
    {
        foreach (var name in blobs.Keys.Where(name => name.StartsWith(prefix, StringComparison.Ordinal)).ToList())
            blobs.Remove(name);
    }

    public ReadOnlyMemory<byte>? Read(string name) =>
        blobs.TryGetValue(name, out var bytes) ? bytes : (ReadOnlyMemory<byte>?)null;

    public void Write(string name, ReadOnlyMemory<byte> bytes) => BlobBytesWritten += (blobs[name] = bytes).Length;

    public bool TryLock(long slot) => true;

    public void Unlock(long slot) { }

    private sealed class Log(List<LogPart> parts, bool isOvergrown, Action beforeChange) : ILog
    {
        private const string Open = "open ";

        private string writer = $"{Guid.NewGuid()}";
        private int read;

        public bool IsOvergrown => isOvergrown;

        public void KeepOpen() => (writer, read) = ($"{Open}{Guid.NewGuid()}", 0);

        public IReadOnlyList<LogPart> ReadNew(bool onlyAtHand = false)
        {
            var unread = parts[read..].FindAll(part => part.Segment != writer);
            read = parts.Count;
            return unread;
        }

        public void Append(ReadOnlySpan<byte> entries)
        {
            beforeChange();
            parts.Add(new LogPart(writer, entries.ToArray()));
        }

        public void Replace(ReadOnlySpan<byte> entries)
        {
            beforeChange();

            // Emptied and not removed, since other views count how many they have read.
            for (var i = 0; i < parts.Count; i++)
            {
                if (
                    parts[i].Segment == writer
                    || (i < read && !parts[i].Segment.StartsWith(Open, StringComparison.Ordinal))
                )
                {
                    parts[i] = parts[i] with { Entries = default };
                }
            }

            parts.Add(new LogPart($"compact {writer}", entries.ToArray()));
        }
    }
}
