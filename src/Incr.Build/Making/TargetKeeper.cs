namespace Incr.Build;

/// <summary>
/// Looks after a Makefile's targets around their command. make never clears the way, and recipes count on that. So only
/// a pure run's own object, archive, program or link is removed first, and what a failed run leaves stays, as dirty.
/// </summary>
internal sealed class TargetKeeper(Session session)
{
    private readonly IDisk disk = session.Host.Disk;
    private readonly Ledger ledger = session.Ledger;
    private readonly OutputKeeper keeper = session.Outputs;

    /// <summary>
    /// Whether putting the targets back would do all that the run did. An empty one is a stamp, and stands for work
    /// that may lie anywhere.
    /// </summary>
    public static bool IsReplayable(Attempt attempt) =>
        attempt is { Observation: { } seen, Classification.Kind: RunKind.Pure }
        && attempt.Made.TrueForAll(made => made.Status is { Kind: FileKind.File, Size: > 0 } or { Kind: FileKind.Link })
        && attempt.Job.Stayed.Keys.All(seen.Overwritten.Contains);

    /// <summary>
    /// Whether a target will be there when its command starts. An old archive would keep members that are gone, and an
    /// old link would stop <c>ln -s</c>.
    /// </summary>
    public bool Stays(string path, MakeTerms terms)
    {
        var kind = disk.Stat(path, followLink: false).Kind;
        if (kind == FileKind.Absent)
            return false;
        if (terms.IsAlways || terms.Last is not { Kind: RunKind.Pure } last)
            return true;

        // An archive may hold a member that another recipe has added.
        var isOwn =
            ledger.Find(path) is { Origin: OutputOrigin.Created or OutputOrigin.Replaced, Owner: null } entry
            && (
                entry.Amended == default
                || entry.Amended != session.Senses.World.Observe(session.Senses.Files[path]).Digest
            )
            && (
                keeper.StatusOf(path) is OutputStatus.AsLeft or OutputStatus.HalfWritten
                || (last.IsCompile && kind == FileKind.File)
            );
        return !isOwn || !(kind == FileKind.Link || disk.IsObjectFile(path));
    }

    public void MakeWay(Job job)
    {
        foreach (var path in job.Action.Written)
        {
            if (!Stays(path, job.Action.Terms!))
            {
                if (disk.Has(path))
                    job.Safekeeping!.TakeAway(path);
                keeper.Clear([path], job.Cleared, owner: null);

                // Nothing that has read it may now be taken over from an earlier build.
                session.Senses.World.ObserveAfresh(session.Senses.Files[path]);
                continue;
            }

            var (entry, status) = (ledger.Find(path), keeper.StatusOf(path));
            var origin = status == OutputStatus.AsLeft || entry?.Origin == OutputOrigin.ParentFolder ? entry!.Origin : OutputOrigin.Kept;
            job.Stayed[path] = (disk.Stat(path, followLink: false), entry);
            job.Cleared.Add(
                new LedgerEntry(path, origin)
                {
                    IsMarked = true,
                    Key = entry?.Key ?? default,
                    Classification = job.Action.Terms!.Last,
                }
            );
            ledger.Write(job.Cleared[^1]);
        }
    }

    /// <summary>
    /// With <c>-j</c>, other targets are judged while a recipe runs. One that read the recipe's files last time must
    /// not pass for up to date merely because they have not been written yet.
    /// </summary>
    public void MarkAsChanging(Job job)
    {
        var sides = session.SideFiles.OwnOf(job.Action).Where(side => side.IsLive).Select(side => side.Path);
        job.Changing.AddRange(session.Scheduler.Limit == 1 ? [] : sides.Concat(job.Action.Written));
        foreach (var path in job.Changing)
        {
            session.Senses.Files.PretendChanged(path);
            session.Senses.World.ObserveAfresh(session.Senses.Files[path]);
        }
    }

