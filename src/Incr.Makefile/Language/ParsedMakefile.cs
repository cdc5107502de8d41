namespace Incr.Makefile.Language;

/// <summary>The variables and rules of a Makefile and all it includes. Start here to follow the reading.</summary>
public sealed class ParsedMakefile
{
    private const int MostNestedIncludes = 200;

    private List<Variable>? exported;
    private int depth;

    /// <summary>Defines the default variables. Nothing is read before <see cref="Read()"/>.</summary>
    /// <param name="restarts">How often the Makefile has been read before, and then remade.</param>
    internal ParsedMakefile(MakeHost host, Arguments flags, int restarts)
    {
        (Host, Flags, Rules) = (host, flags, new RuleBase(host.Console.Warn));
        Globals = new([]) { FileSystem = host.FileSystem };
        Goals = [.. flags.Words.Where(word => Assignment.ParsePlain(word) is null).Select(FileNames.WithoutDot)];
        FlagsInForce = new(this, flags);
        foreach (var variable in DefaultVariables.For(this, restarts))
            Globals.Own[variable.Name] = variable;
    }

    /// <summary>The names under which a Makefile is looked for, in order.</summary>
    public static IReadOnlyList<string> UsualNames { get; } = ["GNUmakefile", "makefile", "Makefile"];

    public Scope Globals { get; }

    public RuleBase Rules { get; }

    public bool ExportsAll { get; internal set; }

    /// <summary>The targets that a person may ask for, each with its doc line.</summary>
    public IEnumerable<(string Target, string Doc)> ListedTargets =>
        Rules
            .Targets.Values.Where(target => target.Rules is not [] && RuleBase.MayBeGoal(target.Name))
            .Select(target => (target.Name, target.Rules.Find(rule => rule.Doc != "")?.Doc ?? ""));

    /// <summary>Whether <c>.RECIPEPREFIX</c> was set. What looks like a comment may then be a recipe line.</summary>
    internal bool HasHadOtherPrefix { get; set; }

    internal MakeHost Host { get; }

    internal IStatementListener? Listener { get; init; }

    /// <summary>The flags in force. They include those that the Makefile has set so far.</summary>
    internal Arguments Flags { get; set; }

    /// <summary>The jobserver that recipes share; null if there is none, or the Makefile is not read yet.</summary>
    internal IJobSlots? Slots { get; set; }

    internal string[] Goals { get; }

    internal MakefileFlags FlagsInForce { get; }

    internal List<Inclusion> Inclusions { get; } = [];

    /// <summary>The global variables that the Makefile sets for recipes. Ask only once it is read.</summary>
    internal string[] GlobalExports =>
        field ??= [.. ExportedGlobals.Where(variable => variable.Source is null).Select(variable => variable.Name)];

    /// <summary>
    /// The global variables that recipes get. A Makefile may have 30,000 others, so they are sought again only once
    /// <see cref="ForgetExports"/> has been called.
    /// </summary>
    internal List<Variable> ExportedGlobals =>
        exported ??= [.. Globals.Own.Values.Where(variable => Exports.IsExported(variable, this))];

    /// <summary>An expander with the global variables, for text that stands on no line.</summary>
    internal Expander Expander => new(this, Globals, Place: null);

    /// <summary>Expands text as if it stood after the last line, for <c>--show</c>.</summary>
    public string Expand(string text) =>
        new Expander(this, Globals, new Place(new Source("--show", text), 0)).Expand(text);

    /// <inheritdoc cref="Expand"/>
    public string[] WordsOf(string text) => Words.Of(Expand(text));

    /// <summary>Reads all the Makefiles, and gives the flags that they have added to <c>MAKEFLAGS</c>.</summary>
    internal Arguments Read()
    {
        if (Flags.Has(Options.Flags.EnvironmentWins))
            Host.FileSystem.RestOnAllVariables();
        Define(Flags.Words);
        FlagsInForce.DefineVariables();
        foreach (var text in Flags.All(Options.Flags.Eval))
            new StatementReader(this, Globals, new LineReader(text, _ => null)).Read();

        // No rule in the files that MAKEFILES names becomes the default goal.
        var goal = Globals.Own[SpecialVariables.DefaultGoal];
        Include(Words.Of(Expander.ValueOf("MAKEFILES")), Globals, place: null, isOptional: true);
        Globals.Own[SpecialVariables.DefaultGoal] = goal;

        ReadTopFiles();
        FlagsInForce.TakeFrom(MakeFlags.GnuName);
        if (Globals.Find(MakeFlags.GnuName) is { IsExported: var isExported })
            Globals.Set(MakeFlags.GnuName, "", VariableOrigin.Override).IsExported = isExported;
        return FlagsInForce.Own;
    }

    /// <summary>Call it when a global variable may have been set, exported or unexported.</summary>
    internal void ForgetExports() => exported = null;

