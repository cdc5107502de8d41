namespace Incr.Storage;

/// <summary>Where a log is kept, and when it is compacted.</summary>
/// <param name="Name">The prefix of its segments' names.</param>
/// <param name="IsPacked">Whether the compacted log goes into the database, or stays a file that builds map.</param>
/// <param name="Growth">
/// The log is overgrown once it has grown by this share of its compacted size, plus <paramref name="Slack"/>.
/// </param>
/// <param name="Slack">In bytes.</param>
internal sealed record LogOptions(string Name, bool IsPacked, double Growth, int Slack)
{
    /// <summary>
    /// Whether the entries are summed, so that none may be read twice. Each build then has a journal of its own, since
    /// a shared journal that outlives a compaction repeats entries that the compacted log has.
    /// </summary>
    public bool HoldsCounts { get; init; }
}

/// <summary>
/// A log in segments: its last replacement, which is the compacted form, and the journals written since. A build
/// appends to the newest journal if no other build has it open, so a thousand builds leave no more files to read than
/// one. The names of segments sort by age.
/// </summary>
internal sealed class Log(LogOptions options, StoreFolder folder, Database database, MappedFiles files)
    : ILog,
        IDisposable
{
    /// <summary>A log with more is compacted, since each segment costs a file look-up at each read.</summary>
    private const int MaxSegments = 24;

    private readonly Dictionary<string, ReadPosition> read = [];
    private readonly HashSet<string> abandoned = [];
    private string newName = NewName(options);
    private List<Segment> listed = [];
    private Journal? journal;
    private byte[]? replacement;
    private bool isDamaged;

    public bool IsOvergrown =>
        isDamaged
        || listed.Count > MaxSegments
        || (!options.IsPacked && listed.Exists(segment => segment.IsPacked))
        || listed.Where(IsReplaceable).Sum(segment => (long)segment.Size) + (journal?.Length - journal?.Start ?? 0)
            > ((1 + options.Growth) * (listed.FindLast(segment => segment.IsReplacement)?.Size ?? 0)) + options.Slack;

    public bool HasChanges => journal is not null || replacement is not null;

    public bool ChangesDatabase =>
        replacement is not null && (options.IsPacked || listed.Exists(segment => segment.IsPacked));

    public bool Owns(string segment) => segment.StartsWith($"{options.Name}.", StringComparison.Ordinal);

    public IReadOnlyList<LogPart> ReadNew(bool onlyAtHand = false)
    {
        var parts = new List<LogPart>();
        folder.Read(lease =>
        {
            var unread = List(lease).FindAll(segment =>
                segment.Size > read.GetValueOrDefault(segment.Name).Seen && !(onlyAtHand && segment.IsPacked)
            );
            var packed = unread.Where(segment => segment.IsPacked).Select(segment => segment.Name).ToList();
            var unpacked = packed is [] ? [] : database.Read(lease, blob => packed.Contains(blob.Name));
            foreach (var segment in unread)
                parts.AddRange(Read(segment, unpacked.Find(each => each.Name == segment.Name).Bytes));
        });
        return parts;
    }

    public void Append(ReadOnlySpan<byte> entries)
    {
        if (journal is null)
            folder.Write(lease => journal = OpenJournal(List(lease)));
        try
        {
            journal!.Append(entries);
        }
        catch (IOException error)
        {
            throw new StoreException("write", error);
        }
    }

    public void Replace(ReadOnlySpan<byte> entries) => replacement = Frames.Wrap(entries);

    /// <summary>Writes the replacement as a file, or adds it to the blobs that go into the database.</summary>
    public void StartCommit(Dictionary<string, ReadOnlyMemory<byte>> toPack)
    {
        if (replacement is null)
            return;
        var name = newName + Segment.ReplacementSuffix;
        if (options.IsPacked)
            toPack[name] = replacement;
        else
            folder.WriteWhole(Path.Join(folder.Journals, name), [replacement], isDurable: true);
    }

    /// <summary>
    /// Whether the compacted log holds all of a segment. It does not if the segment has grown since it was read.
    /// </summary>
    public bool IsSuperseded(string segment, int size) =>
        replacement is not null && Owns(segment) && read.GetValueOrDefault(segment).Seen == size;

    /// <summary>Closes this build's journal, and removes the files that the replacement covers.</summary>
    public void FinishCommit(Lease lease)
    {
        if (journal is not null && IsSuperseded(journal.Segment, journal.Start))
            journal.Delete();
        else
            journal?.Close();
        foreach (var (name, size, path) in replacement is null ? [] : List(lease))
        {
            if (path is not null && name != journal?.Segment && IsSuperseded(name, size) && Journal.IsAbandoned(path))
                File.Delete(path);
        }
    }

    public void Reopen()
    {
        read.Clear();
        (newName, listed, journal, replacement, isDamaged) = (NewName(options), [], null, null, false);
    }

    public void Dispose() => journal?.Dispose();

    /// <summary>
    /// False for the journal of another running build, such as an outer one, which no compaction removes.
    /// </summary>
    private bool IsReplaceable(Segment segment) =>
        !segment.IsInUse || segment.Name == journal?.Segment || abandoned.Contains(segment.Name);

    private static string NewName(LogOptions options) =>
        $"{options.Name}.{DateTime.UtcNow.Ticks:x16}-{Random.Shared.Next():x8}";

    /// <returns>Oldest first. This build's own journal ends where its own entries start.</returns>
    private List<Segment> List(Lease lease)
    {
        var found = database.Segments(lease).Where(each => Owns(each.Name)).ToList();
        foreach (var (file, size) in StoreFolder.FilesIn(folder.Journals, $"{options.Name}."))
        {
            var name = file.EndsWith(Journal.InUseSuffix, StringComparison.Ordinal)
                ? file[..^Journal.InUseSuffix.Length]
                : file;
            found.RemoveAll(segment => segment.Name == name);
            found.Add(new(name, name == journal?.Segment ? journal.Start : size, Path.Join(folder.Journals, file)));
        }

        found.Sort((one, other) => string.CompareOrdinal(one.Name, other.Name));
        return listed = found;
    }

    private IEnumerable<LogPart> Read(Segment segment, byte[]? unpacked)
    {
        var start = read.GetValueOrDefault(segment.Name).Used;
        var bytes = segment.Path is { } path ? files.Read(path, start) : unpacked?[start..];
        var frames = Frames.Split(bytes[..Math.Min(bytes.Length, segment.Size - start)], out var used);

        // Only a journal that is in use may end in half a frame, and then the rest of that is still to come.
        read[segment.Name] = new ReadPosition(segment.Size, start + used);
        if (start + used < segment.Size && !segment.IsInUse)
        {
            isDamaged = true;
            database.ReportDamage();
        }

        return frames.Select(entries => new LogPart(segment.Name, entries, IsFromDatabase: segment.IsPacked));
    }

    /// <summary>
    /// Reopens the newest journal, or starts one. A replacement covers all that this build has read or written, so a
    /// journal is reopened only if this build has read all of it, or has read nothing of the log yet.
    /// </summary>
    private Journal OpenJournal(List<Segment> segments)
    {
        // Readers prefer the newer segment, and a watch may have been idle while other builds wrote theirs.
        if (segments is [.., var newest] && string.CompareOrdinal(newest.Name, newName) > 0)
            newName = NewName(options);

        // Testing a journal's lock needs the exclusive lease. Small journals are not worth the test.
        var large = segments.Where(segment => segment.IsInUse && segment.Size > options.Slack / MaxSegments);
        abandoned.UnionWith(large.Where(segment => Journal.IsAbandoned(segment.Path!)).Select(each => each.Name));
        return !options.HoldsCounts
            && segments is [.., { Path: { } path, IsInUse: false, IsReplacement: false, Size: > 0 } youngest]
            && (read.Count == 0 ? WholeBytesIn(path) : read.GetValueOrDefault(youngest.Name).Used) == youngest.Size
            ? new Journal(path, youngest.Size)
            : new Journal(Path.Join(folder.Journals, newName), start: 0);
    }

    private int WholeBytesIn(string path)
    {
        Frames.Split(files.Read(path), out var used);
        return used;
    }

    /// <param name="Seen">The segment's size when it was last read.</param>
    /// <param name="Used">How many of those bytes were whole frames.</param>
    private readonly record struct ReadPosition(int Seen, int Used);
}
