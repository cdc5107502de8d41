namespace Incr.Build;

/// <param name="Facts">The side files for the result to rest on.</param>
/// <param name="Altered">The other files that the command changed.</param>
/// <param name="IsReplayable">Whether all is new work of its own, which a restore could repeat.</param>
/// <param name="HasPatched">Whether it changed what another command made, and so cannot simply run again.</param>
internal sealed record SideWork(List<Fact> Facts, List<string> Altered, bool IsReplayable, bool HasPatched);

/// <summary>Enters in the ledger what one run did beyond its rule's word, whether or not it succeeded.</summary>
internal sealed class SideRecorder(Session session, Attempt attempt)
{
    private static readonly string[] Repositories = [".git", ".hg", ".svn", ".jj"];

    private readonly Ledger ledger = session.Ledger;
    private readonly Senses senses = session.Senses;
    private readonly Job job = attempt.Job;
    private readonly BuildAction action = attempt.Job.Action;
    private readonly Observation seen = attempt.Observation ?? new();

    /// <summary>The work trees of the repositories that it made.</summary>
    private readonly HashSet<string> clones = [];

    /// <summary>Whether what the command left may be all that remains of somebody's file.</summary>
    private bool MayHoldOnlyCopy =>
        seen.HasConsumedOther
        || seen.Effects.Exists(effect => effect.How == WriteKind.Reworked && !WasMadeByIncr(effect));

    /// <summary>Whether it has used up such a file altogether.</summary>
    public bool HasConsumed =>
        seen.HasUsedUpOther
        || seen.Effects.Exists(effect =>
            effect is { How: WriteKind.Reworked, Kind: FileKind.Absent } && !WasMadeByIncr(effect)
        );

    public SideWork Record()
    {
        clones.UnionWith(
            seen.Effects.Where(effect => effect.IsNew && IsRepository(effect.Path))
                .Select(effect => Paths.FolderOf(effect.Path))
        );
        var mayHoldOnlyCopy = MayHoldOnlyCopy;
        var entered = seen.Effects.ConvertAll(effect =>
            (Effect: effect, Entry: IsToBeKept(effect) ? EntryFor(effect, mayHoldOnlyCopy) : null)
        );

        session.Outputs.Release(job.Sides, seen.Effects.ToDictionary(effect => effect.Path, effect => effect.Left));
        job.Backups.ForEach(backup => session.Outputs.Settle(backup.File, backup.Copy));
        job.Backups.Clear();
        ledger.Write([.. entered.Select(each => each.Entry).OfType<LedgerEntry>()]);
        session.PendingWrites.Remove(job);

        var isRestedOn = entered.ToLookup(
            each => each.Entry is not null && IsRestedOn(each.Effect),
            each => each.Effect
        );
        // A Makefile's recipe finds its old side files in place, and those that it looks at are inputs like any other.
        var stayed = action.Terms is null ? Stayed() : [];
        return new SideWork(
            [
                .. isRestedOn[true].Select(FactOf),
                .. stayed.Select(path => senses.World.Observe(senses.Unfollowed[path])),
            ],
            [
                .. isRestedOn[false]
                    .Where(effect => !seen.RunsBuild && effect.Kind != FileKind.Folder)
                    .Select(effect => effect.Path),
            ],
            IsReplayable: stayed is []
                && entered.TrueForAll(each =>
                    each.Entry is { IsShared: false }
                    || each.Effect is { Kind: FileKind.Folder, Before.Kind: FileKind.Folder }
                ),
            HasPatched: entered.Exists(each => each.Entry is { IsPatched: true })
        );
    }

    private static bool IsRepository(string path) => Repositories.Contains(Paths.NameOf(path));

    private bool IsRestedOn(SideEffect effect) =>
        effect.Kind != FileKind.Absent && effect.How != WriteKind.Extended && !seen.RunsBuild;

    private Fact FactOf(SideEffect effect) =>
        effect.Kind == FileKind.Folder
            ? senses.World.Observe(senses.Presence[effect.Path])
            : senses.World.Learn(senses.Unfollowed[effect.Path], effect.Left.Reading);

    /// <summary>Whether what the command found there was nothing but the work of commands.</summary>
    private bool WasMadeByIncr(SideEffect effect) =>
        ledger.Find(effect.Path) is { Origin: OutputOrigin.Created, IsLive: true } last
        && last.Modified == effect.Before.Modified;

    /// <summary>
    /// Not what belongs to a rule, which then counts as edited; nor to a repository, which removing would damage; nor
    /// to an inner build.
    /// </summary>
    private bool IsToBeKept(SideEffect effect)
    {
        var (path, last) = (effect.Path, ledger.Find(effect.Path));
        var wasDeclaredHere = job.Cleared is [{ Key: var lastRun }, ..] && last?.Key == lastRun;
        return session.Plan.OwnerOf(path) is null
            && (last is not { IsLive: true, Owner: null } || effect.IsNew || wasDeclaredHere)
            && !Paths.FoldersAbove(path).Any(folder => ledger.Find(folder) is { IsLive: true })
            && !Paths.WithFoldersAbove(path).Any(each => IsRepository(each) || clones.Contains(each))
            && (effect.Kind != FileKind.Folder || effect.IsNew)
            && (!seen.RunsBuild || (last is { IsLive: true } && !effect.IsNew));
    }

