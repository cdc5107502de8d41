namespace Incr.Actions.Adopting;

/// <summary>
/// Takes over the objects, archives, programs and links that make or ninja has built. Each gets the record that a run
/// would have left, with today's command and the files that a <see cref="TargetScan"/> finds. Nobody knows which flags
/// it was really built with, so it never enters a cache.
/// </summary>
public sealed class Adopter(
    BuildState build,
    Senses senses,
    Ledger ledger,
    SingleCache reductions,
    ObservedInputs observedInputs,
    ClockMacros clockMacros,
    Launcher launcher,
    WorkerPool workers,
    Adoptions adoptions
) : TaskDefinition<Adoption>("adopt", "1")
{
    private readonly IDisk disk = senses.Disk;

    /// <summary>
    /// Why each scanned target is out of date, by its key. A reason is no value that a call could give.
    /// </summary>
    private readonly Dictionary<Digest, Cause?> outOfDate = [];

    public override bool IsTransient => true;

    /// <summary>Whether a path holds something compiled, or a link, that incr knows nothing of.</summary>
    public bool IsForeign(string target) =>
        ledger.Find(target)
            is null
                or { Owner: null, IsUnfinished: false, IsStartedTarget: false, Classification: null }
        && disk.Stat(target, followLink: false).Kind is var kind
        && (
            kind == FileKind.Link
            || (
                kind == FileKind.File
                && (
                    disk.IsObjectFile(target)
                    || FileTypes.Of(target) is FileType.LibtoolObject or FileType.LibtoolLibrary
                )
            )
        );

    /// <summary>
    /// Judges an action's scripts by their text. They may write in the project, and beside the target.
    /// </summary>
    public EffectScanner ScannerFor(BuildAction action)
    {
        var beside = disk.Resolve(Paths.FolderOf(action.LedgerName)).Real;
        return new(word =>
            disk.Resolve(Paths.Join(action.Folder, word)).Real is var path
            && (
                word.StartsWith("/dev/std", StringComparison.Ordinal)
                || disk.Stat(path, followLink: true).Kind == FileKind.Special
            )
                ? PathRole.Stream
            : Paths.Within(disk.Root, path) is not null || Paths.FolderOf(path) == beside ? PathRole.Own
            : PathRole.Foreign
        );
    }

    /// <summary>Scans a target beside the build, and then adopts it if that can be done.</summary>
    /// <param name="next">Gets the reason if the scan shows that the target is out of date.</param>
    /// <returns>Null if the recipe may do more than make its own files.</returns>
    public Expr? TryAdopt(Adoption adoption, Func<Reason?, Expr> next) =>
        EffectsOf(adoption).HasFlag(ScriptEffects.Unknown)
            ? null
            : Call(adoption, new Text($"{adoption.Keyed.Key}"))
                .Then(_ => next(outOfDate.GetValueOrDefault(adoption.Keyed.Key)));

    protected override Expr Reduce(Step step, Adoption adoption)
    {
        var done = new Promise();
        var (action, made) = (adoption.Action, disk.Stat(adoption.Action.LedgerName, followLink: false));
        DeclaredInput[] inputs =
        [
            .. action.UnkeyedInputs.Select(file => new DeclaredInput(file, file.Stamp, IsTool: false)),
            .. adoption
                .Keyed.Parts.Tools.Items.Cast<Fact>()
                .Select(tool => new DeclaredInput(tool, tool.Stamp, IsTool: true)),
        ];
        var run = new FinishedRun(action, adoption.Keyed.Key, inputs, disk.Clock.Floor);
        var scan = new TargetScan(action, inputs, senses, launcher, build.Host) { Listed = adoption.Listed };
        workers.Request(adoptions.Scan, () => scan.Run(adoption.Scripts, followsIncludes: !adoption.IsDue), found =>
        {
            if (found is not null && IsMaker(found, adoption, made))
                outOfDate[adoption.Keyed.Key] = Adopt(adoption, run with { Observation = found.Seen }, found, made);
            done.Settle(Text.Empty);
            build.Reduction.Reducer.Advance();
        });
        return done;
    }

    /// <summary>
    /// Whether the recipe makes a file of the kind that is there, and does not just change it, as <c>strip</c> does.
    /// </summary>
    private static bool IsMaker(ScanResult scan, Adoption adoption, in FileStatus made) =>
        made.Kind == FileKind.Link
            ? adoption.Scripts.SelectMany(ScriptOutline.ProgramsIn).Any(program => Paths.NameOf(program) == "ln")
            : scan.RunsToolchain;

    private string Shown(string path, BuildAction action) =>
        Paths.Within(disk.Root, Paths.Plain(Paths.Join(disk.Root, path))) is { } name
            ? Paths.SeenFrom(action.Folder, name)
            : path;

    private ScriptEffects EffectsOf(Adoption adoption) =>
        adoption
            .Scripts.Select(ScannerFor(adoption.Action).Of)
            .Aggregate(ScriptEffects.None, (all, more) => all | more);

    /// <summary>
    /// Enters a scanned target in the ledger, unless it has changed meanwhile or is not its recipe's alone.
    /// </summary>
    /// <returns>Why it has to be rebuilt; null if it is current, or is left to go by times.</returns>
    private Cause? Adopt(Adoption adoption, FinishedRun run, ScanResult scan, FileStatus made)
    {
        var (action, target) = (adoption.Action, adoption.Action.LedgerName);
        var leftovers = LeftoversIn(target, scan.Members);
        if (
            disk.Stat(target, followLink: false) != made
            || !leftovers.TrueForAll(name => WasRemoved(name, adoption, scan))
        )
        {
            return null;
        }

        var isPure =
            scan.IsComplete
            && (EffectsOf(adoption) & ~ScriptEffects.Builds) == 0
            && clockMacros.FindTime(action, scan.Files.Where(FileTypes.IsPreprocessed)) is null;
        var isCompile = made.Kind != FileKind.Link;
        var kind = scan.Files.Any(IsBackdated)
            ? Classification.AdoptedInDoubt(isCompile)
            : Classification.Adopted(isPure, isCompile);
        run = adoption.Amend(run with { Classification = kind });
        if (run.Classification!.Kind == RunKind.Acting)
            return null;
        var observed = observedInputs.Of(run, listed: [], sides: []);
        var newer = scan.Files.FirstOrDefault(IsNewer) ?? observed.Find(input => input.HasChanged).Query.Name;
        var stale =
            newer is not null ? Cause.NewerPrerequisite.With(Shown(newer, action))
            : scan.Files.FirstOrDefault(HasAssemblerInclude) is { } source
                ? Cause.Unscannable.With(Shown(source, action))
            : leftovers is [var member, ..] ? Cause.LeftoverMember.With(member)
            : null;
        if (!build.Options.IsDryRun)
            Enter(adoption, run, observed, isCurrent: stale is null && !adoption.IsDue);
        return stale;

        bool IsBackdated(string path) =>
            disk.Stat(path, followLink: true) is var input
            && input.Modified <= made.Modified
            && input.Changed > made.Changed;

        bool IsNewer(string path) =>
            disk.Stat(path, followLink: true).Modified > made.Modified
            && !adoption.Unchanged.Contains(observedInputs.RealName(path));
    }

    /// <summary>Whether a source has the assembler include a file, which the preprocessor knows nothing of.</summary>
    private bool HasAssemblerInclude(string path) =>
        !Paths.IsOfDistribution(path)
        && FileTypes.IsPreprocessed(path)
        && senses.Shared.AssemblerIncludes.IsInFile(path);

    /// <summary>The members of an archive that its recipe does not name.</summary>
    private List<string> LeftoversIn(string target, HashSet<string> named)
    {
        using var file = named.Count == 0 ? Stream.Null : disk.OpenRead(target);
        return
        [
            .. ArFile.MembersOf(file).Select(member => Paths.NameOf(member.Name)).Except(named.Select(Paths.NameOf)),
        ];
    }

    /// <summary>
    /// Whether a member that an archive's recipe does not name has been taken off that recipe's list. Its object then
    /// still lies beside the others, and no rule needs it. Any other may be a vendor's, or be added by another recipe,
    /// as when the Makefiles of several folders fill one archive above them.
    /// </summary>
    private bool WasRemoved(string member, Adoption adoption, ScanResult scan) =>
        ProjectPaths.IsWithin(adoption.Action.LedgerName)
        && (
            adoption.Action.Folder == "" || Paths.Within(adoption.Action.Folder, adoption.Action.LedgerName) is not null
        )
        && scan.Members.Where(FileTypes.IsObject).Any(other => disk.Has(Paths.Join(Paths.FolderOf(other), member)))
        && !adoption.IsNeeded(member);

    /// <param name="isCurrent">
    /// If false, the target gets a key that no record has, and so stays due until it is rebuilt.
    /// </param>
    private void Enter(Adoption adoption, FinishedRun run, List<ObservedInput> observed, bool isCurrent)
    {
        var (target, output) = (run.Action.LedgerName, senses.ObserveInPlace(run.Action.LedgerName));
        if (isCurrent)
        {
            var result = new RunResult(new(output), Generated: new(), Printed: null)
            {
                Observed = observed.Count,
                Probes = run.Probes,
                GivenVariables = run.GivenVariables,
                Definitions = run.Definitions,
            };
            Fact[] facts = [output, .. run.Inputs.Select(input => input.Fact), .. observed.Select(input => input.Fact)];
            reductions.Save(run.Key, adoption.Keyed.Parts.ToValues(), facts, result.ToValue());
            adoptions.CountOne();
        }

        ledger.Write(
            new LedgerEntry(target, OutputOrigin.Replaced)
            {
                Content = output.Digest,
                Modified = disk.Stat(target, followLink: false).Modified,
                Key = isCurrent ? run.Key : Digest.Unique(),
                Classification = run.Classification,
            }
        );
    }
}
