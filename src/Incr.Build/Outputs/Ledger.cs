namespace Incr.Build;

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

    /// <summary>Set in the byte of the origin, which the owner then follows.</summary>
    private const byte HasOwner = 0x80,
        IsOnlyCopy = 0x40;

    private readonly ByteWriter scratch = new();

    /// <summary>For each owner, the paths that have ever been its.</summary>
    private readonly Dictionary<string, HashSet<string>> sides = [];

    private long openedAt = disk.Clock.Now;
    private Dictionary<Digest, ReadOnlyMemory<byte>>? entries;
    private Task? readingAhead;
    private bool hasPatched;

    public bool IsOvergrown => log.IsOvergrown;

    /// <summary>
    /// Whether one command may have patched what another made on the side. In most projects none has.
    /// </summary>
    public bool HasPatched => Entries.Count > 0 && hasPatched;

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

    /// <summary>The side files and folders that a command has had a hand in.</summary>
    public IEnumerable<LedgerEntry> SidesOf(string owner) =>
        Entries.Count > 0 && sides.TryGetValue(owner, out var paths)
            ? paths
                .Select(Find)
                .OfType<LedgerEntry>()
                .Where(entry => entry.Owner == owner || entry.Versions.Any(version => version.Writer == owner))
            : [];

    /// <summary>
    /// Whether a file would be absent in a clean build: incr made it, and nobody has touched it since. A side file
    /// never had a rule to lose.
    /// </summary>
    public bool IsLeftover(Fact file) =>
        Find(file.Name) is { Origin: Origin.Created, Owner: null } entry
        && (entry.IsMarked || entry.Left == file.Digest)
        && (entry.Modified == 0 || entry.Modified == ModifiedOf(file.Name));

    /// <summary>
    /// No rule makes this file. If it is no leftover it is a source now, and no longer incr's to remove. Of one that a
    /// killed build left, the mtime is noted, so that touching it can make it a source too.
    /// </summary>
    public void LoseRule(string path, bool isLeftover)
    {
        if (Find(path) is not { Origin: Origin.Created or Origin.Replaced, Lent: null, Owner: null } entry)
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
        if (changes.IsEmpty)
            return;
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
            Index(change);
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
        sides.Clear();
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
                var head = new ByteReader(encoded);
                var path = Digest.Of(head.ReadBlock().Span);
                if ((head.ReadByte() & HasOwner) != 0)
                    Index(Decode(encoded));
                if (!entries.TryAdd(path, encoded) && Decode(entries[path]).Written < Decode(encoded).Written)
                    entries[path] = encoded;
            }
        }

        return entries;
    }

    private void Index(LedgerEntry entry)
    {
        if (entry.Owner is null)
            return;
        hasPatched |= entry.IsPatched;
        foreach (var writer in entry.Versions.Select(version => version.Writer).Append(entry.Owner))
        {
            if (!sides.TryAdd(writer, [entry.Path]))
                sides[writer].Add(entry.Path);
        }
    }

    private static ReadOnlyMemory<byte> Encode(LedgerEntry entry)
    {
        var writer = new ByteWriter(UsualBytesPerEntry + ByteText.MaxByteCount(entry.Path));
        writer.WriteText(entry.Path);
        var marks = (entry.Owner is null ? 0 : HasOwner) | (entry.MayBeOnlyCopy ? IsOnlyCopy : 0);
        writer.WriteByte((byte)((byte)entry.Origin | marks));
        if (entry.Owner is not null)
        {
            writer.WriteText(entry.Owner);
            writer.WriteByte((byte)entry.Traits);
            writer.WriteNumber(entry.Versions.Length);
            foreach (var version in entry.Versions)
            {
                writer.WriteText(version.Writer);
                writer.WriteDigest(version.Left);
            }
        }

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

    private static SideVersion[] ReadVersions(ByteReader reader) =>
        Array.ConvertAll(new SideVersion[reader.ReadCount()], _ => new SideVersion(
            reader.ReadText(),
            reader.ReadDigest()
        ));

    private static LedgerEntry Decode(ReadOnlyMemory<byte> encoded)
    {
        var reader = new ByteReader(encoded);
        var (path, origin) = (reader.ReadText(), reader.ReadByte());
        return new LedgerEntry(path, (Origin)(origin & ~(HasOwner | IsOnlyCopy)))
        {
            MayBeOnlyCopy = (origin & IsOnlyCopy) != 0,
            Owner = (origin & HasOwner) != 0 ? reader.ReadText() : null,
            Traits = (origin & HasOwner) != 0 ? (Traits)reader.ReadByte() : Traits.None,
            Versions = (origin & HasOwner) != 0 ? ReadVersions(reader) : [],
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
