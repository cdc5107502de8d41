namespace Incr.Actions.Adopting;

/// <summary>
/// Takes over the objects, archives, programs and links that make has built. Each gets the record that a run would have
/// left, with today's command and the files that a <see cref="TargetScan"/> finds. Nobody knows which flags it was
/// really built with, so it never enters a cache.
/// </summary>
public sealed class Adopter(
    BuildState build,
    Senses senses,
    Ledger ledger,
    SingleCache reductions,
    ObservedInputs observedInputs,
    OutputGuard outputGuard,
    Launcher launcher,
    WorkerPool workers,
    Adoptions adoptions
) : TaskDefinition<Adoption>("adopt", "1")
{
    private readonly IDisk disk = senses.Disk;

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
    /// Whether scripts may be taken for pure: they write only in the project, beside the target, or to a FIFO.
    /// </summary>
    public bool AreHarmless(IEnumerable<string> scripts, BuildAction action)
    {
        var beside = disk.Resolve(Paths.FolderOf(action.LedgerName)).Real;
        return scripts.All(new HarmlessScript(IsOwn).Holds);

        bool IsOwn(string word) =>
            disk.Resolve(Paths.Join(action.Folder, word)).Real is var path
            && (
                Paths.Within(disk.Root, path) is not null
                || Paths.FolderOf(path) == beside
                || disk.Stat(path, followLink: true).Kind == FileKind.Special
            );
    }

    /// <summary>The call that scans a target beside the build, and then adopts it if that can be done.</summary>
    public Call CallFor(Adoption adoption) => Call(adoption, new Text($"{adoption.Keyed.Key}"));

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
        var scan = new TargetScan(action, inputs, senses, launcher, build.Host.Interruption);
        workers.Request(adoptions.Scan, Look, found =>
        {
            adoption.OutOfDate = found.Seen is null || !IsMaker(scan, adoption, made)
                    ? null
                    : Conclude(adoption, run with { Observation = found.Seen }, scan, made, found.Stale);
            done.Settle(Text.Empty);
            build.Reduction.Reducer.Advance();
        });
        return done;

        (Observation? Seen, Cause? Stale) Look() =>
            (
                scan.Run(adoption.Scripts, followsIncludes: !adoption.IsDue),
                scan.FindNewerThan(made.Modified) is { } newer ? Cause.NewerPrerequisite.With(Shown(newer, action))
                : scan.FindIncluderOfAssembler() is { } source ? Cause.Unscannable.With(Shown(source, action))
                : null
            );
    }

    /// <summary>
    /// Whether the recipe makes a file of the kind that is there, and does not just change it, as <c>strip</c> does.
    /// </summary>
    private static bool IsMaker(TargetScan scan, Adoption adoption, in FileStatus made) =>
        made.Kind == FileKind.Link
            ? adoption.Scripts.SelectMany(ScriptOutline.ProgramsIn).Any(program => Paths.NameOf(program) == "ln")
            : scan.RunsToolchain;

    private string Shown(string path, BuildAction action) =>
        Paths.Within(disk.Root, Paths.Plain(path)) is { } name ? Paths.SeenFrom(action.Folder, name) : path;

    private Cause? Conclude(Adoption adoption, FinishedRun run, TargetScan scan, FileStatus made, Cause? stale)
    {
        var (action, target) = (adoption.Action, adoption.Action.LedgerName);
        var leftovers = LeftoversIn(target, scan.Members);
        if (disk.Stat(target, followLink: false) != made || (leftovers is not [] && MayHoldOthersWork(action)))
            return null;

        run = adoption.Amend(
            run with
            {
                Classification = Classification.Adopted(scan.IsComplete, isCompile: made.Kind != FileKind.Link),
            }
        );
        if (run.Classification!.Kind == RunKind.Acting)
            return null;
        var observed = observedInputs.Of(run, listed: [], sides: []);
        stale ??=
            leftovers is [var member, ..] ? Cause.LeftoverMember.With(member)
            : observed.Find(input => input.HasChanged).Query.Name is { } changed ? Cause.NewerPrerequisite.With(changed)
            : null;
        if (build.Options.IsDryRun)
            return stale;

        var folders = scan.Members.Select(Paths.FolderOf).Distinct().ToList();
        if (leftovers.Find(name => !folders.Exists(folder => disk.Has(Paths.Join(folder, name)))) is { } onlyCopy)
            outputGuard.SaveCopy(target, $"'{target}' loses '{onlyCopy}', which its recipe no longer names");
        Enter(adoption, run, observed, isCurrent: stale is null && !adoption.IsDue);
        return stale;
    }

    /// <summary>The members of an archive that its recipe does not name.</summary>
    private List<string> LeftoversIn(string target, HashSet<string> named)
    {
        using var file = named.Count == 0 ? Stream.Null : disk.OpenRead(target);
        return
        [
            .. Archives.MembersOf(file).Select(member => Paths.NameOf(member.Name)).Except(named.Select(Paths.NameOf)),
        ];
    }

    /// <summary>
    /// The Makefiles of several folders may each add to one archive above them, and a checked-in one is a source.
    /// </summary>
    private bool MayHoldOthersWork(BuildAction action) =>
        (action.Folder != "" && Paths.Within(action.Folder, action.LedgerName) is null)
        || !ProjectPaths.IsWithin(action.LedgerName)
        || Paths
            .WithFoldersAbove(disk.Root)
            .Any(top =>
                new TextSearch(disk, $"{Paths.Within(top, Paths.Join(disk.Root, action.LedgerName))}\0").IsInFile(
                    $"{top}/.git/index"
                )
            );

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
