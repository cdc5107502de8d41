namespace Incr.Actions.Outputs;

/// <summary>What one run did to files that its rule does not name.</summary>
/// <param name="Facts">The side files that the run's record rests on.</param>
/// <param name="Altered">The other files that the run changed.</param>
/// <param name="IsReplayable">Whether every change is the run's own new work, which a restore could repeat.</param>
/// <param name="HasPatched">Whether the run changed another command's file, and so cannot simply be retried.</param>
public sealed record SideFileChanges(List<Fact> Facts, List<string> Altered, bool IsReplayable, bool HasPatched);

/// <summary>Enters the side files of a run in the ledger, whether or not the run succeeded.</summary>
internal sealed class SideFileRecorder(
    Senses senses,
    Ledger ledger,
    OutputGuard outputGuard,
    SideFiles sideFiles,
    Diagnostics diagnostics
)
{
    private static readonly string[] Repositories = [".git", ".hg", ".svn", ".jj"];

    /// <summary>Whether a run has read a file that incr did not make, and left nothing at its path.</summary>
    public bool HasUsedUpFile(FinishedRun run) =>
        run.Observation is { } seen
        && (seen.HasUsedUpOther || seen.Effects.Exists(each => each.Kind == FileKind.Absent && ReworksForeign(each)));

    public SideFileChanges Record(AttemptOutputs outputs, FinishedRun run)
    {
        var seen = run.Observation ?? new();
        var clones = seen
            .Effects.Where(effect => effect.IsNew && IsRepository(effect.Path))
            .Select(effect => Paths.FolderOf(effect.Path))
            .ToHashSet();
        var mayHoldOnlyCopy = seen.HasConsumedOther || seen.Effects.Exists(ReworksForeign);
        List<(UndeclaredWrite Effect, LedgerEntry? Entry)> entered = seen.Effects.ConvertAll(effect =>
            (effect, IsSideFile(effect, outputs, seen, clones) ? EntryFor(effect, run, mayHoldOnlyCopy) : null)
        );

        var written = seen.Effects.Select(effect => effect.Path).ToHashSet();
        outputGuard.Release(outputs.SideFileMarks, written);
        ledger.Write([.. entered.Select(each => each.Entry).OfType<LedgerEntry>()]);

        // Where old side files are left in place, those that the run looks at are inputs like any other.
        var stayed = run.Action.Policy.RemovesOldOutputs ? FindNotRemoved(outputs, run, written) : [];
        var isRestedOn = entered.ToLookup(
            each => each.Entry is not null && IsRestedOn(each.Effect, seen),
            each => each.Effect
        );
        var altered = isRestedOn[false].Where(effect => !seen.RunsBuild && effect.Kind != FileKind.Folder);
        var stayedFacts = stayed.Select(path => senses.World.Observe(senses.Unfollowed[path]));
        var isOwnWork = entered.TrueForAll(each =>
            each.Entry is { IsShared: false } || each.Effect is { Kind: FileKind.Folder, Before.Kind: FileKind.Folder }
        );
        return new SideFileChanges(
            [.. isRestedOn[true].Select(FactOf), .. stayedFacts],
            [.. altered.Select(effect => effect.Path)],
            IsReplayable: stayed is [] && isOwnWork,
            HasPatched: entered.Exists(each => each.Entry is { IsPatched: true })
        );
    }

    private static bool IsRepository(string path) => Repositories.Contains(Paths.NameOf(path));

    private static bool IsRestedOn(UndeclaredWrite effect, Observation seen) =>
        effect.Kind != FileKind.Absent && effect.How != WriteKind.Extended && !seen.RunsBuild;

    /// <summary>
    /// Whether the run made a file only because it was missing, as <c>test -f key || generate key</c> does. Removing it
    /// before the next run would lose a key that is not made the same again.
    /// </summary>
    private static bool IsMadeOnce(UndeclaredWrite effect, FinishedRun run) =>
        run is { Action.Policy.RemovesOldOutputs: true, Classification.Kind: not RunKind.Pure }
        && effect.IsNew
        && run.Observation!.Changes.Exists(use =>
            use.Name == effect.Path && use.Has(UseTraits.BuildsOn | UseTraits.Decides)
        );

    private static SideFileVersion[] VersionsAfter(UndeclaredWrite effect, FinishedRun run, LedgerEntry earlier)
    {
        var before = earlier.IsShared ? earlier.Versions : [new SideFileVersion(earlier.Owner!, earlier.Content)];
        var others = before.Where(version => version.Writer != run.Action.LedgerName);
        return IsRestedOn(effect, run.Observation!)
            ? [.. others, new(run.Action.LedgerName, effect.Left.Reading.Digest)]
            : before;
    }

    private Fact FactOf(UndeclaredWrite effect) =>
        effect.Kind == FileKind.Folder
            ? senses.World.Observe(senses.Presence[effect.Path])
            : senses.World.Learn(senses.Unfollowed[effect.Path], effect.Left.Reading);

    private bool ReworksForeign(UndeclaredWrite effect) => effect.How == WriteKind.Reworked && !WasMadeByIncr(effect);

    /// <summary>Whether the file that the run found at the path was purely the work of commands.</summary>
    private bool WasMadeByIncr(UndeclaredWrite effect) =>
        ledger.Find(effect.Path) is { Origin: OutputOrigin.Created, IsLive: true } last
        && last.Modified == effect.Before.Modified;

    /// <summary>
    /// Whether a changed path is entered as a side file. A rule's output is not, and then counts as edited. Nor is a
    /// file in a repository, which removing would damage, or a file of an inner build.
    /// </summary>
    /// <param name="clones">The work trees of the repositories that the run has made.</param>
    private bool IsSideFile(UndeclaredWrite effect, AttemptOutputs outputs, Observation seen, HashSet<string> clones)
    {
        var (path, last) = (effect.Path, ledger.Find(effect.Path));
        var wasDeclaredHere = outputs.Marks is [{ Key: var lastRun }, ..] && last?.Key == lastRun;
        return outputs.Action.Rules?.IsClaimed(path) != true
            && (last is not { IsLive: true, Owner: null } || effect.IsNew || wasDeclaredHere)
            && !Paths.FoldersAbove(path).Any(folder => ledger.Find(folder) is { IsLive: true })
            && !Paths.WithFoldersAbove(path).Any(each => IsRepository(each) || clones.Contains(each))
            && (effect.Kind != FileKind.Folder || effect.IsNew)
            && (!seen.RunsBuild || (last is { IsLive: true } && !effect.IsNew));
    }

    private LedgerEntry EntryFor(UndeclaredWrite effect, FinishedRun run, bool mayHoldOnlyCopy)
    {
        var (last, self) = (ledger.Find(effect.Path), run.Action.LedgerName);
        if (effect.Kind == FileKind.Folder)
        {
            var traits =
                run.IsRestored && last is not null ? last.Traits
                : effect.WasTestedFor ? SideFileTraits.TestedFor
                : SideFileTraits.None;
            return new LedgerEntry(effect.Path, OutputOrigin.ParentFolder) { Owner = self, Traits = traits };
        }

        // An entry counts even if the run found the path absent: a parallel command may have created it since.
        var counts = last is { IsLive: true } && (!effect.IsNew || last.IsUnfinished || last.Written >= run.StartedAt);
        var earlier = counts ? last : null;
        var isAnothers = earlier?.Owner is { } owner && owner != self;
        if (isAnothers)
            WarnOfRace(effect, run, earlier!);

        var isIncrsAlone =
            !mayHoldOnlyCopy && (effect.IsNew ? earlier?.Origin != OutputOrigin.Replaced : WasMadeByIncr(effect));
        var isShared =
            isAnothers || effect.How == WriteKind.Extended || (effect.How == WriteKind.Reworked && earlier is null);
        var isPatch = isAnothers && effect.How == WriteKind.Reworked && !run.Observation!.RunsBuild;
        return new LedgerEntry(effect.Path, isIncrsAlone ? OutputOrigin.Created : OutputOrigin.Replaced)
        {
            Owner = self,
            Traits =
                ((earlier?.Traits ?? SideFileTraits.None) & ~SideFileTraits.PlainDepfile)
                | (!isShared && IsPlainDepfile(effect, run.Action) ? SideFileTraits.PlainDepfile : SideFileTraits.None)
                | (isShared ? SideFileTraits.Shared : SideFileTraits.None)
                | (isPatch ? SideFileTraits.Reworked : SideFileTraits.None),
            Versions = isAnothers || earlier?.Versions is [_, ..] ? VersionsAfter(effect, run, earlier!) : [],
            Content = effect.Left.Reading.Digest,
            Modified = effect.Left.Status.Modified,
            Key = run.Key,
            MayBeOnlyCopy = IsMadeOnce(effect, run),
        };
    }

    private bool IsPlainDepfile(UndeclaredWrite effect, BuildAction action) =>
        action.Policy.IncludesDepfiles
        && effect.Kind == FileKind.File
        && FileTypes.IsDepfile(effect.Path)
        && PlainDepfile.Read(senses.Disk, effect.Path) is { Target: var target }
        && Paths.Join(action.Folder, target.StartsWith("./", StringComparison.Ordinal) ? target[2..] : target)
            == action.LedgerName;

    private void WarnOfRace(UndeclaredWrite effect, FinishedRun run, LedgerEntry earlier)
    {
        var action = run.Action;
        var isKnown = earlier.Versions.Any(version => version.Writer == action.LedgerName);
        var mayRace = !isKnown && action.Rules is not null && IsRestedOn(effect, run.Observation!);
        if (!mayRace || action.Dependencies.WaitsFor(earlier.Key))
            return;

        diagnostics.WarnOnce(
            $"the commands for '{earlier.Owner}' and '{action.Target}' both write '{effect.Path}'; "
                + "give each a file of its own",
            action.Place,
            about: effect.Path
        );
    }

    /// <summary>The side files of an earlier run that could not be removed, and may have affected this run.</summary>
    private List<string> FindNotRemoved(AttemptOutputs outputs, FinishedRun run, HashSet<string> written)
    {
        var stayed = sideFiles
            .OwnOf(run.Action)
            .Where(entry => entry.Origin == OutputOrigin.Created && !written.Contains(entry.Path))
            .Select(entry => entry.Path)
            .Where(path => outputGuard.StatusOf(path) == OutputStatus.AsLeft)
            .ToList();

        // A script that found its folder and left it alone has nothing to fear from the old files.
        var renewed = written.Select(Paths.FolderOf).ToHashSet();
        var wasRemade = run is { Action.Kind: ActionKind.File, Fault: null } && !outputs.IsAppending;
        if (wasRemade && stayed.Find(path => renewed.Contains(Paths.FolderOf(path))) is { } old)
        {
            diagnostics.Warn(
                $"'{old}' is left from an earlier run of the command for '{run.Action.Target}', "
                    + "since its folder holds files of others; remove the folder once",
                run.Action.Place
            );
        }

        return stayed;
    }
}
