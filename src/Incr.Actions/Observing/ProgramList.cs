namespace Incr.Actions.Observing;

/// <summary>A program that a command ran.</summary>
/// <param name="Spelled">The absolute path by which it was started, which may pass links.</param>
/// <param name="IsScript">If true, the script's interpreter is listed as a program too.</param>
public sealed record ProgramRun(string Spelled, PathUse File, bool IsScript)
{
    public string Name => Paths.NameOf(Spelled);

    public ProgramTraits Traits { get; set; }
}

/// <summary>The programs that one command has run, each with its traits from <see cref="KnownPrograms"/>.</summary>
public sealed partial class ProgramList
{
    /// <summary>The only traits that a script gets from its name. Its interpreter and children give the rest.</summary>
    private const ProgramTraits ScriptTraits =
        ProgramTraits.ToolchainScript
        | ProgramTraits.IgnoresVariables
        | ProgramTraits.Builds
        | ProgramTraits.Autotools;

    private readonly List<ProgramRun> runs = [];

    /// <summary>Each program's traits by its real path, combined over all the times that it ran.</summary>
    private readonly Dictionary<string, ProgramTraits> callers = [];

    /// <summary>The index of the first run whose arguments have not been reported yet.</summary>
    private int started;

    public ProgramTraits Traits { get; private set; }

    public IReadOnlyList<ProgramRun> Runs => runs;

    /// <summary>The words in the arguments of interpreters that may be the names of environment variables.</summary>
    public HashSet<string> Words { get; } = [];

    /// <summary>Whether a build tool ran. The make that gcc starts for an LTO link does not count.</summary>
    public bool IncludesBuildTool =>
        HasMakeForLink
            ? runs.TakeWhile(run => run.Name != "lto-wrapper").Any(run => run.Traits.Has(ProgramTraits.Builds))
            : Traits.Has(ProgramTraits.Builds);

    public bool HasMakeForLink => runs.Exists(program => program.Name == "lto-wrapper");

    [GeneratedRegex(@"\b[A-Z_][A-Z0-9_]*\b")]
    private static partial Regex VariableName { get; }

    /// <param name="program">The real path of the executable that makes a call; empty if that is not known.</param>
    public ProgramTraits TraitsOfCaller(string program) =>
        program == "" ? ProgramTraits.Pure
        : callers.TryGetValue(program, out var traits) ? traits
        : KnownPrograms.TraitsOf(program);

    public void Add(ProgramRun run)
    {
        runs.Add(run);
        Classify(run, arguments: null);
    }

    /// <summary>Takes the arguments of the program that was added last, or of the script that led to it.</summary>
    public void Start(Func<IReadOnlyList<string>> read)
    {
        var arguments = new Lazy<IReadOnlyList<string>>(read);
        for (; started < runs.Count; started++)
            Classify(runs[started], arguments);
    }

    /// <summary>Adds the traits of a script that is read and not executed, as with <c>sh ../libtool</c>.</summary>
    public void NoteScriptRead(string path) => Traits |= KnownPrograms.TraitsOf(path) & ScriptsOnly(path);

    public ProgramRun? Find(Predicate<ProgramRun> matches) => runs.Find(matches);

    /// <summary>The traits that a file gets for being read: few, since a data file may be called <c>make</c>.</summary>
    private static ProgramTraits ScriptsOnly(string path) =>
        KnownPrograms.TraitsOf(path).Has(ProgramTraits.ToolchainScript | ProgramTraits.Autotools)
            ? ScriptTraits
            : ProgramTraits.None;

    private void Classify(ProgramRun run, Lazy<IReadOnlyList<string>>? arguments)
    {
        // The real name comes first, since 'cc' may be a link to ccache. busybox is known by the name it is called by.
        var traits = Known(run.File.Real) ?? Known(run.Spelled) ?? ProgramTraits.None;

        // A project may build a 'sort' or a 'test' of its own, but also carry a cross compiler.
        run.Traits =
            run.IsScript ? (traits & ScriptTraits) | ProgramTraits.Pure
            : run.File.IsInProject && !traits.Has(ProgramTraits.Toolchain) ? traits & ProgramTraits.Builds
            : traits;
        Traits |= run.Traits;
        callers[run.File.Real] = callers.GetValueOrDefault(run.File.Real) | run.Traits;

        if (arguments is not null && (run.Traits.Has(ProgramTraits.Interprets) || !run.Traits.Has(ProgramTraits.Pure)))
            NoteWords(arguments.Value, isShell: run.Traits.Has(ProgramTraits.Shell));

        ProgramTraits? Known(string path) =>
            arguments is null
                ? KnownPrograms.TraitsOf(path) is not ProgramTraits.None and var plain ? plain : null
                : KnownPrograms.TraitsOf(path, () => arguments.Value);
    }

    /// <summary>Collects <see cref="Words"/>. A shell script's <c>$NAME</c> is in the command's key already.</summary>
    private void NoteWords(IReadOnlyList<string> arguments, bool isShell)
    {
        foreach (var argument in arguments)
        {
            if (argument.Contains("~/"))
                Words.Add("HOME");
            if (!isShell || argument.Contains("eval ") || argument.Contains("$(("))
                Words.UnionWith(VariableName.Matches(argument).Select(match => match.Value));
        }
    }
}