    /// <summary>Has the step rest on the comments and blank lines of the Makefiles too.</summary>
    internal void RestOnEachLine()
    {
        foreach (var file in Inclusions.Where(file => file is { ReadError: null, IsDeferred: false }))
            Host.FileSystem.RestOnWhole(file.Path);
    }

    internal void Include(IReadOnlyList<string> names, Scope scope, Place? place, bool isOptional)
    {
        foreach (var (name, depfile) in names.Zip(Host.FileSystem.LookUpDepfiles(names)))
        {
            if (depfile is null || !TryDefer(name, depfile, place, isOptional))
                Include(name, scope, place, isOptional);
        }
    }

    /// <summary>Reads one Makefile. A missing one is no error yet, since a later rule may make it.</summary>
    private void Include(string name, Scope scope, Place? place, bool isOptional)
    {
        var (path, folders) = (name, FlagsInForce.IncludeFolders);
        try
        {
            var bytes = Host.Read(path, place, isMakefile: true);
            for (var i = 0; bytes is null && i < folders.Length && (place is not null || isOptional); i++)
                bytes = Host.Read(path = Paths.Join(folders[i], name), place, isMakefile: true);
            if (bytes is null)
            {
                Inclusions.Add(new(name, place, isOptional, Inclusion.NoSuchFile));
                if (place is null && !isOptional)
                    Host.Console.Warn($"{name}: {Inclusion.NoSuchFile}");
                return;
            }

            var status = Host.FileSystem.Peek(path);
            Inclusions.Add(new(path, place, isOptional, ReadError: null) { Modified = status.Modified });
            Read(name, path, bytes, status.Mode, scope, place);
        }
        catch (IOException error)
        {
            var modified = Host.FileSystem.Peek(path).Modified;
            Inclusions.Add(new(path, place, isOptional, SystemError.CauseOf(error)) { Modified = modified });
        }
    }

    private bool TryDefer(string path, RecordedDepfile depfile, Place? place, bool isOptional)
    {
        if (Flags.Has(Options.Flags.Database) || !Host.FileSystem.TryRestOnDepfile(path))
            return false;
        Inclusions.Add(
            new(path, place, isOptional, ReadError: null) { Modified = depfile.Modified, IsDeferred = true }
        );
        Globals.Find(SpecialVariables.FilesRead)?.Add(path);
        Rules.Announce([depfile.Target], Globals, place);
        Rules.Add(depfile.Target, new MakeRule([], Recipe: null, place) { Depfile = new(path, depfile.Content) });
        return true;
    }

    private void ReadTopFiles()
    {
        var named = Flags.All(Options.Flags.File).ToList();
        if (named is [] && UsualNames.FirstOrDefault(Host.Exists) is { } usual)
            named.Add(usual);

        // With no Makefile at all, a built-in rule may yet make one, as by checking it out of RCS.
        foreach (var name in named is [] ? UsualNames : [])
            Inclusions.Add(new Inclusion(name, Place: null, IsOptional: true, Inclusion.NoSuchFile));
        if (named.Count(name => name == "-") > 1)
            throw new MakefileException("Makefile from standard input specified twice");

        foreach (var name in named.Select(FileNames.WithoutDot).Distinct())
        {
            if (name == "-")
                Read(name, name, Host.ReadStandardInput(), Modes.Shared, Globals, place: null);
            else
                Include([Expander.WithHome(name)], Globals, place: null, isOptional: false);
        }
    }

    private void Read(string name, string path, byte[] bytes, int mode, Scope scope, Place? place)
    {
        if (++depth > MostNestedIncludes)
        {
            var cause = $"Makefiles are included more than {MostNestedIncludes} deep";
            throw new MakefileException(cause, place, $"does '{name}' include itself?");
        }

        var source = new Source(name, ByteText.Decode(bytes).TrimStart('\uFEFF').Replace("\r\n", "\n"));
        if (source.Text.IndexOf('\0') is >= 0 and var zero)
            throw new MakefileException("NUL character seen", new(source, zero), "if it is UTF-16, save it as UTF-8");

        Globals.Find(SpecialVariables.FilesRead)?.Add(path);
        Host.SecretFinder.NoteFile(source, mode);
        new StatementReader(this, scope, new LineReader(source.Text, offset => new Place(source, offset))).Read();
        depth--;
    }

    /// <summary>Carries out the definitions among the words of a command line.</summary>
    private void Define(IEnumerable<string> words)
    {
        var (assigner, defined) = (new Assigner(Expander, Globals.Own), new List<string>());
        foreach (var assignment in words.Select(Assignment.ParsePlain).OfType<Assignment>())
        {
            assigner.Apply(assignment, VariableOrigin.CommandLine);
            defined.Add(assigner.NameOf(assignment));
        }

        if (defined is [] || Globals.Find(MakeFlags.Overrides) is { Origin: > VariableOrigin.Environment })
            return;
        var text = MakeFlags.Spelled(defined.Distinct().Select(Globals.Find).OfType<Variable>());
        Globals.Set(MakeFlags.Overrides, text, VariableOrigin.Environment);
    }
}
