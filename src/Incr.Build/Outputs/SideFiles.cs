namespace Incr.Build;

/// <summary>
/// Makes way for a command among the files that it writes without its rule saying so, so that it finds what it would in
/// a clean build. <see cref="SideRecorder"/> has the part that comes afterwards.
/// </summary>
internal sealed class SideFiles(Session session)
{
    private readonly IDisk disk = session.Host.Disk;
    private readonly Ledger ledger = session.Ledger;
    private readonly OutputKeeper keeper = session.Outputs;
    private readonly Senses senses = session.Senses;

    /// <summary>The files and folders that are the work of one run of this command alone.</summary>
    public List<LedgerEntry> OwnOf(BuildAction action) =>
        [.. EverOf(action).Where(entry => !entry.IsShared && (entry.IsLive || entry.Origin == OutputOrigin.ParentFolder))];

    /// <summary>
    /// For a Buildfile: removes what the command made last time, and copies what it is likely to write over.
    /// </summary>
    public void Clear(Job job)
    {
        var action = job.Action;
        job.Backups.AddRange(EditedSinceMoving(action).Select(path => (path, keeper.BackUp(path))));
        if (EverOf(action) is not [_, ..] ever)
            return;

        // An 'always' command mostly keeps something up to date by itself, and would have to start anew each time.
        var inputs = job.Inputs.Select(input => input.Fact.Name).ToHashSet();
        var own = OwnOf(action).Concat(ever.Where(entry => entry.IsLive && IsPatchedWorkOf(entry, action)));

        var going =
            job.IsAppending || action.Kind == ActionKind.Always
                ? []
                : WithoutPartsOfSought(
                    [.. own.Where(entry => entry.Origin != OutputOrigin.Replaced && !inputs.Contains(entry.Path))],
                    job
                );
        Remove(going, job);
        foreach (
            var path in ever.Select(entry => entry.Path)
                .Except(job.Sides.Select(mark => mark.Path))
                .Where(IsSomebodysFile)
        )
        {
            job.Backups.Add((path, keeper.BackUp(path)));
        }
    }

    /// <summary>
    /// Whether a run's side files may be put in place. Had the command found anything else there, it might have read
    /// that.
    /// </summary>
    public bool CanRestore(CachedRun run, BuildAction action) =>
        !run.Folders.Concat(run.SidesOf(action).Select(side => Paths.FolderOf(side.Path))).Distinct().Any(PassesLink)
        && !WouldRemoveAnything(run, action)
        && run.SidesOf(action)
            .All(side =>
                keeper.StatusOf(side.Path) is var status
                && (
                    status == OutputStatus.Absent
                    || (
                        ledger.Find(side.Path) is { IsLive: true } entry
                            ? entry.Owner == action.LedgerName
                                && !entry.IsShared
                                && (
                                    status == OutputStatus.AsLeft
                                    || (entry.Origin == OutputOrigin.Created && action.Terms is null)
                                )
                            : senses.World.Observe(senses.Unfollowed[side.Path]).Digest == side.Digest
                    )
                )
            );

    public void MakeRoom(Job job, CachedRun run)
    {
        var (owner, files) = (job.Action.LedgerName, run.SidesOf(job.Action).Select(side => side.Path).ToList());
        keeper.Clear([.. files.Except(job.Sides.Select(mark => mark.Path))], job.Sides, owner);
        foreach (var folder in job.Action.Written.Select(Paths.FolderOf).SelectMany(disk.CreateFolders))
            ledger.Write(new LedgerEntry(folder, OutputOrigin.ParentFolder));
        foreach (
            var folder in run.Folders.Concat(files.Select(Paths.FolderOf)).Distinct().SelectMany(disk.CreateFolders)
        )
        {
            session.PendingWrites.Add(job, folder, isNew: true);
            ledger.Write(
                new LedgerEntry(folder, OutputOrigin.ParentFolder)
                {
                    Owner = owner,
                    Traits = ledger.Find(folder)?.Traits ?? SideTraits.TestedFor,
                }
            );
        }
    }

