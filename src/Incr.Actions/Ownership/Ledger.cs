namespace Incr.Actions.Ownership;

/// <summary>
/// The stored record of each path that a command has written: how it came to be an output, what was left there, and by
/// which run. It decides which files incr may delete. Before a command starts, each of its paths gets a mark: an entry
/// with <see cref="LedgerEntry.IsUnfinished"/> set. So what a killed build leaves is never taken for finished work, or
/// for a person's edit. Safe on any thread.
/// </summary>
public sealed class Ledger(ILog log, IDisk disk)
{
    /// <summary>How many entries of values and intermediates are kept. No file shows when one is obsolete.</summary>
    private const int MostAbsent = 250_000;

    private readonly Lock gate = new();
    private readonly ByteWriter scratch = new();
    private long openedAt = disk.Clock.Now;
    private LedgerIndex? pages;

    public bool IsOvergrown => log.IsOvergrown;

    /// <summary>Whether any command may have patched another's side file. In most projects none has.</summary>
    public bool HasPatched => Pages.HasPatched;

    public IEnumerable<LedgerEntry> All
    {
        get
        {
            lock (gate)
                return [.. Pages.All];
        }
    }

    private LedgerIndex Pages => pages ?? ReadNew();

    /// <summary>A made-up path, for an entry that is about a value and not a file.</summary>
    public static string PlaceOfValue(Digest name) => $"{IStore.Folder}/values/{name}";

    public LedgerEntry? Find(string path)
    {
        var key = Digest.Of(path);
        LedgerIndex.EncodedEntry found;
        lock (gate)
            found = Pages.Find(key);
        return found.Decode();
    }

    /// <summary>The side files and folders that a command has written.</summary>
    public IEnumerable<LedgerEntry> SideFilesOf(string owner)
    {
        List<string> paths;
        lock (gate)
            paths = [.. Pages.SideFilesOf(owner)];
        return paths
            .Select(Find)
            .OfType<LedgerEntry>()
            .Where(entry => entry.Owner == owner || entry.Versions.Any(version => version.Writer == owner));
    }

    /// <summary>
    /// Whether incr created a declared output and nobody has touched it since. If its rule is gone, a clean build would
    /// not have it. Side files never count, since they have no rule to lose.
    /// </summary>
    public bool IsLeftover(Fact file) =>
        Find(file.Name) is { Origin: OutputOrigin.Created, Owner: null } entry
        && (entry.IsUnfinished || entry.Content == file.Digest)
        && (entry.Modified == 0 || entry.Modified == ModifiedOf(file.Name));

    /// <summary>
    /// Notes that no rule makes a file any more. Unless it is a leftover it becomes a source, which incr must not
    /// remove. For a leftover of a killed build the mtime is noted, so that touching it can make it a source too.
    /// </summary>
    public void LoseRule(string path, bool isLeftover)
    {
        var entry = Find(path);
        if (entry is not { Origin: OutputOrigin.Created or OutputOrigin.Replaced, BackupPath: null, Owner: null })
            return;

        if (isLeftover && entry.Modified == 0)
            Write(entry with { Modified = ModifiedOf(path) });
        else if (!isLeftover && (entry.Content != default || entry.IsUnfinished))
            Write(entry.Unmarked with { Origin = OutputOrigin.Replaced, Content = default });
    }

    /// <summary>Notes the key of a call that has no output file, so that compaction keeps its record.</summary>
    public void KeepValue(string place, Digest key, TimeSpan? duration = null)
    {
        var last = Find(place) ?? new LedgerEntry(place, OutputOrigin.Kept) { MayBeAbsent = true };
        if (last.Key != key || duration is not null)
            Write(last with { Key = key, Duration = duration ?? last.Duration });
    }

    /// <summary>The key of the last call that made each output, in this build or any other.</summary>
    public IEnumerable<Digest> LatestKeys()
    {
        Refresh();
        return Wanted().Select(entry => entry.Key);
    }

    public void Write(params ReadOnlySpan<LedgerEntry> changes)
    {
        if (changes.IsEmpty)
            return;
        using var _ = gate.EnterScope();
        scratch.Clear();
        foreach (var change in changes)
        {
            var written = Math.Max(disk.Clock.Now, (Find(change.Path)?.Written ?? 0) + 1);
            var encoded = LedgerCodec.Encode(change with { Written = written });
            Pages.Put(change, encoded);
            scratch.WriteBlock(encoded.Span);
        }

        log.Append(scratch.Written);
    }

    /// <summary>Whether another build's record of a change at this time may be still unread here.</summary>
    public bool MayNotKnowOf(long change) => Timestamps.MayFollow(change, openedAt);

    /// <summary>Reads the entries that other builds have written since the last read.</summary>
    public void Refresh() => ReadNew();

    /// <summary>Reads the log from its start. Call it after the store has been committed.</summary>
    public void Reopen()
    {
        (pages, openedAt) = (null, disk.Clock.Now);
        ReadNew();
    }

    /// <summary>Rewrites an overgrown log with one entry for each path still in use. Call it last.</summary>
    public void Compact(bool isForced)
    {
        if (isForced || (pages is not null && log.IsOvergrown))
            log.Replace(LedgerIndex.Compact(Wanted()));
    }

    private IEnumerable<LedgerEntry> Wanted()
    {
        var isInUse = All.ToLookup(IsInUse);
        var absent = isInUse[false].Where(entry => entry.MayBeAbsent).OrderByDescending(entry => entry.Written);
        return isInUse[true].Concat(absent.Take(MostAbsent));
    }

    private bool IsInUse(LedgerEntry entry) => entry.IsUnfinished || entry.Written >= openedAt || disk.Has(entry.Path);

    private long ModifiedOf(string path) => disk.Stat(path, followLink: false).Modified;

    private LedgerIndex ReadNew()
    {
        lock (gate)
        {
            var index = pages ?? new();
            foreach (var part in log.ReadNew())
                index.Read(part);
            return pages = index;
        }
    }
}
