namespace Incr.Actions.Building;

/// <summary>
/// Implements <c>--clean</c>: has <see cref="OutputGuard"/> remove the unedited files that incr made.
/// </summary>
public sealed class Cleaner(Workspace workspace, FrontEnd frontEnd)
{
    private readonly BuildState build = workspace.Build;
    private readonly OutputGuard outputGuard = workspace.OutputGuard;

    /// <param name="goals">The goals whose outputs, and whose dependencies' outputs, go; none for everything.</param>
    /// <returns>The paths removed; null after an error.</returns>
    public IReadOnlyList<string>? Clean(IReadOnlyList<string> goals, bool isDryRun)
    {
        var entries = frontEnd.OutputsOf(goals).OrderBy(entry => entry.Path, ByteText.Order).ToList();
        if (build.HasFailed)
            return null;

        var (removed, kept) = (new List<string>(), new List<LedgerEntry>());

        // A source that a command has rewritten is nothing that incr made.
        foreach (var entry in entries.Where(entry => entry is not { Origin: OutputOrigin.Replaced, IsShared: true }))
        {
            var status = outputGuard.StatusOf(entry.Path);
            if (status == OutputStatus.Edited)
                build.Diagnostics.Warn($"kept '{entry.Path}', which has been edited since incr made it");
            else if (status == OutputStatus.AsLeft && entry.Origin is OutputOrigin.Replaced or OutputOrigin.Kept)
                kept.Add(entry);
            else if (status is OutputStatus.AsLeft or OutputStatus.HalfWritten && (isDryRun || TryRemove(entry.Path)))
                removed.Add(entry.Path);
        }

        if (kept is [var first, ..])
        {
            var more = ShortLists.AndMore(kept.Count - 1);
            var cause = first.Owner is null
                ? "there before incr made it"
                : "made over or from a file that incr did not make";
            build.Diagnostics.Warn($"kept '{first.Path}'{more}: {cause}");
        }

        if (!isDryRun)
        {
            var folders = entries.SelectMany(entry =>
                entry.Owner is null ? Paths.FoldersAbove(entry.Path) : Paths.WithFoldersAbove(entry.Path)
            );
            outputGuard.RemoveEmptyFolders(folders);
            workspace.Ledger.Compact(isForced: false);
        }

        return build.HasFailed ? null : removed;
    }

    private bool TryRemove(string path)
    {
        try
        {
            return workspace.Locks.IfFree(path, () => outputGuard.TryRemove(path));
        }
        catch (IOException error)
        {
            build.Diagnostics.Fail(new BuildException(error.Message));
            return false;
        }
    }
}
