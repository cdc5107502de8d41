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
            ledger.Find(path) is { Origin: Origin.Created or Origin.Replaced, Owner: null } entry
            && (
                entry.Amended == default
                || entry.Amended != session.Senses.World.Observe(session.Senses.Files[path]).Digest
            )
            && (
                keeper.StandingOf(path) is Standing.AsLeft or Standing.HalfWritten
                || (last.IsCompile && kind == FileKind.File)
            );
        return !isOwn || !(kind == FileKind.Link || disk.IsObjectFile(path));
    }

    public void MakeWay(Job job)
    {
        foreach (var path in job.Command.Written)
        {
            if (!Stays(path, job.Command.Terms!))
            {
                if (disk.Has(path))
                    job.Safekeeping!.TakeAway(path);
                keeper.Clear([path], job.Cleared, owner: null);

                // Nothing that has read it may now be taken over from an earlier build.
                session.Senses.World.ObserveAfresh(session.Senses.Files[path]);
                continue;
            }

            var (entry, standing) = (ledger.Find(path), keeper.StandingOf(path));
            var origin = standing == Standing.AsLeft || entry?.Origin == Origin.Scaffold ? entry!.Origin : Origin.Kept;
            job.Stayed[path] = (disk.Stat(path, followLink: false), entry);
            job.Cleared.Add(
                new LedgerEntry(path, origin)
                {
                    IsMarked = true,
                    Key = entry?.Key ?? default,
                    Classification = job.Command.Terms!.Last,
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
        var sides = session.SideFiles.OwnOf(job.Command).Where(side => side.IsLive).Select(side => side.Path);
        job.Changing.AddRange(session.Scheduler.Limit == 1 ? [] : sides.Concat(job.Command.Written));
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
                    (Origin.Created or Origin.Scaffold, FileKind.Folder) => Origin.Scaffold,
                    (Origin.Created, _) => mayHoldOnlyCopy ? Origin.Replaced : Origin.Created,
                    (_, FileKind.File or FileKind.Link) when isOwnWork || !job.Stayed.ContainsKey(mark.Path) =>
                        Origin.Replaced,
                    _ => Origin.Kept,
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
        var command = attempt.Job.Command;
        var suspects =
            attempt.Observation?.Changes.Select(touch => touch.Name)
            ?? (command.Recipe.Performer is { StartsBuild: false } performer && session.Making!.Hashes is not null
                ? performer.FilesBeneath.Select(session.Making.Sight.Canonical)
                : []);
        foreach (var entry in suspects.Except(command.Written).Select(ledger.Find))
        {
            if (
                entry is { Classification.IsCompile: true, IsMarked: false }
                && disk.Stat(entry.Path, followLink: false) is { Kind: FileKind.File } status
                && Timestamps.MayFollow(status.Changed, attempt.StartedAt)
                && session.Senses.World.Observe(session.Senses.Files[entry.Path]).Digest is var now
                && now != entry.Left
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
                    ? before.Entry ?? new LedgerEntry(mark.Path, Origin.Kept)
                    : mark.Unmarked with
                    {
                        Left = left,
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
    public bool GathersByOrder(Command command, List<ObservedInput> observed)
    {
        var listed = observed
            .Where(input => input.Look.Aspect == Aspect.Entries)
            .Select(input => input.Look.Name)
            .ToHashSet();
        return listed.Count > 0
            && observed.Exists(input =>
                input.Look is { Aspect: Aspect.Content, Name: var path }
                && listed.Contains(Paths.FolderOf(path))
                && session.Senses.Entries.IsMade(path)
                && !command.Dependencies.Awaits(path)
            );
    }
}
