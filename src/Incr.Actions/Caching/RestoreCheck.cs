namespace Incr.Actions.Caching;

/// <summary>Compares a cached run with the project as it is now, to tell whether restoring it equals running.</summary>
public sealed class RestoreCheck(
    Senses senses,
    Ledger ledger,
    OutputGuard outputGuard,
    SideFiles sideFiles,
    ObservedInputs observedInputs
)
{
    public static CacheMiss OfOtherCheckout { get; } =
        new(MissKind.Checkout, "the cached result holds the path of another checkout");

    /// <summary>Whether the run is known to have done nothing but make its files.</summary>
    public bool IsTrusted(CachedRun run, BuildAction action) =>
        run.Classification is { } known
            ? action.Policy.AssumesPurity || known.Kind == RunKind.Pure
            : IsHarmless(run, action);

    /// <returns>The miss for an input that is not as the run found it; null if all are.</returns>
    public CacheMiss? FindOtherInput(CachedRun run, BuildAction action)
    {
        if (
            Array.Find(run.Inputs, input => observedInputs.FileNow(input.Path, action).Digest != input.Digest).Path is
            { } path
        )
        {
            return KeyComponent.MissFor(MissKind.Input, path);
        }

        return Array
            .Find(run.Observed.Items, seen => observedInputs.Now(seen.Query, action).Digest != seen.Digest)
            .Query switch
        {
            (_, null) => null,
            (InputAspect.Root, _) => OfOtherCheckout,
            (InputAspect.Tool, var name) => KeyComponent.MissFor(MissKind.Tool, name),
            (InputAspect.Variable, var name) => KeyComponent.MissFor(MissKind.Variable, name),
            (InputAspect.VariableNames, _) query => KeyComponent.MissFor(
                MissKind.Variable,
                VariableSetOnOneSide(run, query, action)
            ),
            var (_, name) => KeyComponent.MissFor(MissKind.Input, name == "" ? "." : name),
        };
    }

    /// <returns>An input that the rule names today and that the run did not rest on; null if there is none.</returns>
    public Fact? FindUncovered(CachedRun run, BuildAction action) =>
        observedInputs.FindUncovered(
            action.TracksOwnInputs || run.HasAllReads ? [] : action.UnkeyedInputs,
            run.Inputs.Select(input => input.Path).Concat(run.Observed.Items.Select(seen => seen.Query.Name))
        );

    /// <summary>
    /// Whether the run's side files may be put in place. Unless the command writes it regardless, a path must hold
    /// nothing but the action's own file or the same content, since the command might have read anything else. No
    /// folder was reached through a link when the run was cached, so a folder that is now belongs to somebody else.
    /// </summary>
    public bool CanPlaceSideFiles(CachedRun run, BuildAction action) =>
        !run
            .Folders.Concat(run.SideFilePaths(action).Select(Paths.FolderOf))
            .Distinct()
            .Any(folder => senses.Disk.Resolve(folder).PassesLink)
        && !WouldRemoveAnything(run, action)
        && run.SideFilesOf(action).All(side => CanPlace(side, action, IsClobbered(run, side.Path)));

    /// <summary>Whether a restore may write over whatever is at a path, since the command would.</summary>
    public static bool IsClobbered(CachedRun run, string path) =>
        Array.Exists(run.Items, item => item.Path == path && item.IsClobbered);

    private string VariableSetOnOneSide(CachedRun run, InputQuery names, BuildAction action)
    {
        var differing = senses.VariableNames.NamesIn(observedInputs.SubjectOf(names, action).Name).ToHashSet();
        differing.SymmetricExceptWith(
            run.Observed.Items.Where(seen => seen.Query.Aspect == InputAspect.Variable).Select(seen => seen.Query.Name)
        );
        return differing.Order().FirstOrDefault("a variable");
    }

    private bool CanPlace(PathDigest side, BuildAction action, bool isClobbered)
    {
        var status = outputGuard.StatusOf(side.Path);
        if (status == OutputStatus.Absent)
            return true;

        var mayReplace =
            isClobbered && !action.Policy.RemovesOldOutputs && status is OutputStatus.Foreign or OutputStatus.Edited;
        if (ledger.Find(side.Path) is not { IsLive: true } entry)
            return mayReplace || senses.World.Observe(senses.Unfollowed[side.Path]).Digest == side.Digest;
        var willBeRemoved = entry.Origin == OutputOrigin.Created && action.Policy.RemovesOldOutputs;
        return entry.Owner == action.LedgerName
            && !entry.IsShared
            && (status == OutputStatus.AsLeft || willBeRemoved || mayReplace);
    }

    /// <summary>
    /// A restore removes nothing. So the command has to run if something is now where it removes things, or if a side
    /// file of another run lies in a folder that it lists, as libtool does to remove the libraries of other versions.
    /// </summary>
    private bool WouldRemoveAnything(CachedRun run, BuildAction action)
    {
        var own = sideFiles.OwnOf(action);
        HashSet<string> restored = [.. run.Outputs.Select(output => output.Path), .. run.Folders];
        if (action.Policy.RemovesOldOutputs)
            restored.UnionWith(own.Select(entry => entry.Path));

        return Array.Exists(run.Removed, HoldsOther)
            || own.Exists(entry => entry.IsLive && WasListed(Paths.FolderOf(entry.Path)) && HoldsOther(entry.Path));

        bool WasListed(string folder) =>
            run.Observed.Items.Any(seen => seen.Query == new InputQuery(InputAspect.Entries, folder));

        bool HoldsOther(string path) =>
            senses.Disk.Stat(path, followLink: false).Kind is not FileKind.Absent and var kind
            && !action.Written.Contains(path)
            && (!restored.Contains(path) || (kind == FileKind.Folder && HoldsOtherWithin(path)));

        bool HoldsOtherWithin(string folder) =>
            senses.Disk.ListIfAllowed(folder).Exists(entry => HoldsOther(Paths.Join(folder, entry.Name)));
    }

    /// <summary>
    /// Whether a run that was cached in an older format, with no kind, may be restored. It must have compiled, or be
    /// assumed pure and have run only known programs, none of which can act unseen.
    /// </summary>
    private bool IsHarmless(CachedRun run, BuildAction action)
    {
        var named = action.Recipe.Programs.Where(program =>
            senses.Programs.Find(program, action.Folder, action.OwnPath) is not null
        );
        var used = run
            .Observed.Items.Select(seen => seen.Query)
            .Where(each => each.Aspect == InputAspect.Content ? IsProgram(each.Name) : each.Aspect == InputAspect.Tool);
        var programs = used.Select(query => query.Name).Concat(named).Select(KnownPrograms.TraitsOf).ToList();
        var isCompile =
            run.Items is [{ IsCompiled: true }, ..] && programs.Exists(traits => traits.Has(ProgramTraits.Toolchain));
        var isVouchedFor =
            action.Policy.AssumesPurity && programs.TrueForAll(traits => traits.Has(ProgramTraits.Pure));
        return run.Files.All(file => file.Mode <= Modes.AnyoneMayAll) && (isCompile || isVouchedFor);

        bool IsProgram(string path) =>
            !FileTypes.IsSharedLibrary(path) && senses.Disk.Stat(path, followLink: true).IsExecutable;
    }
}
