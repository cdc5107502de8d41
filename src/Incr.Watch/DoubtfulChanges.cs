namespace Incr.Watch;

/// <summary>
/// Changes that come while a phony or recursive recipe runs. Nobody knows what that writes, so a change may be its
/// scratch file, or the configuration that it renews. Stopping it for that would have the next round do the same,
/// without end. So the verdict waits until the recipe is done, and a file that then has its old content counts for
/// nothing.
/// </summary>
internal sealed class DoubtfulChanges(PendingWrites pendingWrites, Ledger ledger, IFileClock clock)
{
    /// <summary>An older recipe may be a server, which a save is to restart.</summary>
    private static readonly TimeSpan Youth = TimeSpan.FromSeconds(5);

    private readonly Dictionary<Subject, (Digest? Before, HashSet<string> Paths)> changes = [];

    private int endsSeen;

    /// <summary>
    /// Whether such a recipe has ended since events were last taken, so that these may be its last ones.
    /// </summary>
    private bool hasJustEnded;

    private bool IsInDoubt => pendingWrites.LastUnknownStart is { } start && clock.Since(start) < Youth;

    /// <summary>Call it each time before events are taken.</summary>
    public void BeginEvents() =>
        (hasJustEnded, endsSeen) = (endsSeen != pendingWrites.UnknownEnds, pendingWrites.UnknownEnds);

    /// <returns>False if no such recipe is running, so that the change counts at once.</returns>
    public bool TryHold(Subject subject, Digest? before, IEnumerable<string> paths)
    {
        if (!IsInDoubt && !hasJustEnded && !Holds(subject))
            return false;
        changes.GetOrAdd(subject, _ => (before, [])).Paths.UnionWith(paths);
        return true;
    }

    public bool Holds(Subject subject) => changes.ContainsKey(subject);

    /// <summary>
    /// Has a held change count even if it is undone, since the round has used the content in between.
    /// </summary>
    public void Confirm(Subject subject) => changes[subject] = changes[subject] with { Before = null };

    /// <returns>
    /// Each path that has stayed changed, but for outputs, which a recipe may strip or remove. It comes with the input
    /// that it is or lies in.
    /// </returns>
    public List<(string Path, string Input)> TakeLasting()
    {
        if (changes.Count == 0 || IsInDoubt)
            return [];
        var lasting = changes
            .Where(each =>
                each.Key.Sense is not (TimeSense or StatusSense) && each.Key.Latest!.Digest != each.Value.Before
            )
            .SelectMany(each => each.Value.Paths, (each, path) => (path, Senses.Display(each.Key)))
            .Where(each => ledger.Find(each.path) is null or { Origin: OutputOrigin.Kept })
            .ToList();
        changes.Clear();
        return lasting;
    }
}
