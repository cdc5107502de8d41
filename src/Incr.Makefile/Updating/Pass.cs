namespace Incr.Makefile.Updating;

/// <summary>One reading of the Makefile, with all that the steps for its targets share.</summary>
internal sealed class Pass
{
    private readonly ImplicitRuleSearch search;
    private readonly HashSet<string> ranBefore;
    private readonly bool isDebugging;

    /// <param name="makefile">Read, and with its flags settled.</param>
    /// <param name="implicitRules">Its own and the built-in ones.</param>
    /// <param name="making">The engine.</param>
    /// <param name="request">Stands for the command line.</param>
    /// <param name="earlier">The pass that had the Makefile remade, if there was one.</param>
    public Pass(ParsedMakefile makefile, ImplicitRules implicitRules, MakeBuild making, Digest request, Pass? earlier)
    {
        (Makefile, Making, Number) = (makefile, making, earlier?.Number + 1 ?? 0);
        Graph = new TargetGraph(makefile, implicitRules);
        foreach (var name in makefile.Goals)
            Graph[name].Traits |= TargetTraits.Goal;
        SearchPath = new SearchPath(makefile, Graph);
        search = new ImplicitRuleSearch(makefile, Graph, SearchPath);
        TimeCheck = new TimeCheck(FileSystem, Console, makefile.Flags, warnsOfFuture: Invocation.GoesByTimes);
        Notices = new Notices(Console, IsSilent, ContentCheck);
        ranBefore = earlier is null ? [] : [.. earlier.ranBefore, .. earlier.Ran.Select(node => node.Name)];
        isDebugging = makefile.Flags.Has(Flags.DebugAll) || makefile.Flags.Last(Flags.Debug) is not (null or [.., 'n']);
        Failures = new Failures(makefile, making);
        Survey = Invocation.Survey is null ? null : new MakefileSurvey(this);
        Calls = new Calls(this, version: new Text($"{request.With(FileSystem.Seen)} {Number}"));
    }

    public ParsedMakefile Makefile { get; }

    public MakeBuild Making { get; }

    /// <summary>How many came before it.</summary>
    public int Number { get; }

    public TargetGraph Graph { get; }

    public SearchPath SearchPath { get; }

    public TimeCheck TimeCheck { get; }

    public Notices Notices { get; }

    public Failures Failures { get; }

    public Calls Calls { get; }

    /// <summary>Null unless it is a survey.</summary>
    public MakefileSurvey? Survey { get; }

    /// <summary>The global variables that the Makefile sets for recipes.</summary>
    public string[] GlobalExports => field ??= [.. Exports.NamesSetIn(Makefile.Globals, upTo: null, Makefile)];

    public Declarations Declarations => field ??= new(Makefile.Rules);

    public FileChores Chores => new(this);

    /// <summary>The targets whose recipes have been due, in order.</summary>
    public List<TargetNode> Ran { get; } = [];

    public DryRunMode DryRun { get; private set; }

    public bool AlwaysMakes { get; private set; }

    /// <summary>The answer to <c>-q</c>.</summary>
    public bool IsWorkDue { get; set; }

    public TrackedFileSystem FileSystem => Making.FileSystem;

    public ContentCheck? ContentCheck => Making.ContentCheck;

    public MakeConsole Console => Makefile.Host.Console;

    public Invocation Invocation => Makefile.Host.Invocation;

    public bool IsSilent => Makefile.Flags.Has(Flags.Silent) || Graph.Common.HasFlag(TargetTraits.Silent);

    /// <summary>Does some of a step's work. The step rests on what that sees, and a mistake ends the build.</summary>
    public static Expr Guard(MakeBuild making, MakeConsole console, Step step, Func<Expr> work)
    {
        var outer = making.FileSystem.Step;
        making.FileSystem.Step = step;
        try
        {
            return work();
        }
        catch (MakefileException mistake)
        {
            if (!making.IsInterrupted)
                console.Fail(mistake);
            Failures.Stop(making, console);
            return Failure.Instance;
        }
        finally
        {
            making.FileSystem.Step = outer;
        }
    }

    /// <inheritdoc cref="Guard"/>
    public Expr Within(Step step, Func<Expr> work) => Guard(Making, Console, step, work);

    /// <summary>For the Makefiles, which are made for real even in a dry run; and then for the goals.</summary>
    public void Prepare(bool isForMakefiles)
    {
        var (flags, isReal) = (Makefile.Flags, isForMakefiles && !Invocation.Explains && Survey is null);
        Survey?.IsAtGoals = !isForMakefiles;
        DryRun = isReal ? DryRunMode.None : FlagKeeper.PretenceOf(flags);
        Making.Options = Making.Options with { IsDryRun = DryRun is DryRunMode.Print or DryRunMode.Ask };
        if (FlagKeeper.PretenceOf(flags) != DryRunMode.None)
        {
            var inherited = isReal ? flags.Without(Flags.DryRun, Flags.Question, Flags.Touch) : flags;
            MakeFlags.Define(Makefile, inherited, isRead: true);
        }

        // After a restart, these would have the Makefiles remade without end.
        var mayForce = !isForMakefiles || Number == 0;
        AlwaysMakes = flags.Has(Flags.AlwaysMake) && mayForce;
        if (mayForce)
            Graph.MarkNew();
    }

    /// <summary>Settles where a node is, and how it is made.</summary>
    public void Resolve(TargetNode node)
    {
        SearchPath.Locate(node);
        Graph.Depfiles.ReadFor(node);
        search.Complete(node);
        Graph.AddExtras(node);
    }

    /// <summary>
    /// Its command may hold <c>MAKE_RESTARTS</c> or the time, and running it for that would never end.
    /// </summary>
    public bool HasRunBefore(TargetNode node) => ranBefore.Contains(node.Name);

    public void Debug(string line)
    {
        if (isDebugging)
            Console.Say(line);
    }
}
