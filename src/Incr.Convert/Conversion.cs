namespace Incr.Convert;

/// <summary>A Buildfile that does what a Makefile does. Start here to follow <c>--convert</c>.</summary>
public sealed class Conversion
{
    private readonly ParsedMakefile makefile;
    private readonly SyntaxTree syntaxTree;
    private readonly ReferenceTranslator translator;

    /// <summary>Converts a Makefile that was read by an invocation from <see cref="Recording"/>.</summary>
    public Conversion(ParsedMakefile makefile)
    {
        (this.makefile, syntaxTree) = (makefile, (SyntaxTree)makefile.Listener!);
        var first = makefile.Inclusions.Find(file => file is { Place: null, ReadError: null })?.Path;
        if (first is null && syntaxTree is { Rules: [], Assignments: [] })
            throw new BuildException("there is no Makefile here to convert; name one with -f");
        syntaxTree.Warnings.Top = new Place(new Source(first ?? "-", ""), 0);

        translator = new ReferenceTranslator(makefile, syntaxTree);
        var (walk, writer) = (new RuleWalk(makefile, syntaxTree), new RuleWriter(makefile, translator));
        foreach (var target in walk.Targets.Where(each => each.Assignments is not []))
            translator.History.AddUse(target.Sample.Used, target.Assignments.Select(each => each.Name));
        var rules = new RulePlanner(walk, syntaxTree, translator, writer);
        FileWarnings.Add(makefile, syntaxTree, translator.History);
        var general = syntaxTree.Warnings.TakeNew();

        // The variables come last, since only then is it known which built-in ones are in use.
        YamlItem[] rest =
        [
            .. Settings(),
            .. writer.SharedEnvironment,
            .. rules.Default,
            .. YamlItem.IfAny("rules", rules.Write()),
        ];
        var variables = Variables(writer.Scripts.Unfolded);
        YamlItem[] entries = [.. YamlItem.IfAny("vars", variables), .. YamlItem.IfAny("tasks", Tasks()), .. rest];
        FileWarnings.WarnOfUnusedProbes(translator);
        FileWarnings.WarnOfWildcards(makefile, translator, walk);
        string[] heading = [$"Converted from {first ?? "a Makefile"} by incr --convert.", .. general];
        Buildfile = YamlWriter.Write([.. syntaxTree.Preamble, .. heading, .. syntaxTree.Warnings.TakeNew()], entries);
    }

    /// <summary>Has an invocation keep the statements that it reads, which a conversion needs.</summary>
    public static Invocation Recording(Invocation invocation) => invocation with { Listener = new SyntaxTree() };

    public string Buildfile { get; }

    /// <summary>Each inexact translation, as <c>file:line: ...</c>. The Buildfile has them as comments too.</summary>
    public IEnumerable<string> Warnings => syntaxTree.Warnings.InOrder;

    private YamlItem[] Settings()
    {
        var flags = Words.Of(makefile.Expander.ValueOf(".SHELLFLAGS")).Where(flag => flag is not ("-c" or "-ec"));
        var shell = Words.Join([makefile.Expander.ValueOf("SHELL").Trim(), .. flags.Select(WithoutCommand)]);
        var jobs = makefile.Rules.Targets.ContainsKey(".NOTPARALLEL") ? "1" : "";
        var ownShell = shell == Shell.Default.CommandLine ? "" : Emitter.Literal(shell);
        return YamlItem.IfAny("settings", [.. YamlItem.IfAny("shell", ownShell), .. YamlItem.IfAny("jobs", jobs)]);

        static string WithoutCommand(string flag) => flag is ['-', not '-', ..] ? flag.Replace("c", "") : flag;
    }

    private List<YamlItem> Variables(HashSet<string> unfolded)
    {
        var (history, entries) = (translator.History, new Dictionary<string, YamlItem?>());
        foreach (var name in history.Names.Where(name => IsData(name) && !unfolded.Contains(name)))
            Define(name);
        while (translator.Values.Wanted.TryDequeue(out var name))
            Define(name);
        return
        [
            .. history.Names.Union(entries.Keys).Select(entries.GetValueOrDefault).OfType<YamlItem>(),
            .. translator.Emitter.Helpers.Select(helper => YamlItem.Of(helper.Key, helper.Value)),
        ];

        void Define(string name)
        {
            if (entries.ContainsKey(name))
                return;
            var comments = history[name].SelectMany(each => each.Site.Comments).Distinct();
            entries[name] = translator.Values.Definition(name) is not { } value
                ? null
                : YamlItem.Of(translator.Emitter.NameFor(name), value) with
                {
                    Comments = [.. comments, .. syntaxTree.Warnings.TakeNew()],
                };
        }

        // Functions, templates and make's own settings are written only if something refers to them.
        bool IsData(string name) =>
            name is not (['.', ..] or "SHELL" or "VPATH")
            && !References.IsMakeOnly(name)
            && !history.Mentions(name).Any(each => References.IsParameter(each) || each == "eval()");
    }

    private IEnumerable<YamlItem> Tasks() =>
        translator.Tasks.Select(task => new YamlItem(task.Key)
        {
            Entries =
            [
                new("params") { Flow = [.. Enumerable.Range(1, task.Value.Parameters).Select(number => $"{number}")] },
                YamlItem.Of("value", task.Value.Value),
            ],
        });
}
