namespace Incr.Tests;

/// <summary>A store in memory. Each build opens its own view of it.</summary>
internal sealed class FakeStore : IStore
{
    private readonly Dictionary<string, ReadOnlyMemory<byte>> blobs;
    private readonly List<LogPart>[] logs;

    public FakeStore()
        : this(
            [],
            [
                [],
                [],
                [],
            ],
            isOvergrown: false
        )
    { }

    private FakeStore(Dictionary<string, ReadOnlyMemory<byte>> blobs, List<LogPart>[] logs, bool isOvergrown)
    {
        (this.blobs, this.logs) = (blobs, logs);
        (Reductions, Keys, Outputs) = (
            new Log(logs[0], isOvergrown),
            new Log(logs[1], isOvergrown),
            new Log(logs[2], isOvergrown)
        );
    }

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

    public FakeStore Reopen(bool isOvergrown = false) => new(blobs, logs, isOvergrown);

    public void LoseBlobs() => blobs.Clear();

    public ReadOnlyMemory<byte>? Read(string name) =>
        blobs.TryGetValue(name, out var bytes) ? bytes : (ReadOnlyMemory<byte>?)null;

    public void Write(string name, ReadOnlyMemory<byte> bytes) => blobs[name] = bytes;

    public bool TryLock(long slot) => true;

    public void Unlock(long slot) { }

    private sealed class Log(List<LogPart> parts, bool isOvergrown) : ILog
    {
        private readonly string writer = $"{Guid.NewGuid()}";
        private int read;

        public bool IsOvergrown => isOvergrown;

        public IReadOnlyList<LogPart> ReadNew()
        {
            var unread = parts[read..].FindAll(part => part.Writer != writer);
            read = parts.Count;
            return unread;
        }

        public void Append(ReadOnlySpan<byte> entries) => parts.Add(new LogPart(writer, entries.ToArray()));

        public void Replace(ReadOnlySpan<byte> entries)
        {
            parts.Clear();
            Append(entries);
        }
    }
}
