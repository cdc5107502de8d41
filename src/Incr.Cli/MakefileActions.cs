using Incr.Makefile;

namespace Incr.Cli;

/// <summary>Does what was asked, where the rules are in a Makefile.</summary>
internal sealed class MakefileActions(Request request, Machine machine, Screen screen, Interruption interruption)
    : Actions(request, machine, screen, interruption)
{
    private bool IsInner => Machine.Environment.ContainsKey("MAKELEVEL");

    private Reporter Reporter => field ??= new Reporter(Screen, Request, folderToAnnounce: null);

    /// <param name="start">Where the Makefile is read.</param>
    /// <param name="project">The folder with the store; null to keep none.</param>
    public ExitCode Run(IDisk start, string? project)
    {
        var disk = project is null || project == start.Root ? start : Machine.OpenDisk(project);
        var invocation = InvocationIn(disk, start) with { GoesByTimes = project is null };
        using var maker = new Maker(Nesting.Place(invocation, Request));
        try
        {
            using var store = project is null ? null : OpenStore(disk);
            var code = Run(maker, HostFor(maker, disk, store), invocation);
            store?.Commit();
            return code;
        }
        finally
        {
            if (Request.Mode == Mode.Watch)
                disk.DeleteTree(maker.WatchFolder!);
            if (project is not null && project != Nesting.Project(Machine.Environment))
                Machine.GiveToOwnerOf(project, Paths.Join(project, IStore.Folder));
        }
    }

    private BuildHost HostFor(Maker maker, IDisk disk, IStore? store) =>
        new(disk, Machine.Runner, store ?? new NoStore(), maker, Machine.Environment, Interruption, happened =>
        {
            // The front end speaks of its commands itself.
            if (happened is not (CommandStarted or CommandFinished))
                Reporter.Report(happened);
        });

    private ExitCode Run(Maker maker, BuildHost host, Invocation invocation)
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
        return Request.Mode switch
        {
            Mode.Watch => Watch(host, rules, options),
            Mode.Cache => Care(new Caretaker(host, rules, options)),
            Mode.Clean when WithAllNeeded(invocation, rules) is { } targets => Clean(new(host, rules), targets),
            Mode.Clean => ExitCode.Error,
            _ => Build(maker, new Builder(host, rules, options)),
        };
    }

    private ExitCode Build(Maker maker, Builder builder)
    {
        var succeeded = builder.Build([]).Succeeded;
        if (Request.Mode == Mode.Why && succeeded && !maker.HasHadWork && !IsInner)
            Screen.Print("nothing would run");
        return maker.IsWorkDue ? ExitCode.WorkIsDue
            : succeeded ? ExitCode.Success
            : ExitCode.Error;
    }

    /// <summary>For <c>--clean</c>: the goals, and what the rules name beneath them.</summary>
    /// <returns>Null after an error.</returns>
    private List<string>? WithAllNeeded(Invocation invocation, RuleRequest rules)
    {
        if (Request.Goals is [])
            return [];
        ParsedMakefile? read = null;
        using var reader = new Maker(invocation with { GoesByTimes = true, Examine = makefile => read = makefile });
        new Builder(HostFor(reader, invocation.Disk, store: null), rules, new() { IsDryRun = true }).Build([]);
        return read?.Rules.WithAllNeeded(Request.Goals);
    }

    private Invocation InvocationIn(IDisk disk, IDisk start)
    {
        var (typed, terminal) = (Request.Arguments.Without(OwnFlags.All), Machine.Terminal);
        if (Request.Build.Jobs is { } jobs && !typed.Has(Flags.Jobs) && !IsInner)
            typed.Add(Flags.Jobs, $"{jobs}");
        return new Invocation
        {
            Typed = typed,
            Environment = Machine.Environment,
            Disk = disk,
            Runner = Machine.Runner,

            // Standard output is for the answer alone.
            Print = (isError, bytes) => Screen.Write(isError || Request.OnlyReads, bytes),
            Suit = Screen.Suited,
            Folder = Paths.Within(disk.Root, start.Root)!,
            Program = ProgramName.Command,
            IsTerminal = (terminal.IsTerminal(isError: false), terminal.IsTerminal(isError: true)),
            IsTerse = ProgramName.IsMake && !terminal.IsAttached,
            Explains = Request.Mode == Mode.Why,
            Manuscript = Request.Mode == Mode.Convert ? new() : null,
            Examine = Request.Mode switch
            {
                Mode.Convert => new ConvertAction(Request, Machine, start, Screen).Run,
                Mode.List => makefile => Print(Wording.Table([.. makefile.Listed])),
                Mode.Show => makefile => Print(makefile.WordsOf(Request.Expression!)),
                _ => null,
            },
        };
    }
}
