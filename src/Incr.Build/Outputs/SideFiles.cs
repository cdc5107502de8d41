namespace Incr.Build;

/// <summary>
/// Looks after what commands write in the project without their rules saying so. A side file that one command alone
/// makes is an output like any other. One that anything else has a hand in is <i>shared</i>, and is never cleared or
/// restored.
/// </summary>
internal sealed class SideFiles(Session session)
{
    private readonly IDisk disk = session.Host.Disk;
    private readonly Ledger ledger = session.Ledger;
    private readonly OutputKeeper keeper = session.Outputs;
    private readonly Senses senses = session.Senses;

    /// <summary>Removes what the command made last time, so that it finds what it would in a clean build.</summary>
    public void Clear(Job job)
    {
        var command = job.Command;
        var own = OwnOf(command);
        if (own is [])
            return;

        // An 'always' command mostly keeps something up to date by itself, and would have to start anew each time.
        var inputs = job.Inputs.Select(input => input.Fact.Name).ToHashSet();
        var removable =
            job.IsAppending || command.Kind == RuleKind.Always
                ? []
                : own.FindAll(entry => entry.Origin != Origin.Replaced && !inputs.Contains(entry.Path));
        var going = WithoutPartsOfFolders(removable, job);
        var files = going.Where(entry => entry.Origin == Origin.Created).Select(entry => entry.Path).ToList();
        going.ForEach(entry => session.Writers.Add(job, entry.Path, isNew: true));
        keeper.Clear(files, job.Sides, command.Record);
        keeper.RemoveEmptyScaffolds(going.Select(entry => entry.Path));
        foreach (var entry in own.Except(going).Where(entry => keeper.StandingOf(entry.Path) == Standing.Edited))
            keeper.Disown(entry);
    }

    /// <summary>Whether a run's side files may be put in place.</summary>
    public bool CanRestore(CachedRun run, Command command) =>
        run
            .Outputs.Skip(command.Written.Count)
            .All(side =>
                disk.Stat(side.Path, followLink: false).Kind == FileKind.Absent
                || (
                    !IsAnothers(side.Path, command)
                    && ledger.Find(side.Path) is not { IsShared: true }
                    && keeper.StandingOf(side.Path) != Standing.Immovable
                )
            );

    public void MakeRoom(Job job, CachedRun run)
    {
        var files = run.Outputs.Skip(job.Command.Written.Count).Select(side => side.Path).ToList();
        keeper.Clear([.. files.Except(job.Sides.Select(mark => mark.Path))], job.Sides, job.Command.Record);
        foreach (
            var folder in run.Folders.Concat(files.Select(Paths.FolderOf)).Distinct().SelectMany(disk.CreateFolders)
        )
        {
            session.Writers.Add(job, folder, isNew: true);
            ledger.Write(new LedgerEntry(folder, Origin.Scaffold) { Owner = job.Command.Record });
        }
    }

    /// <summary>Enters what a command did in the ledger, whether or not it succeeded.</summary>
    /// <returns>
    /// The facts for its result to rest on, and whether all of them are its own, new work that a restore could repeat.
    /// </returns>
    public (List<Fact> Left, bool IsReplayable) Keep(Attempt attempt)
    {
        var (job, effects) = (attempt.Job, attempt.Observation?.Effects ?? []);
        var (left, entries, isReplayable) = (new List<Fact>(), new List<LedgerEntry>(), true);
        var made = effects.ToDictionary(effect => effect.Path, effect => effect.Left);
        foreach (var effect in effects)
        {
            var entry = EntryFor(effect, attempt);
            isReplayable &= entry is { IsShared: false };
            if (entry is null)
                continue;
            entries.Add(entry);
            if (effect.Kind == FileKind.Folder)
                left.Add(senses.World.Observe(senses.Presence[effect.Path]));
            else if (effect.Kind != FileKind.Absent && !(entry.IsShared && effect.How == Alteration.Extended))
                left.Add(senses.World.Learn(senses.Unfollowed[effect.Path], effect.Left.Reading));
        }

        keeper.Release(job.Sides, made);
        ledger.Write([.. entries]);

        // What stayed from an earlier run is still the command's, and may have had a part in this one.
        foreach (
            var entry in OwnOf(job.Command)
                .Where(entry => entry.Origin == Origin.Created && !made.ContainsKey(entry.Path))
        )
        {
            if (keeper.StandingOf(entry.Path) != Standing.AsLeft)
                continue;
            left.Add(senses.World.Observe(senses.Unfollowed[entry.Path]));
            isReplayable = false;
        }

        return (left, isReplayable);
    }