    private LedgerEntry EntryFor(SideEffect effect, bool mayHoldOnlyCopy)
    {
        var last = ledger.Find(effect.Path);
        if (effect.Kind == FileKind.Folder)
        {
            var traits =
                attempt.IsRestored && last is not null ? last.Traits
                : effect.WasTestedFor ? SideTraits.TestedFor
                : SideTraits.None;
            return new LedgerEntry(effect.Path, OutputOrigin.ParentFolder) { Owner = action.LedgerName, Traits = traits };
        }

        // Two commands that run side by side may each have found it absent.
        var earlier =
            last is { IsLive: true } && (!effect.IsNew || last.IsMarked || last.Written >= attempt.StartedAt)
                ? last
                : null;
        var isAnothers = earlier?.Owner is { } owner && owner != action.LedgerName;
        if (isAnothers)
            WarnOfRace(effect, earlier!);

        var isIncrsAlone = effect.IsNew
            ? !mayHoldOnlyCopy && earlier?.Origin != OutputOrigin.Replaced
            : WasMadeByIncr(effect) && !mayHoldOnlyCopy;
        var isShared =
            isAnothers || effect.How == WriteKind.Extended || (effect.How == WriteKind.Reworked && earlier is null);
        return new LedgerEntry(effect.Path, isIncrsAlone ? OutputOrigin.Created : OutputOrigin.Replaced)
        {
            Owner = action.LedgerName,
            Traits =
                ((earlier?.Traits ?? SideTraits.None) & ~SideTraits.PlainDepfile)
                | (!isShared && IsPlainDepfile(effect) ? SideTraits.PlainDepfile : SideTraits.None)
                | (isShared ? SideTraits.Shared : SideTraits.None)
                | (isAnothers && effect.How == WriteKind.Reworked && !seen.RunsBuild ? SideTraits.Reworked : SideTraits.None),
            Versions = isAnothers || earlier?.Versions is [_, ..] ? VersionsAfter(effect, earlier!) : [],
            Content = effect.Left.Reading.Digest,
            Modified = effect.Left.Status.Modified,
            Key = job.Step.Key,
            MayBeOnlyCopy = IsMadeOnce(effect),
        };
    }

    /// <summary>
    /// As by <c>test -f key || generate key</c>. A Buildfile's side files are removed before each run, and a key is not
    /// made the same again.
    /// </summary>
    private bool IsMadeOnce(SideEffect effect) =>
        action.Terms is null
        && effect.IsNew
        && attempt.Classification is { Kind: not RunKind.Pure }
        && seen.Changes.Exists(use => use.Name == effect.Path && use.Has(Uses.BuildsOn | Uses.Decides));

    private bool IsPlainDepfile(SideEffect effect) =>
        action.Terms is not null
        && effect.Kind == FileKind.File
        && Paths.IsDepfile(effect.Path)
        && PlainDepfile.Read(session.Host.Disk, effect.Path) is { Target: var target }
        && Paths.Join(action.Folder, target.StartsWith("./", StringComparison.Ordinal) ? target[2..] : target)
            == action.LedgerName;

    private SideVersion[] VersionsAfter(SideEffect effect, LedgerEntry earlier)
    {
        var before = earlier.IsShared ? earlier.Versions : [new SideVersion(earlier.Owner!, earlier.Content)];
        var others = before.Where(version => version.Writer != action.LedgerName);
        return IsRestedOn(effect) ? [.. others, new(action.LedgerName, effect.Left.Reading.Digest)] : before;
    }

    private void WarnOfRace(SideEffect effect, LedgerEntry earlier)
    {
        var isKnown = earlier.Versions.Any(version => version.Writer == action.LedgerName);
        if (isKnown || action.Terms is not null || !IsRestedOn(effect) || action.Dependencies.Awaits(earlier.Key))
            return;
        var message =
            $"the commands for '{earlier.Owner}' and '{action.Target}' both write '{effect.Path}'; give each a file of its own";
        session.Diagnostics.WarnOnce(new Warning(message, action.Place), about: effect.Path);
    }

    /// <returns>
    /// What is left from an earlier run. It is still the command's, and may have had a part in this one.
    /// </returns>
    private List<string> Stayed()
    {
        var written = seen.Effects.Select(effect => effect.Path).ToHashSet();
        var stayed = session
            .SideFiles.OwnOf(action)
            .Where(entry => entry.Origin == OutputOrigin.Created && !written.Contains(entry.Path))
            .Select(entry => entry.Path)
            .Where(path => session.Outputs.StatusOf(path) == OutputStatus.AsLeft)
            .ToList();

        // A script that found its folder and left it alone has nothing to fear from that.
        var renewed = written.Select(Paths.FolderOf).ToHashSet();
        if (
            action.Kind == ActionKind.File
            && !job.IsAppending
            && attempt.Fault is null
            && stayed.Find(path => renewed.Contains(Paths.FolderOf(path))) is { } old
        )
        {
            var message =
                $"'{old}' is left from an earlier run of the command for '{action.Target}', since its folder holds files of others; remove the folder once";
            session.Host.Report(new Warning(message, action.Place));
        }

        return stayed;
    }
}
