namespace Incr.Actions.Outputs;

/// <summary>
/// Looks after an action's files from before its run until the ledger has the result. Start here to follow what happens
/// to a file, and see <see cref="OutputGuard"/> for the code that deletes or overwrites an output. The policy picks
/// <see cref="RemoveOutputsHandler"/> or <see cref="KeepOutputsHandler"/> for the steps that differ.
/// </summary>
public sealed class RunOutputs(
    Senses senses,
    Ledger ledger,
    OutputGuard outputGuard,
    SideFiles sideFiles,
    RunRecords records,
    BackupStore backups,
    PendingWrites pendingWrites,
    Diagnostics diagnostics
)
{
    private readonly RemoveOutputsHandler clean = new(senses, ledger, outputGuard, sideFiles, pendingWrites);
    private readonly KeepOutputsHandler inPlace = new(senses, ledger, outputGuard, sideFiles, records);
    private readonly SideFileRecorder sideFileRecorder = new(senses, ledger, outputGuard, sideFiles, diagnostics);

    /// <summary>Whether the action's old target will be there when it starts.</summary>
    public bool TargetStays(BuildAction action) =>
        !IsCleaned(action) && inPlace.Stays(action.LedgerName, action, records.KindOfLast(action));

    /// <summary>Begins an attempt. Nothing is changed before <see cref="PrepareForRun"/>.</summary>
    public AttemptOutputs Begin(BuildAction action, bool isAppending) =>
        new(action, new RunBackups(action, backups, ledger, senses.Disk, diagnostics), pendingWrites)
        {
            IsAppending = isAppending,
            LastKind = IsCleaned(action) ? ledger.Find(action.LedgerName)?.Classification : records.KindOfLast(action),
        };

    /// <inheritdoc cref="IOutputHandler.PrepareForRun"/>
    public void PrepareForRun(AttemptOutputs outputs, DeclaredInput[] inputs, IEnumerable<string> busy)
    {
        if (outputs.Action is { Written: [], Recipe.Runner: not null } or { Recipe.Runner.StartsBuild: true })
            pendingWrites.AddUnknown(outputs, senses.Disk.Clock.Now);
        HandlerFor(outputs.Action).PrepareForRun(outputs, inputs, busy);
        CreateFolders(outputs.Action.NeededFolders);
    }

    /// <summary>Ends the successful attempt of a phony action, which leaves nothing in the ledger.</summary>
    public void EndPhony(AttemptOutputs outputs) => pendingWrites.Remove(outputs);

    /// <summary>Clears the side files that a restore is going to put in place, and creates their folders.</summary>
    public void PrepareForRestore(AttemptOutputs outputs, List<string> files, IEnumerable<string> folders)
    {
        var owner = outputs.Action.LedgerName;
        var unmarked = files.Except(outputs.SideFileMarks.Select(mark => mark.Path));
        var isInTheWay = unmarked.ToLookup(path =>
            !IsCleaned(outputs.Action) && outputGuard.StatusOf(path) is OutputStatus.Foreign or OutputStatus.Edited
        );
        foreach (var path in isInTheWay[true].Concat(outputs.LeftInPlace.Keys))
            outputs.WillDestroy(path);
        outputGuard.MarkInPlace(isInTheWay[true], outputs.SideFileMarks, owner);
        outputGuard.Clear([.. isInTheWay[false]], outputs.SideFileMarks, owner);
        CreateFolders(outputs.Action.Written.Select(Paths.FolderOf));

        var sideFolders = folders.Concat(files.Select(Paths.FolderOf)).Distinct();
        foreach (var folder in sideFolders.SelectMany(senses.Disk.CreateFolders))
        {
            outputs.WillChangeUndeclared(folder, isNew: true);
            var traits = ledger.Find(folder)?.Traits ?? SideFileTraits.TestedFor;
            ledger.Write(new LedgerEntry(folder, OutputOrigin.ParentFolder) { Owner = owner, Traits = traits });
        }
    }

    /// <summary>
    /// Has the files that stay in place count as changed while the action runs beside others. A target that read them
    /// last time must not pass for up to date merely because they have not been written yet.
    /// </summary>
    public void MarkAsChanging(AttemptOutputs outputs)
    {
        if (IsCleaned(outputs.Action))
            return;

        outputs.Changing.AddRange(sideFiles.OwnFilesOf(outputs.Action).Concat(outputs.Action.Written));
        outputs.Changing.ForEach(path => senses.PretendChanged(path));
    }

    /// <summary>Undoes <see cref="MarkAsChanging"/>. Call it as soon as the command has ended.</summary>
    public void EndChanging(AttemptOutputs outputs)
    {
        outputs.Changing.ForEach(senses.Files.StopPretending);
        outputs.Changing.Clear();
        outputs.Backups.NoteEntries();
    }

    /// <summary>Settles the <see cref="OutputOrigin"/> of each output, whether or not the run succeeded.</summary>
    public void Review(AttemptOutputs outputs, FinishedRun run)
    {
        if (run.Fault is null && !run.Action.Policy.RemovesOldOutputs)
            inPlace.NoteAmendments(run);
        HandlerFor(run.Action).Review(outputs, run, sideFileRecorder.HasUsedUpFile(run));
    }

    /// <summary>Enters the outputs and side files of a successful run in the ledger.</summary>
    public SideFileChanges RecordSuccess(AttemptOutputs outputs, FinishedRun run)
    {
        outputGuard.RecordOutputs(outputs.Marks, run);
        var sides = RecordSideFiles(outputs, run);
        outputs.Backups.End(hasSucceeded: true);
        return sides;
    }

    /// <summary>Enters a run's side files in the ledger. They stay after a failure, since one may be a log.</summary>
    public SideFileChanges RecordSideFiles(AttemptOutputs outputs, FinishedRun run)
    {
        var sides = sideFileRecorder.Record(outputs, run);
        pendingWrites.Remove(outputs);
        return sides;
    }

    /// <inheritdoc cref="IOutputHandler.Discard"/>
    public void Discard(AttemptOutputs outputs, FinishedRun? run, bool isInterrupted)
    {
        try
        {
            outputGuard.Release(outputs.SideFileMarks, written: []);
            HandlerFor(outputs.Action).Discard(outputs, run, isInterrupted);
            if (outputs.Backups.End(hasSucceeded: false))
                senses.World.Invalidate();
        }
        catch (IOException error)
        {
            // The marks stay in the ledger, so what is left will not be taken for finished work.
            diagnostics.Warn($"cannot tidy up after the command for '{outputs.Action.Target}': {error.Message}");
        }

        pendingWrites.Remove(outputs);
    }

    /// <summary>A phony action is cleaned under any policy, since it has nothing to leave in place.</summary>
    private static bool IsCleaned(BuildAction action) =>
        action.Policy.RemovesOldOutputs || action.Kind == ActionKind.Phony;

    private void CreateFolders(IEnumerable<string> folders)
    {
        foreach (var folder in folders.SelectMany(senses.Disk.CreateFolders))
            ledger.Write(new LedgerEntry(folder, OutputOrigin.ParentFolder));
    }

    private IOutputHandler HandlerFor(BuildAction action) => IsCleaned(action) ? clean : inPlace;
}