    /// <summary>A result stands though a side file has changed, if another command has changed it since.</summary>
    public Fact Restate(Fact side, Command command) =>
        !senses.World.Holds(side)
        && !command.Outputs.Contains(side.Name)
        && ledger.Find(side.Name) is { IsMarked: false } entry
        && entry.Owner != command.Record
        && (entry.IsShared || (entry.Owner is null && entry.Left != default))
        && senses.World.Observe(side.Subject) is var now
        && now.Digest == entry.Left
            ? now
            : side;

    public List<LedgerEntry> OwnOf(Command command) =>
        [
            .. ledger
                .SidesOf(command.Record)
                .Where(entry =>
                    !entry.IsShared && command.Unobserved?.Covers(Paths.Join(disk.Root, entry.Path)) == false
                ),
        ];

    private static bool IsLive(LedgerEntry? entry) =>
        entry is { Origin: Origin.Created or Origin.Replaced } && (entry.IsMarked || entry.Left != default);

    /// <summary>
    /// A script may take a folder's being there for all that it once put in. So one that the command made goes whole,
    /// or stays whole.
    /// </summary>
    private List<LedgerEntry> WithoutPartsOfFolders(List<LedgerEntry> entries, Job job)
    {
        var folders = entries.Where(entry => entry.Origin == Origin.Scaffold).Select(entry => entry.Path).ToHashSet();
        var paths = entries.Select(entry => entry.Path).ToHashSet();
        var staying = folders
            .Where(folder =>
                disk.ListIfAllowed(folder).Exists(inner => !paths.Contains(Paths.Join(folder, inner.Name)))
            )
            .Concat(
                session.Scheduler.Running.Append(job).SelectMany(each => each.Command.Written.Select(Paths.FolderOf))
            )
            .SelectMany(Paths.WithFoldersAbove)
            .Where(folders.Contains)
            .ToHashSet();
        return entries.FindAll(entry => !Paths.IsAtOrBeneathAny(entry.Path, staying));
    }

    /// <summary>Whether a path is, or lies in, what another command has left.</summary>
    private bool IsAnothers(string path, Command command) =>
        Paths.WithFoldersAbove(path).Select(ledger.Find).Any(entry => IsLive(entry) && entry!.Owner != command.Record);

    /// <returns>Null if the path is no business of this command's.</returns>
    private LedgerEntry? EntryFor(SideEffect effect, Attempt attempt)
    {
        var (path, command, last) = (effect.Path, attempt.Job.Command, ledger.Find(effect.Path));
        var isNew = effect.How == Alteration.Created;
        if (Paths.FoldersAbove(path).Any(IsKeptByOthers))
            return null;
        if (effect.Kind == FileKind.Folder)
            return isNew ? new LedgerEntry(path, Origin.Scaffold) { Owner = command.Record } : null;

        // Another rule's output stays that rule's. If it has been changed, it counts as edited.
        if (
            session.Plan.OwnerOf(path) is not null
            || (IsLive(last) && last!.Owner is null && !isNew && !WasDeclaredHere(last, attempt.Job))
        )
        {
            return null;
        }

        // Two commands that run side by side may each have found it absent.
        var isLive = IsLive(last) && (!isNew || last!.IsMarked || last.Written >= attempt.StartedAt);
        var isOwn = isLive && (last!.Owner ?? command.Record) == command.Record;
        if (
            isLive
            && !isOwn
            && effect.How == Alteration.Overwritten
            && effect.Kind != FileKind.Absent
            && !last!.IsShared
        )
        {
            session.Faults.WarnOnce(
                new Warning(
                    $"the commands for '{last.Owner}' and '{command.Target}' both write '{path}'; give each a file of its own",
                    command.Place
                ),
                about: path
            );
        }

        return new LedgerEntry(
            path,
            isLive ? last!.Origin
                : isNew && !attempt.Observation!.HasConsumed ? Origin.Created
                : Origin.Replaced
        )
        {
            Owner = command.Record,
            IsShared = isLive ? !isOwn || last!.IsShared : effect.How is Alteration.Extended or Alteration.Reworked,
            Left = effect.Left.Reading.Digest,
            Modified = effect.Left.Status.Modified,
            Key = attempt.Job.Step.Key,
        };
    }

    private static bool WasDeclaredHere(LedgerEntry entry, Job job) =>
        job.Cleared is [{ Key: var lastRun }, ..] && entry.Key == lastRun;

    /// <summary>An output folder is its rule's, and to remove anything from a repository would damage it.</summary>
    private bool IsKeptByOthers(string folder) =>
        IsLive(ledger.Find(folder))
        || (Paths.NameOf(folder) is ".git" or ".hg" or ".svn" or ".jj" && !session.Writers.HasCreated(folder));
}
