namespace Incr.Build;

/// <summary>How a path came to be an output, which decides what incr may do to it.</summary>
internal enum Origin : byte
{
    /// <summary>Nothing was there before incr.</summary>
    Created,

    /// <summary>
    /// Something was there, and was set aside. It may be a checked-in copy, so it still counts as a source.
    /// </summary>
    Replaced,

    /// <summary>A folder or device that was there before. It is never removed.</summary>
    Kept,

    /// <summary>A folder made to hold outputs. It is removed only when empty.</summary>
    Scaffold,
}

/// <summary>What incr last did at a path.</summary>
internal sealed record LedgerEntry(string Path, Origin Origin)
{
    /// <summary>Its command was started and has not been seen to end, so what is there may be half written.</summary>
    public bool IsMarked { get; init; }

    /// <summary>
    /// While it is marked: where a file that incr did not make waits, to come back if the command fails.
    /// </summary>
    public string? Lent { get; init; }

    /// <summary>What the command left; the default digest if nothing.</summary>
    public Digest Left { get; init; }

    /// <summary>The mtime of what was left; zero if that is not known.</summary>
    public long Modified { get; init; }

    /// <summary>Of the last call that made it.</summary>
    public Digest Key { get; init; }

    public TimeSpan Duration { get; init; }

    /// <summary>
    /// The record of its last call is of use with nothing at the path: it is an intermediate, or a value.
    /// </summary>
    public bool MayBeAbsent { get; init; }

    /// <summary>For one that may be absent: the key of the task's call that makes it, unless a rule does.</summary>
    public Digest Caller { get; init; }

    /// <summary>When the entry was written. Of two from different builds, the later stands.</summary>
    public long Written { get; init; }

    public LedgerEntry Unmarked => this with { IsMarked = false, Lent = null };
}

/// <summary>
/// The record of which paths are incr's own. Nothing is removed without its word. A build asks about few of them,
/// so entries stay encoded, under the hash of their path.
/// </summary>
internal sealed class Ledger(ILog log, IDisk disk)
{
    private const int UsualBytesPerEntry = 72;

    /// <summary>
    /// Nothing tells when an entry that may be absent is of no more use, so only the newest are kept.
    /// </summary>
    private const int MostAbsent = 250_000;

    private readonly ByteWriter scratch = new();
    private long openedAt = disk.Clock.Now;
    private Dictionary<Digest, ReadOnlyMemory<byte>>? entries;
    private Task? readingAhead;

    public bool IsOvergrown => log.IsOvergrown;

    public IEnumerable<LedgerEntry> All => Entries.Values.Select(Decode);

    private Dictionary<Digest, ReadOnlyMemory<byte>> Entries
    {
        get
        {
            readingAhead?.GetAwaiter().GetResult();
            return entries ?? ReadNew();
        }
    }

    /// <summary>A path for an entry that is about no file.</summary>
    public static string PlaceOfValue(Digest name) => $"{IStore.Folder}/values/{name}";

    /// <summary>Starts reading on another core, which has nothing to do while a witness's graph is read.</summary>
    public void ReadAhead() =>
        readingAhead ??= entries is null ? Task.Factory.StartNew(ReadNew, TaskCreationOptions.LongRunning) : null;

    public LedgerEntry? Find(string path) =>
        Entries.TryGetValue(Digest.Of(path), out var encoded) ? Decode(encoded) : null;

    /// <summary>
    /// Whether a file would be absent in a clean build: incr made it, and nobody has touched it since.
    /// </summary>
    public bool IsLeftover(Fact file) =>
        Find(file.Name) is { Origin: Origin.Created } entry
        && (entry.IsMarked || entry.Left == file.Digest)
        && (entry.Modified == 0 || entry.Modified == ModifiedOf(file.Name));

    /// <summary>
    /// No rule makes this file. If it is no leftover it is a source now, and no longer incr's to remove. Of one that a
    /// killed build left, the mtime is noted, so that touching it can make it a source too.
    /// </summary>
    public void LoseRule(string path, bool isLeftover)
    {
        if (Find(path) is not { Origin: Origin.Created or Origin.Replaced, Lent: null } entry)
            return;
        if (isLeftover && entry.Modified == 0)
            Write(entry with { Modified = ModifiedOf(path) });
        else if (!isLeftover && (entry.Left != default || entry.IsMarked))
            Write(entry.Unmarked with { Origin = Origin.Replaced, Left = default });
    }