    /// <summary>Once the command has ended: settles what its targets are, and whether it may have side files.</summary>
    public void Reconsider(Attempt attempt)
    {
        var (job, isName) = (attempt.Job, true);
        var mayHoldOnlyCopy = new SideRecorder(session, attempt).HasConsumed;
        foreach (var (index, mark) in job.Cleared.Index().ToList())
        {
            var kind = disk.Stat(mark.Path, followLink: false).Kind;
            var isOwnWork = attempt.IsRestored || attempt.Observation?.Overwritten.Contains(mark.Path) == true;
            job.Cleared[index] = mark with
            {
                Origin = (mark.Origin, kind) switch
                {
                    (OutputOrigin.Created or OutputOrigin.ParentFolder, FileKind.Folder) => OutputOrigin.ParentFolder,
                    (OutputOrigin.Created, _) => mayHoldOnlyCopy ? OutputOrigin.Replaced : OutputOrigin.Created,
                    (_, FileKind.File or FileKind.Link) when isOwnWork || !job.Stayed.ContainsKey(mark.Path) =>
                        OutputOrigin.Replaced,
                    _ => OutputOrigin.Kept,
                },
            };
            isName &= kind is FileKind.Absent or FileKind.Folder;
        }

        // 'backup' and 'dist' are seldom declared phony, and what they leave is nobody's to remove.
        if (isName && attempt.Observation is { } seen)
        {
            var own = job.Sides.Select(mark => mark.Path).ToHashSet();
            seen.Effects.RemoveAll(effect => !own.Contains(effect.Path));
        }
    }

    /// <summary>
    /// Notes the compiled targets that a recipe has changed on purpose, as <c>strip: prog</c> does. They would pass for
    /// make's work otherwise, and be compiled again in each build.
    /// </summary>
    public void NoteAmendments(Attempt attempt)
    {
        var action = attempt.Job.Action;
        var suspects =
            attempt.Observation?.Changes.Select(use => use.Name)
            ?? (action.Recipe.Runner is { StartsBuild: false } runner && session.Making!.ContentCheck is not null
                ? runner.FilesBeneath.Select(session.Making.FileSystem.Canonical)
                : []);
        foreach (var entry in suspects.Except(action.Written).Select(ledger.Find))
        {
            if (
                entry is { Classification.IsCompile: true, IsMarked: false }
                && disk.Stat(entry.Path, followLink: false) is { Kind: FileKind.File } status
                && Timestamps.MayFollow(status.Changed, attempt.StartedAt)
                && session.Senses.World.Observe(session.Senses.Files[entry.Path]).Digest is var now
                && now != entry.Content
            )
            {
                ledger.Write(entry with { Amended = now });
            }
        }
    }

    /// <summary>After a failure. A target that was written to gets a key that no record has.</summary>
    public void Abandon(Job job, Classification classification)
    {
        foreach (var mark in job.Cleared)
        {
            var status = disk.Stat(mark.Path, followLink: false);
            var left = status.Kind == FileKind.Folder
                ? PresenceSense.DigestOf(status, link: null)
                : session.Senses.Hasher.Read(mark.Path, default, followLinks: false).Digest;
            ledger.Write(
                job.Stayed.TryGetValue(mark.Path, out var before) && before.Status == status
                    ? before.Entry ?? new LedgerEntry(mark.Path, OutputOrigin.Kept)
                    : mark.Unmarked with
                    {
                        Content = left,
                        Modified = status.Modified,
                        Key = left == default ? mark.Key : Digest.Unique(),
                        Classification = classification,
                    }
            );
        }

        job.Cleared.Clear();
    }

    /// <summary>
    /// Whether the command listed a folder and took what other commands had made there, with only make's order to see
    /// to it, as <c>cc *.o</c> does. One more such file would show in nothing that it rests on.
    /// </summary>
    public bool GathersByOrder(BuildAction action, List<ObservedInput> observed)
    {
        var listed = observed
            .Where(input => input.Look.Aspect == PathAspect.Entries)
            .Select(input => input.Look.Name)
            .ToHashSet();
        return listed.Count > 0
            && observed.Exists(input =>
                input.Look is { Aspect: PathAspect.Content, Name: var path }
                && listed.Contains(Paths.FolderOf(path))
                && session.Senses.Entries.IsMade(path)
                && !action.Dependencies.Awaits(path)
            );
    }
}
