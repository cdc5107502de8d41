using System.Text.RegularExpressions;

namespace Incr.Actions.Observing;

/// <summary>A program that a command ran.</summary>
/// <param name="Spelled">The absolute path by which it was started, which may pass links.</param>
/// <param name="IsScript">If true, the script's interpreter is listed as a program too.</param>
public sealed record ProgramRun(string Spelled, PathUse File, bool IsScript)
{
    public string Name => Paths.NameOf(Spelled);

    public ProgramTraits Traits { get; set; }
}

/// <summary>The programs that one command has run, each with what the table says of it.</summary>
public sealed partial class ProgramsRun
{
    /// <summary>
    /// A script is judged by its interpreter and by what it runs. Only these traits come from its name.
    /// </summary>
    private const ProgramTraits OfScripts =
        ProgramTraits.ToolchainScript
        | ProgramTraits.IgnoresVariables
        | ProgramTraits.Builds
        | ProgramTraits.Autotools;

    private readonly List<ProgramRun> runs = [];

    /// <summary>By real path. A program that ran several times has the traits of all its runs.</summary>
    private readonly Dictionary<string, ProgramTraits> callers = [];

    /// <summary>The runs from here on wait for their arguments.</summary>
    private int started;

    /// <summary>Those that any of them has.</summary>
    public ProgramTraits Traits { get; private set; }

    /// <summary>The words in the arguments of interpreters that may be the names of environment variables.</summary>
    public HashSet<string> Words { get; } = [];

    /// <summary>gcc has make run the parts of one link side by side, which is no build of its own.</summary>
    public bool AreABuild =>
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

    /// <summary>The arguments of the program that was added last, or of the script that led to it.</summary>
    public void Start(Func<IReadOnlyList<string>> read)
    {
        var arguments = new Lazy<IReadOnlyList<string>>(read);
        for (; started < runs.Count; started++)
            Classify(runs[started], arguments);
    }

    /// <summary>A shell that is given a script by name only reads it, as with <c>sh ../libtool</c>.</summary>
    public void NoteScriptRead(string path) => Traits |= KnownPrograms.TraitsOf(path) & ScriptsOnly(path);

    public ProgramRun? Find(Predicate<ProgramRun> matches) => runs.Find(matches);

    /// <summary>A data file may be called <c>make</c> or <c>incr</c>.</summary>
    private static ProgramTraits ScriptsOnly(string path) =>
        KnownPrograms.TraitsOf(path).Has(ProgramTraits.ToolchainScript | ProgramTraits.Autotools)
            ? OfScripts
            : ProgramTraits.None;

    private void Classify(ProgramRun run, Lazy<IReadOnlyList<string>>? arguments)
    {
        // The real name comes first, since 'cc' may be a link to ccache. busybox is known by the name it is called by.
        var traits = Known(run.File.Real) ?? Known(run.Spelled) ?? ProgramTraits.None;

        // A project may build a 'sort' or a 'test' of its own, but also carry a cross compiler.
        run.Traits =
            run.IsScript ? (traits & OfScripts) | ProgramTraits.Pure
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

    /// <summary>
    /// The variables that a shell's script names with a dollar sign are in the command's key already.
    /// </summary>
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
