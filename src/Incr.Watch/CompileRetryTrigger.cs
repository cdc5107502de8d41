namespace Incr.Watch;

/// <summary>
/// A compile that fails leaves no depfile, so unless it was observed nothing tells what it read or looked for. Until it
/// is tried again, any C or C++ file of the project that is saved after its start may be what mends it.
/// </summary>
internal sealed class CompileRetryTrigger(IDisk disk, WatchList list)
{
    /// <summary>
    /// The change time at which each file was last reported. Without it, coarse timestamps would make one save seem to
    /// follow several rounds.
    /// </summary>
    private readonly Dictionary<string, long> reported = [];

    private long? firstStart;

    public void Note(long startedAt) => firstStart = Math.Min(firstStart ?? long.MaxValue, startedAt);

    public void StartRound()
    {
        if (firstStart is null)
            reported.Clear();
        firstStart = null;
    }

    public bool Concerns(FolderEvent happened) =>
        firstStart is not null
        && (happened.IsFolder || happened.What == FolderEventKind.Overflow || IsSource(happened.Name));

    /// <summary>
    /// Finds the sources saved since the failed compile began, and has the whole project watched from here on.
    /// </summary>
    public List<string> FindSaved() =>
        firstStart is { } start ? [.. list.WatchAllBeneath("").Where(path => IsSavedSince(path, start))] : [];

    /// <param name="happened">An event for which <see cref="Concerns"/> is true.</param>
    public IEnumerable<string> FindSaved(FolderEvent happened) =>
        happened.What == FolderEventKind.Overflow ? FindSaved()
        : happened.IsFolder ? list.WatchAllBeneath(list.PathOf(happened)).Where(IsSource)
        : [list.PathOf(happened)];

    private static bool IsSource(string path) => FileTypes.IsPreprocessed(path) && !Paths.NameOf(path).StartsWith('.');

    private bool IsSavedSince(string path, long start)
    {
        if (!IsSource(path))
            return false;
        var changed = disk.Stat(path, followLink: true).Changed;
        if (!Timestamps.MayFollow(changed, start) || reported.GetValueOrDefault(path) == changed)
            return false;
        reported[path] = changed;
        return true;
    }
}
