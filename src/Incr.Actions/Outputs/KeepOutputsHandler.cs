namespace Incr.Actions.Outputs;

/// <summary>
/// Handles files for a policy that keeps old outputs, so that a run finds the tree as make would leave it. Only a pure
/// run's own object, archive, program or link is removed first. What a failed run wrote stays, and counts as out of
/// date.
/// </summary>
internal sealed class KeepOutputsHandler(
    Senses senses,
    Ledger ledger,
    OutputGuard outputGuard,
    SideFiles sideFiles,
    RunRecords records
) : IOutputHandler
{
    /// <summary>
    /// Whether an old target will be there when the action starts. An old archive would keep members that are gone,
    /// and an old link would stop <c>ln -s</c>.
    /// </summary>
    public bool Stays(string path, BuildAction action, Classification? last)
    {
        var kind = senses.Disk.Stat(path, followLink: false).Kind;
        if (kind == FileKind.Absent)
            return false;
        if (action.NeedsPhony || last?.Kind != RunKind.Pure)
            return true;

        // An archive may hold a member that another recipe has added.
        var isOwn =
            ledger.Find(path) is { Origin: OutputOrigin.Created or OutputOrigin.Replaced, Owner: null } entry
            && !IsAsAmended(entry)
            && (
                outputGuard.StatusOf(path) is OutputStatus.AsLeft or OutputStatus.HalfWritten
                || (last.IsCompile && kind == FileKind.File)
            );
        return !isOwn || !(kind == FileKind.Link || senses.Disk.IsObjectFile(path));
    }

    public void PrepareForRun(AttemptOutputs outputs, DeclaredInput[] inputs, IEnumerable<string> busy)
    {
        outputs.Backups.WasCompile = outputs.LastKind?.IsCompile == true;
        outputs.Backups.WasAdopted = outputs.LastKind?.IsAdopted == true;
        ChooseBackups(outputs.Action, outputs.LastKind, outputs.Backups);
        foreach (var path in outputs.Action.Written)
        {
            if (Stays(path, outputs.Action, outputs.LastKind))
            {
                MarkInPlace(path, outputs);
                continue;
            }

            if (senses.Disk.Has(path))
                outputs.Backups.MoveAway(path);
            outputGuard.Clear([path], outputs.Marks, owner: null);

            // Reread the path, so that no step that read the old target is taken over from an earlier build.
            senses.World.ObserveAfresh(senses.Files[path]);
        }
    }

    public void Review(AttemptOutputs outputs, FinishedRun run, bool hasUsedUpFile)
    {
        var isOnlyAName = true;
        foreach (var (index, mark) in outputs.Marks.Index().ToList())
        {
            var kind = senses.Disk.Stat(mark.Path, followLink: false).Kind;
            var isOwnWork = run.IsRestored || run.Observation?.Overwritten.Contains(mark.Path) == true;
            var origin = (mark.Origin, kind) switch
            {
                (OutputOrigin.Created or OutputOrigin.ParentFolder, FileKind.Folder) => OutputOrigin.ParentFolder,
                (OutputOrigin.Created, _) => hasUsedUpFile ? OutputOrigin.Replaced : OutputOrigin.Created,
                (_, FileKind.File or FileKind.Link) when isOwnWork || !outputs.LeftInPlace.ContainsKey(mark.Path) =>
                    OutputOrigin.Replaced,
                _ => OutputOrigin.Kept,
            };
            outputs.Marks[index] = mark with { Origin = origin };
            isOnlyAName &= kind is FileKind.Absent or FileKind.Folder;
        }

        // Targets such as 'backup' and 'dist' are seldom declared phony. What they leave must not become side files,
        // which incr may remove.
        if (isOnlyAName && run.Observation is { } seen)
        {
            var own = outputs.SideFileMarks.Select(mark => mark.Path).ToHashSet();
            seen.Effects.RemoveAll(effect => !own.Contains(effect.Path));
        }
    }

    public void Discard(AttemptOutputs outputs, FinishedRun? run, bool isInterrupted)
    {
        var kind = Classification.AfterFailure(outputs.LastKind, run?.Classification, isInterrupted);
        foreach (var mark in outputs.Marks)
        {
            var status = senses.Disk.Stat(mark.Path, followLink: false);
            var left =
                status.Kind == FileKind.Folder
                    ? PresenceSense.DigestOf(status, link: null)
                    : senses.Hasher.Read(mark.Path, default, followLinks: false).Digest;

            // A target that the run wrote to gets a key that no record has, and so counts as out of date.
            ledger.Write(
                outputs.LeftInPlace.TryGetValue(mark.Path, out var before) && before.Status == status
                    ? before.Entry ?? new LedgerEntry(mark.Path, OutputOrigin.Kept)
                    : mark.Unmarked with
                    {
                        Content = left,
                        Modified = status.Modified,
                        Key = left == default ? mark.Key : Digest.Unique(),
                        Classification = kind,
                    }
            );
        }

        outputs.Marks.Clear();
    }

    /// <summary>
    /// Notes the compiled targets that a run has changed on purpose, as <c>strip: prog</c> does. They would pass for
    /// another tool's work otherwise, and be compiled again in each build.
    /// </summary>
    public void NoteAmendments(FinishedRun run)
    {
        var changed = run.Observation?.Changes.Select(use => use.Name) ?? run.Action.Recipe.Runner?.MayAmend ?? [];
        foreach (var entry in changed.Except(run.Action.Written).Select(ledger.Find))
        {
            if (entry is not { Classification.IsCompile: true, IsUnfinished: false })
                continue;
            var status = senses.Disk.Stat(entry.Path, followLink: false);
            var isTouched = status.Kind == FileKind.File && Timestamps.MayFollow(status.Changed, run.StartedAt);
            if (isTouched && senses.World.Observe(senses.Files[entry.Path]).Digest is var now && now != entry.Content)
                ledger.Write(entry with { Amended = now });
        }
    }

    private bool IsAsAmended(LedgerEntry entry) =>
        entry.Amended != default && entry.Amended == senses.World.Observe(senses.Files[entry.Path]).Digest;

    private void MarkInPlace(string path, AttemptOutputs outputs)
    {
        var entry = ledger.Find(path);
        var isOwn = outputGuard.StatusOf(path) == OutputStatus.AsLeft || entry?.Origin == OutputOrigin.ParentFolder;
        outputs.LeftInPlace[path] = (senses.Disk.Stat(path, followLink: false), entry);
        var mark = new LedgerEntry(path, isOwn ? entry!.Origin : OutputOrigin.Kept) { IsUnfinished = true };
        outputs.Marks.Add(mark with { Key = entry?.Key ?? default, Classification = outputs.LastKind });
        ledger.Write(outputs.Marks[^1]);
    }

    /// <summary>Sorts the action's old files into those that incr can make again and those that are edited.</summary>
    private void ChooseBackups(BuildAction action, Classification? last, RunBackups backups)
    {
        var isRepeatable =
            last?.IsCompile == true
                ? last.Kind != RunKind.Acting
                : (last?.Kind == RunKind.Pure || last == Classification.OfKnownProgramsAndBuilds) && HasSources(action);
        var own = action.Written.Select(ledger.Find).OfType<LedgerEntry>().Concat(sideFiles.OwnOf(action));
        foreach (var entry in own.Where(entry => entry.Origin != OutputOrigin.ParentFolder))
        {
            var status = outputGuard.StatusOf(entry.Path);
            if (status == OutputStatus.AsLeft || IsAsAmended(entry))
            {
                if (
                    isRepeatable
                    && entry.Origin != OutputOrigin.Kept
                    && (!backups.WasAdopted || RunBackups.IsIntermediate(entry.Path))
                )
                {
                    backups.Remakeable.Add(entry.Path);
                }
            }
            else if (status == OutputStatus.Edited && last is not ({ IsCompile: true } or { Kind: RunKind.Acting }))
            {
                backups.Edited.Add(entry.Path);
            }

            backups.Entries[entry.Path] = entry;
        }

        backups.Edited.UnionWith(sideFiles.EditedSinceMoving(action));

        // An unobserved run gives no notice before it writes, so back its files up now.
        if (!action.IsObserved)
            action.Written.Concat(backups.Edited).ToList().ForEach(backups.WillDestroy);
    }

    /// <summary>Whether everything that the old target was made from is still there to make it again.</summary>
    private bool HasSources(BuildAction action) =>
        action is { Policy.Timestamps.Prerequisites: not [], MayReplaceOnlyCopy: false }
        && !(action.Departure == Departure.Unasked && records.Last(action.LedgerName)?.Facts.Any(IsGone) == true);

    private bool IsGone(Fact fact) =>
        fact.Subject.Sense is FileSense && FileSense.Exists(fact) && !senses.Disk.Has(fact.Name);
}
