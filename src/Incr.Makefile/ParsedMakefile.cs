namespace Incr.Makefile;

/// <summary>
/// The variables and rules of a Makefile and of all that it includes. Start here to follow the reading.
/// </summary>
public sealed class ParsedMakefile
{
    internal const string AllNames = ".VARIABLES",
        FilesRead = "MAKEFILE_LIST",
        DefaultGoalName = ".DEFAULT_GOAL";

    private const int MostNestedIncludes = 200;

    private static readonly string[] IncludeFolders = ["", "/usr/local/include", "/usr/include"];

    private readonly List<(string Path, Place? Place)> missing = [];
    private int depth;

    private ParsedMakefile(Outside outside)
    {
        (Outside, Rules) = (outside, new RuleBase(outside));
        foreach (var variable in Defaults.For(outside))
            Globals.Own[variable.Name] = variable;
    }

    /// <summary>In the order they are looked for.</summary>
    public static IReadOnlyList<string> UsualNames { get; } = ["GNUmakefile", "makefile", "Makefile"];

    public Scope Globals { get; } = new([]);

    public RuleBase Rules { get; }

    /// <summary>Whether a bare <c>export</c> is in force.</summary>
    public bool ExportsAll { get; internal set; }

    /// <summary>The targets that a person may ask for, each with its doc line.</summary>
    public IEnumerable<(string Target, string Doc)> Listed =>
        Rules
            .Targets.Values.Where(target =>
                target.Rules is not [] && (!target.Name.StartsWith('.') || target.Name.Contains('/'))
            )
            .Select(target =>
                (target.Name, target.Rules.Select(rule => rule.Doc).FirstOrDefault(doc => doc != "", ""))
            );

    internal Outside Outside { get; }

    /// <param name="outside">Where it is.</param>
    /// <param name="path">The top file.</param>
    /// <param name="definitions">From the command line, each as <c>NAME=value</c>.</param>
    public static ParsedMakefile Read(Outside outside, string path, IEnumerable<string> definitions)
    {
        var makefile = new ParsedMakefile(outside);
        var expander = new Expander(makefile, makefile.Globals, Place: null);
        foreach (var definition in definitions)
        {
            var assignment = Assignment.ParsePlain(definition)
                ?? throw expander.Mistake($"'{definition}' is no assignment", "write NAME=value");
            new Assigner(expander, makefile.Globals.Own).Apply(assignment, Origin.CommandLine);
        }

        // No rule in these becomes the default goal.
        var goal = makefile.Globals.Own[DefaultGoalName];
        foreach (var first in Words.Of(expander.ValueOf("MAKEFILES")))
            makefile.Include(first, makefile.Globals, place: null, isOptional: true);
        makefile.Globals.Own[DefaultGoalName] = goal;

        makefile.Include(path, makefile.Globals, place: null, isOptional: false);
        return makefile.missing is [var (absent, place), ..]
            ? throw new MakefileException(
                $"{absent}: No such file or directory",
                place,
                place is null ? null : "if a rule makes it, run make once"
            )
            : makefile;
    }

    /// <summary>As it would be on a line after the last.</summary>
    public string Expand(string text) =>
        new Expander(this, Globals, new Place(new Source("--show", text), 0)).Expand(text);

    /// <summary>That a file is missing is no error before all is read, since a later rule may make it.</summary>
    internal void Include(string name, Scope scope, Place? place, bool isOptional)
    {
        var path = (place is null ? [name] : IncludeFolders.Select(folder => Paths.Join(folder, name))).FirstOrDefault(
            Outside.Exists,
            name
        );
        if (Outside.Read(path, place) is not { } bytes)
        {
            if (!isOptional)
                missing.Add((name, place));
            return;
        }

        if (++depth > MostNestedIncludes)
        {
            throw new MakefileException(
                $"Makefiles are included more than {MostNestedIncludes} deep",
                place,
                $"does '{name}' include itself?"
            );
        }

        var source = new Source(name, ByteText.Decode(bytes).TrimStart('\uFEFF').Replace("\r\n", "\n"));
        Globals.Find(FilesRead)?.Add(path);
        new Reader(this, scope, new Lines(source.Text, offset => new Place(source, offset))).Read();
        depth--;
    }
}
