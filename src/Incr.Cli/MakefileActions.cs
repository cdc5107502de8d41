using Incr.Buildfile;
using Incr.Makefile;

namespace Incr.Cli;

/// <summary>Does what was asked, where the rules are in a Makefile.</summary>
internal sealed class MakefileActions(Request request, Machine machine, Screen screen, Interruption interruption)
    : Actions(request, machine, screen, interruption)
{
    private bool IsOnlyRead => Request.Mode is Mode.List or Mode.Show or Mode.Convert;

    /// <summary>Whether the rules are a Makefile's. With none at all, make's built-in rules may still do.</summary>
    public static bool Apply(Request request, Machine machine, IDisk start)
    {
        if (request.Files is not [])
            return !request.Files.Any(Project.IsBuildfile);
        var isMake = ProgramName.IsMake || request.Arguments.Has(OwnFlags.Times) || request.Mode == Mode.Convert;
        var hasMakefile = ParsedMakefile.UsualNames.Any(name => Has(start.Root, name));

        // A converted project keeps its Makefile, whose recipes may call $(MAKE).
        if (
            isMake
            || (
                hasMakefile
                && machine.Environment.ContainsKey("MAKELEVEL")
                && Nesting.Project(machine.Environment) is not null
            )
        )
        {
            return true;
        }

        return !Project.Names.Any(name => Has(start.Root, name))
            && (
                hasMakefile
                || (
                    request.Mode is Mode.Build or Mode.Watch or Mode.Why or Mode.Question
                    && request.Goals is not []
                    && !Paths.FoldersAbove(start.Root).Any(folder => Has(folder, BuildfileReader.FileName))
                )
            );

        bool Has(string folder, string name) =>
            start.Stat(Paths.Join(folder, name), followLink: false).Kind != FileKind.Absent;
    }

    public ExitCode Run(IDisk start)
    {
        var project = FindProject(start);
        var disk = project is null || project == start.Root ? start : Machine.OpenDisk(project);
        try
        {
            using var maker = new Maker(
                Nesting.Place(InvocationIn(disk, start, keepsStore: project is not null), Request)
            );
            using var store = project is null ? null : OpenStore(disk);
            var host = new BuildHost(
                disk,
                Machine.Runner,
                store ?? (IStore)new NoStore(),
                maker,
                Machine.Environment,
                Interruption,
                Report
            );
            var code = Run(maker, host);
            store?.Commit();
            return code;
        }
        finally
        {
            if (project is not null && project != Nesting.Project(Machine.Environment))
                Machine.GiveToOwnerOf(project, Paths.Join(project, IStore.Folder));
        }
    }

    private Reporter Reporter => field ??= new Reporter(Screen, Request, folderToAnnounce: null);

    /// <summary>The Makefile front end speaks of its commands itself.</summary>
    private void Report(BuildEvent happened)
    {
        if (happened is not (CommandStarted or CommandFinished))
            Reporter.Report(happened);
    }

    private ExitCode Run(Maker maker, BuildHost host)
    {
        var rules = new RuleRequest("", [], maker.Folder)
        {
            Observes = Request.Observes,
            IsStrict = Request.IsStrict,
            Unobserved = Request.Unobserved,
        };
        var options = Request.Build with
        {
            Jobs = 1,
            KeepGoing = false,
            AlwaysMake = maker.AlwaysMakes,
            IsDryRun = maker.IsDryRun,
            UsesCache = Request.Build.UsesCache && !maker.GoesByTimes,
        };
        switch (Request.Mode)
        {
            case Mode.Watch:
                try
                {
                    return Watch(host, rules, options);
                }
                finally
                {
                    host.Disk.DeleteTree(maker.WatchFolder!);
                }

            case Mode.Clean:
                return WithAllNeeded(host, rules) is { } targets
                    ? Clean(new Cleaner(host, rules), targets)
                    : ExitCode.Error;
            case Mode.Cache:
                return Care(new Caretaker(host, rules, options));
        }

        var succeeded = new Builder(host, rules, options).Build([]).Succeeded;
        if (Request.Mode == Mode.Why && succeeded && !maker.HasHadWork && !Machine.Environment.ContainsKey("MAKELEVEL"))
            Screen.Print("nothing would run");
        return maker.IsWorkDue ? ExitCode.WorkIsDue : succeeded ? ExitCode.Success : ExitCode.Error;
    }

    /// <summary>For <c>--clean</c>: the goals, and what the rules name beneath them.</summary>
    /// <returns>Null after an error.</returns>
    private IReadOnlyList<string>? WithAllNeeded(BuildHost host, RuleRequest rules)
    {
        if (Request.Goals is [])
            return [];
        IReadOnlyList<string>? targets = null;
        var invocation = InvocationIn(host.Disk, Machine.OpenDisk(Request.Folder), keepsStore: false);
        using var reader = new Maker(
            invocation with
            {
                Examine = makefile => targets = makefile.Rules.WithAllNeeded(Request.Goals),
            }
        );
        new Builder(
            host with
            {
                RuleReader = reader,
                Store = new NoStore(),
            },
            rules,
            new() { IsDryRun = true }
        ).Build([]);
        return targets;
    }

    private Invocation InvocationIn(IDisk disk, IDisk start, bool keepsStore)
    {
        var (typed, environment) = (Request.Arguments.With(new()), Machine.Environment);
        foreach (var flag in OwnFlags.All)
            typed.Remove(flag);
        if (Request.Build.Jobs is { } jobs && !typed.Has(Flags.Jobs) && !environment.ContainsKey("MAKELEVEL"))
            typed.Add(Flags.Jobs, $"{jobs}");
        return new Invocation
        {
            Typed = typed,
            Environment = environment,
            Disk = disk,
            Runner = Machine.Runner,

            // Standard output is for the answer alone.
            Print = (isError, bytes) => Screen.Write(isError || IsOnlyRead, bytes),
            Suit = Screen.Suited,
            Folder = Paths.Within(disk.Root, start.Root)!,
            Program = ProgramName.Command,
            GoesByTimes = !keepsStore,
            IsTerminal = (Machine.Terminal.IsTerminal(isError: false), Machine.Terminal.IsTerminal(isError: true)),
            IsTerse = ProgramName.IsMake && !Machine.Terminal.IsAttached,
            Explains = Request.Mode == Mode.Why,
            Manuscript = Request.Mode == Mode.Convert ? new() : null,
            Examine =
                Request.Mode == Mode.Convert ? new ConvertAction(Request, Machine, start, Screen).Run
                : IsOnlyRead ? Answer
                : null,
        };
    }

    private void Answer(ParsedMakefile makefile) =>
        Print(
            Request.Mode == Mode.List
                ? Wording.Table([.. makefile.Listed])
                : makefile.Expand(Request.Expression!).Split([' ', '\t', '\n'], StringSplitOptions.RemoveEmptyEntries)
        );

    /// <returns>The folder that has the store, or is to get it; null if none is to be kept.</returns>
    private string? FindProject(IDisk start)
    {
        var needsStore = Request.Mode is Mode.Watch or Mode.Clean or Mode.Cache;
        if (IsOnlyRead || Request.Arguments.Has(OwnFlags.Times) || (ProgramName.IsMake && !needsStore))
            return null;
        if (Nesting.Project(Machine.Environment) is ['/', ..] outer && Paths.Within(outer, start.Root) is not null)
            return outer;

        var folders = Paths.WithFoldersAbove(start.Root).ToList();
        var inWorkTree = folders[..(folders.FindIndex(folder => Has(folder, ".git")) + 1)];
        var project = inWorkTree.Find(folder => Has(folder, IStore.Folder)) ?? start.Root;

        // As when a Makefile among read-only sources only installs, or builds elsewhere.
        return
            needsStore || Machine.MayWrite(Has(project, IStore.Folder) ? Paths.Join(project, IStore.Folder) : project)
            ? project
            : null;

        bool Has(string folder, string name) =>
            start.Stat(Paths.Join(folder, name), followLink: false).Kind != FileKind.Absent;
    }
}