    /// <summary>
    /// A restore removes nothing. So the command has to run if something is now where it removes things, or if a side
    /// file of another run lies in a folder that it lists, as libtool does to remove the libraries of other versions.
    /// </summary>
    private bool WouldRemoveAnything(CachedRun run, BuildAction action)
    {
        var own = OwnOf(action);
        HashSet<string> restored = [.. run.Outputs.Select(output => output.Path), .. run.Folders];

        // A Buildfile's old side files are removed before it is restored, as before it runs.
        if (action.Terms is null)
            restored.UnionWith(own.Select(entry => entry.Path));
        var listed = run.Observed.Where(seen => seen.Look.Aspect == PathAspect.Entries).Select(seen => seen.Look.Name);
        return Array.Exists(run.Removed, HoldsOther)
            || own.Exists(entry =>
                entry.IsLive && listed.Contains(Paths.FolderOf(entry.Path)) && HoldsOther(entry.Path)
            );

        bool HoldsOther(string path) =>
            disk.Stat(path, followLink: false).Kind is not FileKind.Absent and var kind
            && !action.Written.Contains(path)
            && (
                !restored.Contains(path)
                || (
                    kind == FileKind.Folder
                    && disk.ListIfAllowed(path).Exists(entry => HoldsOther(Paths.Join(path, entry.Name)))
                )
            );
    }

    private static bool IsPatchedWorkOf(LedgerEntry entry, BuildAction action) =>
        entry is { IsPatched: true, Versions: [var first, ..] } && first.Writer == action.LedgerName;

    /// <summary>The cache is asked next, and must not choose a run for what is no longer there.</summary>
    private void Remove(List<LedgerEntry> going, Job job)
    {
        var (paths, files) = (going.ConvertAll(entry => entry.Path), going.FindAll(entry => entry.IsLive));

        // Other names may lead through a folder or a link, or find a program.
        var arePlain = paths.TrueForAll(path =>
            disk.Stat(path, followLink: false) is { Kind: FileKind.Absent or FileKind.File, IsExecutable: false }
        );
        paths.ForEach(path => session.PendingWrites.Add(job, path, isNew: true));
        keeper.Clear([.. files.Select(entry => entry.Path)], job.Sides, job.Action.LedgerName);
        keeper.RemoveEmptyFolders(paths);
        if (arePlain)
            paths.ForEach(senses.LookAgainAt);
        else
            senses.World.Invalidate();
    }

    /// <summary>Not a log, nor a source that it rewrites.</summary>
    private List<LedgerEntry> EverOf(BuildAction action) =>
        [
            .. ledger
                .SidesOf(action.LedgerName)
                .Where(entry => !entry.IsShared || entry.Versions.Any(version => version.Writer == action.LedgerName))
                .Where(entry => action.IgnoredPaths?.Covers(Paths.Join(disk.Root, entry.Path)) != true),
        ];

    /// <summary>None did when the run was recorded. A link that has come since is somebody's.</summary>
    private bool PassesLink(string folder) => senses.Locations.Resolve(folder).PassesLink;

    /// <summary>
    /// Once its target's folder is replaced by a link, a command has a new name, and its side files are known only
    /// under the old.
    /// </summary>
    public IEnumerable<string> EditedSinceMoving(BuildAction action) =>
        senses
            .Locations.OtherSpellingsOf(action.LedgerName)
            .SelectMany(ledger.SidesOf)
            .Where(entry => entry.IsLive && IsSomebodysFile(entry.Path))
            .Select(entry => senses.Locations.Canonical(step: null, entry.Path))
            .Where(path => ledger.Find(path) is null);

    private bool IsSomebodysFile(string path) =>
        disk.Stat(path, followLink: false).Kind == FileKind.File
        && keeper.StatusOf(path) is OutputStatus.Edited or OutputStatus.Foreign;

    /// <summary>
    /// A script may take a folder's being there for all that it once put in. So one that it tests for goes whole, or
    /// stays whole. No folder goes that a running command is about to write in.
    /// </summary>
    private List<LedgerEntry> WithoutPartsOfSought(List<LedgerEntry> entries, Job job)
    {
        var paths = entries.Select(entry => entry.Path).ToHashSet();
        var folders = entries.Where(entry => entry.Origin == OutputOrigin.ParentFolder).ToDictionary(entry => entry.Path);
        var staying = folders
            .Keys.Where(folder =>
                disk.ListIfAllowed(folder).Exists(inner => !paths.Contains(Paths.Join(folder, inner.Name)))
            )
            .Concat(session.Scheduler.Running.Append(job).SelectMany(each => each.Action.Written))
            .Concat(session.PendingWrites.All)
            .SelectMany(Paths.WithFoldersAbove)
            .Where(folders.ContainsKey)
            .ToHashSet();
        var whole = staying.Where(folder => folders[folder].Traits.HasFlag(SideTraits.TestedFor)).ToHashSet();
        return entries.FindAll(entry => !staying.Contains(entry.Path) && !Paths.IsAtOrBeneathAny(entry.Path, whole));
    }
}
