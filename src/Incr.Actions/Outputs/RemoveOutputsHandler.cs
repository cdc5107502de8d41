namespace Incr.Actions.Outputs;

/// <summary>
/// Handles files for a policy that removes old outputs, so that a run finds what it would in a clean build. Old outputs
/// and side files are removed first, and so are the outputs of a run that fails.
/// </summary>
internal sealed class RemoveOutputsHandler(
    Senses senses,
    Ledger ledger,
    OutputGuard outputGuard,
    SideFiles sideFiles,
    PendingWrites pendingWrites
) : IOutputHandler
{
    public void PrepareForRun(AttemptOutputs outputs, DeclaredInput[] inputs, IEnumerable<string> busy)
    {
        var action = outputs.Action;
        outputGuard.Clear(action.Written, outputs.Marks, owner: null, keepsContent: outputs.IsAppending);

        // No folder is created for a depfile inside an output folder, since the command makes that folder.
        var written = action.Written.ToHashSet();
        var folders = action
            .Written.Where(path => !Paths.FoldersAbove(path).Any(written.Contains))
            .Select(Paths.FolderOf)
            .Append(action.Folder);
        foreach (var created in folders.Distinct().SelectMany(senses.Disk.CreateFolders).Except(written))
            ledger.Write(new LedgerEntry(created, OutputOrigin.ParentFolder));

        // A phony action may have the name of a recorded target, whose side files are not its own.
        if (action.Kind != ActionKind.Phony)
            ClearSideFiles(outputs, inputs, busy);
    }

    public void Review(AttemptOutputs outputs, FinishedRun run, bool hasUsedUpFile)
    {
        for (var i = 0; hasUsedUpFile && run.Fault is null && i < run.Action.Outputs.Count; i++)
        {
            if (outputs.Marks[i].Origin != OutputOrigin.Kept)
                outputs.Marks[i] = outputs.Marks[i] with { Origin = OutputOrigin.Replaced, MayBeOnlyCopy = true };
        }
    }

    public void Discard(AttemptOutputs outputs, FinishedRun? run, bool isInterrupted)
    {
        if (run is null || outputs.IsAppending)
            outputGuard.Discard(outputs.Marks, startedAt: 0, written: null);
        else
            outputGuard.Discard(outputs.Marks, run.StartedAt, run.Observation?.AllWritten);
    }

    private static bool IsPatchedWorkOf(LedgerEntry entry, BuildAction action) =>
        entry is { IsPatched: true, Versions: [var first, ..] } && first.Writer == action.LedgerName;

    /// <summary>Removes the last run's side files, and backs up those that stay and may have been edited.</summary>
    private void ClearSideFiles(AttemptOutputs outputs, DeclaredInput[] inputs, IEnumerable<string> busy)
    {
        var (action, all) = (outputs.Action, sideFiles.AllOf(outputs.Action));
        outputs.Backups.Edited.UnionWith(sideFiles.EditedSinceMoving(action));

        // An 'always' command keeps its side files. It mostly updates them itself, and would otherwise start anew.
        if (all is not [] && !outputs.IsAppending && action.Kind != ActionKind.Always)
        {
            var read = inputs.Select(input => input.Fact.Name).ToHashSet();
            var own = sideFiles
                .OwnOf(action)
                .Concat(all.Where(entry => entry.IsLive && IsPatchedWorkOf(entry, action)))
                .Where(entry => entry.Origin != OutputOrigin.Replaced && !read.Contains(entry.Path));
            Remove(Removable([.. own], busy.Concat(action.Written)), outputs);
        }

        var staying = all.Select(entry => entry.Path).Except(outputs.SideFileMarks.Select(mark => mark.Path));
        outputs.Backups.Edited.UnionWith(staying.Where(sideFiles.MayBeUserEdited));
        foreach (var path in outputs.Backups.Edited)
            outputs.Backups.WillDestroy(path);
    }

    private void Remove(List<LedgerEntry> going, AttemptOutputs outputs)
    {
        var (paths, files) = (going.ConvertAll(entry => entry.Path), going.FindAll(entry => entry.IsLive));
        var arePlain = paths.TrueForAll(path =>
            senses.Disk.Stat(path, followLink: false) is { Kind: FileKind.Absent or FileKind.File, IsExecutable: false }
        );
        paths.ForEach(path => outputs.WillChangeUndeclared(path, isNew: true));
        outputGuard.Clear([.. files.Select(entry => entry.Path)], outputs.SideFileMarks, outputs.Action.LedgerName);
        outputGuard.RemoveEmptyFolders(paths);

        // The cache is asked next, and must not choose a run for what is no longer there. Removing a folder, a link
        // or a program may change what other names lead to.
        if (arePlain)
            paths.ForEach(senses.Reread);
        else
            senses.World.Invalidate();
    }

    /// <summary>
    /// The side files and folders that may be removed. A folder stays if it holds other files or a running command
    /// writes in it. If the script tests for such a folder, its files stay too: the script may not make them again.
    /// </summary>
    private List<LedgerEntry> Removable(List<LedgerEntry> entries, IEnumerable<string> busy)
    {
        var paths = entries.Select(entry => entry.Path).ToHashSet();
        var folders = entries.Where(each => each.Origin == OutputOrigin.ParentFolder).ToDictionary(each => each.Path);
        var withOthers = folders.Keys.Where(folder =>
            senses.Disk.ListIfAllowed(folder).Exists(inner => !paths.Contains(Paths.Join(folder, inner.Name)))
        );
        var staying = withOthers
            .Concat(busy)
            .Concat(pendingWrites.All)
            .SelectMany(Paths.WithFoldersAbove)
            .Where(folders.ContainsKey)
            .ToHashSet();
        var whole = staying.Where(folder => folders[folder].Traits.HasFlag(SideFileTraits.TestedFor)).ToHashSet();
        return entries.FindAll(entry => !staying.Contains(entry.Path) && !Paths.IsAtOrBeneathAny(entry.Path, whole));
    }
}
