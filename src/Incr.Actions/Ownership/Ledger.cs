namespace Incr.Actions.Ownership;

/// <summary>The record of which paths are incr's own. Nothing is removed without its word.</summary>
public sealed class Ledger(ILog log, IDisk disk)
{
    /// <summary>
    /// Nothing tells when an entry that may be absent is of no more use, so only the newest are kept.
    /// </summary>
    private const int MostAbsent = 250_000;

    private readonly ByteWriter scratch = new();
    private long openedAt = disk.Clock.Now;
    private LedgerPages? pages;

    public bool IsOvergrown => log.IsOvergrown;

    /// <summary>
    /// Whether one command may have patched what another made on the side. In most projects none has.
    /// </summary>
    public bool HasPatched => Pages.HasPatched;

    public IEnumerable<LedgerEntry> All => Pages.All;

    private LedgerPages Pages => pages ?? ReadNew();

    /// <summary>A path for an entry that is about no file.</summary>
    public static string PlaceOfValue(Digest name) => $"{IStore.Folder}/values/{name}";

    /// <summary>From here until the next change, any thread may <see cref="Find"/> entries.</summary>
    public void Load() => _ = Pages;

    public LedgerEntry? Find(string path) => Pages.Find(path);

    /// <summary>The side files and folders that a command has had a hand in.</summary>
    public IEnumerable<LedgerEntry> SidesOf(string owner) =>
        Pages
            .SidesOf(owner)
            .Select(Find)
            .OfType<LedgerEntry>()
            .Where(entry => entry.Owner == owner || entry.Versions.Any(version => version.Writer == owner));

    /// <summary>
    /// Whether a file would be absent in a clean build: incr made it, and nobody has touched it since. A side file
    /// never had a rule to lose.
    /// </summary>
    public bool IsLeftover(Fact file) =>
        Find(file.Name) is { Origin: OutputOrigin.Created, Owner: null } entry
        && (entry.IsMarked || entry.Content == file.Digest)
        && (entry.Modified == 0 || entry.Modified == ModifiedOf(file.Name));

    /// <summary>
    /// No rule makes this file. If it is no leftover it is a source now, and no longer incr's to remove. Of one that a
    /// killed build left, the mtime is noted, so that touching it can make it a source too.
    /// </summary>
    public void LoseRule(string path, bool isLeftover)
    {
        var entry = Find(path);
        if (entry is not { Origin: OutputOrigin.Created or OutputOrigin.Replaced, BackupPath: null, Owner: null })
            return;

        if (isLeftover && entry.Modified == 0)
            Write(entry with { Modified = ModifiedOf(path) });
        else if (!isLeftover && (entry.Content != default || entry.IsMarked))
            Write(entry.Unmarked with { Origin = OutputOrigin.Replaced, Content = default });
    }

    /// <summary>Keeps the single reduction of a call that has no output to be kept for.</summary>
    public void KeepValue(string place, Digest key, TimeSpan? duration = null)
    {
        var last = Find(place) ?? new LedgerEntry(place, OutputOrigin.Kept) { MayBeAbsent = true };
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
            var written = Math.Max(disk.Clock.Now, (Find(change.Path)?.Written ?? 0) + 1);
            var encoded = LedgerCodec.Encode(change with { Written = written });
            Pages.Put(change, encoded);
            scratch.WriteBlock(encoded.Span);
        }

        log.Append(scratch.Written);
    }

    /// <summary>Whether a change is so late that what another build has stored about it may still be unread.</summary>
    public bool MayNotKnowOf(long change) => Timestamps.MayFollow(change, openedAt);

    /// <summary>Takes in what other builds have done since the last time.</summary>
    public void Refresh() => ReadNew();

    /// <summary>For after the log has been committed, when it is read from its start.</summary>
    public void Reopen()
    {
        (pages, openedAt) = (null, disk.Clock.Now);
        ReadNew();
    }

    /// <summary>Rewrites an overgrown log with one entry for each path that is still there. Call it last.</summary>
    public void Compact(bool isForced)
    {
        if (isForced || (pages is not null && log.IsOvergrown))
            log.Replace(LedgerPages.Compact(Wanted()));
    }

    private IEnumerable<LedgerEntry> Wanted()
    {
        var isInUse = All.ToLookup(IsInUse);
        var absent = isInUse[false].Where(entry => entry.MayBeAbsent).OrderByDescending(entry => entry.Written);
        return isInUse[true].Concat(absent.Take(MostAbsent));
    }

    private bool IsInUse(LedgerEntry entry) =>
        entry.IsMarked || entry.Written >= openedAt || disk.Stat(entry.Path, followLink: false).Kind != FileKind.Absent;

    private long ModifiedOf(string path) => disk.Stat(path, followLink: false).Modified;

    private LedgerPages ReadNew()
    {
        pages ??= new();
        foreach (var part in log.ReadNew())
            pages.Read(part);
        return pages;
    }
}
