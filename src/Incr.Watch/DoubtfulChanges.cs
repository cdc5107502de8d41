namespace Incr.Watch;

/// <summary>
/// Changes that come while a phony or recursive recipe runs. Nobody knows what that writes, so a change may be its
/// scratch file, or the configuration that it renews. Stopping it for that would have the next round do the same,
/// without end. So the verdict waits until the recipe is done, and a file that then has its old content counts for
/// nothing.
/// </summary>
internal sealed class DoubtfulChanges(PendingWrites pendingWrites, IFileClock clock)
{
    /// <summary>An older recipe may be a server, which a save is to restart.</summary>
    private static readonly TimeSpan Youth = TimeSpan.FromSeconds(5);

    private readonly Dictionary<Subject, (Digest? Before, HashSet<string> Paths)> changes = [];

    private bool IsInDoubt => pendingWrites.LastUnknownStart is { } start && clock.Since(start) < Youth;

    /// <returns>False if no such recipe is running, so that the change counts at once.</returns>
    public bool TryHold(Subject subject, Digest? before, IEnumerable<string> paths)
    {
        if (!IsInDoubt && !changes.ContainsKey(subject))
            return false;
        changes.GetOrAdd(subject, _ => (before, [])).Paths.UnionWith(paths);
        return true;
    }

    /// <returns>Each path that has stayed changed, with the input that it is or lies in.</returns>
    public List<(string Path, string Input)> TakeLasting()
    {
        if (changes.Count == 0 || IsInDoubt)
            return [];
        var lasting = changes
            .Where(each =>
                each.Key.Sense is not (TimeSense or StatusSense) && each.Key.Latest!.Digest != each.Value.Before
            )
            .SelectMany(each => each.Value.Paths, (each, path) => (path, Senses.Display(each.Key)))
            .ToList();
        changes.Clear();
        return lasting;
    }
}