    /// <summary>Keeps the single reduction of a call that has no output to be kept for.</summary>
    public void KeepValue(string place, Digest key, TimeSpan? duration = null)
    {
        var last = Find(place) ?? new LedgerEntry(place, Origin.Kept) { MayBeAbsent = true };
        if (last.Key != key || duration is not null)
            Write(last with { Key = key, Duration = duration ?? last.Duration });
    }

    /// <summary>Of the last call that made each output, in this build or any other.</summary>
    public IEnumerable<Digest> LatestKeys()
    {
        Refresh();
        return Wanted().Select(entry => entry.Key);
    }

    public void Write(params ReadOnlySpan<LedgerEntry> changes)
    {
        scratch.Clear();
        foreach (var change in changes)
        {
            var encoded = Encode(
                change with
                {
                    Written = Math.Max(disk.Clock.Now, (Find(change.Path)?.Written ?? 0) + 1),
                }
            );
            Entries[Digest.Of(change.Path)] = encoded;
            scratch.WriteBlock(encoded.Span);
        }

        log.Append(scratch.Written);
    }

    /// <summary>Takes in what other builds have done since the last time.</summary>
    public void Refresh()
    {
        readingAhead?.GetAwaiter().GetResult();
        ReadNew();
    }

    /// <summary>For after the log has been committed, when it is read from its start.</summary>
    public void Reopen()
    {
        (entries, readingAhead, openedAt) = (null, null, disk.Clock.Now);
        ReadNew();
    }

    /// <summary>Rewrites an overgrown log with one entry for each path that is still there. Call it last.</summary>
    public void Compact(bool isForced)
    {
        if (!isForced && ((entries is null && readingAhead is null) || Entries.Count == 0 || !log.IsOvergrown))
            return;
        scratch.Clear();
        foreach (var entry in Wanted())
            scratch.WriteBlock(Encode(entry).Span);
        log.Replace(scratch.Written);
    }

    private IEnumerable<LedgerEntry> Wanted()
    {
        var isInUse = All.ToLookup(IsInUse);
        return isInUse[true]
            .Concat(
                isInUse[false]
                    .Where(entry => entry.MayBeAbsent)
                    .OrderByDescending(entry => entry.Written)
                    .Take(MostAbsent)
            );
    }

    private bool IsInUse(LedgerEntry entry) =>
        entry.IsMarked || entry.Written >= openedAt || disk.Stat(entry.Path, followLink: false).Kind != FileKind.Absent;

    private long ModifiedOf(string path) => disk.Stat(path, followLink: false).Modified;

    private Dictionary<Digest, ReadOnlyMemory<byte>> ReadNew()
    {
        var parts = log.ReadNew();
        entries ??= new(parts.Sum(part => part.Entries.Length) / UsualBytesPerEntry);
        foreach (var part in parts)
        {
            for (var reader = new ByteReader(part.Entries); !reader.AtEnd;)
            {
                var encoded = reader.ReadBlock();
                var path = Digest.Of(new ByteReader(encoded).ReadBlock().Span);
                if (!entries.TryAdd(path, encoded) && Decode(entries[path]).Written < Decode(encoded).Written)
                    entries[path] = encoded;
            }
        }

        return entries;
    }

    private static ReadOnlyMemory<byte> Encode(LedgerEntry entry)
    {
        var writer = new ByteWriter(UsualBytesPerEntry + ByteText.MaxByteCount(entry.Path));
        writer.WriteText(entry.Path);
        writer.WriteByte((byte)entry.Origin);
        writer.WriteFlag(entry.IsMarked);
        writer.WriteText(entry.Lent ?? "");
        writer.WriteDigest(entry.Left);
        writer.WriteNumber(entry.Modified);
        writer.WriteDigest(entry.Key);
        writer.WriteNumber(entry.Duration.Ticks);
        writer.WriteNumber(entry.Written);
        if (entry.MayBeAbsent)
            writer.WriteDigest(entry.Caller);
        return writer.Finished;
    }

    private static LedgerEntry Decode(ReadOnlyMemory<byte> encoded)
    {
        var reader = new ByteReader(encoded);
        return new LedgerEntry(reader.ReadText(), (Origin)reader.ReadByte())
        {
            IsMarked = reader.ReadFlag(),
            Lent = reader.ReadText() is not "" and var lent ? lent : null,
            Left = reader.ReadDigest(),
            Modified = reader.ReadNumber(),
            Key = reader.ReadDigest(),
            Duration = new TimeSpan(reader.ReadNumber()),
            Written = reader.ReadNumber(),
            MayBeAbsent = !reader.AtEnd,
            Caller = reader.AtEnd ? default : reader.ReadDigest(),
        };
    }
}
