namespace Incr.Build;

/// <summary>
/// Looks after a Makefile's targets around their command. make never clears the way, and recipes count on that: so only
/// what a command was seen to create is removed before it runs again, and what a failed one leaves stays, as dirty.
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
        attempt.Observation is { } seen
        && attempt.Made.TrueForAll(made => made.Status is { Kind: FileKind.File, Size: > 0 } or { Kind: FileKind.Link })
        && attempt.Job.Stayed.Keys.All(seen.Overwritten.Contains);

    /// <summary>Whether a target will be there when its command starts.</summary>
    public bool Stays(string path, MakeTerms terms) =>
        keeper.StandingOf(path) switch
        {
            Standing.Absent => false,
            Standing.AsLeft or Standing.HalfWritten => terms.KeepsTargets
                || ledger.Find(path) is not { Origin: Origin.Created, Owner: null },
            _ => true,
        };

    public void MakeWay(Job job)
    {
        foreach (var path in job.Command.Written)
        {
            if (!Stays(path, job.Command.Terms!))
            {
                job.Safekeeping!.TakeAway([path]);
                keeper.Clear([path], job.Cleared, owner: null);

                // Nothing that has read it may now be taken over from an earlier build.
                session.Senses.World.ObserveAfresh(session.Senses.Files[path]);
                continue;
            }

            var (entry, standing) = (ledger.Find(path), keeper.StandingOf(path));
            if (standing is Standing.Edited or Standing.HalfWritten && disk.MayBeHandiwork(path))
                job.Backups.Add((path, keeper.BackUp(path)));
            var origin = standing == Standing.AsLeft || entry?.Origin == Origin.Scaffold ? entry!.Origin : Origin.Kept;
            job.Stayed[path] = (disk.Stat(path, followLink: false), entry);
            job.Cleared.Add(new LedgerEntry(path, origin) { IsMarked = true, Key = entry?.Key ?? default });
            ledger.Write(job.Cleared[^1]);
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

    /// <summary>After a failure. A target that was written to gets a key that no record has.</summary>
    public void Abandon(Job job)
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
