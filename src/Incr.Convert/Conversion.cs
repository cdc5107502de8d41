namespace Incr.Convert;

/// <summary>A Buildfile that does what a Makefile does. Start here to follow <c>--convert</c>.</summary>
public sealed class Conversion
{
    private readonly ParsedMakefile makefile;
    private readonly SyntaxTree syntaxTree;
    private readonly ReferenceTranslator translator;

    /// <param name="makefile">It must have been read with a manuscript.</param>
    public Conversion(ParsedMakefile makefile)
    {
        (this.makefile, syntaxTree) = (makefile, (SyntaxTree)makefile.Host.Invocation.Listener!);
        var first = makefile.Inclusions.Find(file => file is { Place: null, Obstacle: null })?.Path;
        if (first is null && syntaxTree is { Rules: [], Assignments: [] })
            throw new BuildException("there is no Makefile here to convert; name one with -f");
        syntaxTree.Remarks.Top = new Place(new Source(first ?? "-", ""), 0);

        translator = new ReferenceTranslator(makefile, syntaxTree);
        var (walk, bodies) = (new RuleWalk(makefile, syntaxTree), new RuleBodies(makefile, translator));
        foreach (var subject in walk.Subjects.Where(each => each.Assignments is not []))
            translator.History.AddUse(subject.Trial.Used, subject.Assignments.Select(each => each.Name));
        var rules = new RuleEntries(walk, syntaxTree, translator, bodies);
        WholeFile.Remark(makefile, syntaxTree, translator.History);
        var general = syntaxTree.Remarks.TakeNew();

        // The variables come last, since only then is it known which of make's own are in use.
        YamlItem[] rest =
        [
            .. Settings(),
            .. bodies.SharedEnvironment,
            .. rules.Default,
            .. YamlItem.IfAny("rules", rules.Write()),
        ];
        var variables = Variables(bodies.Scripts.Unfolded);
        YamlItem[] entries = [.. YamlItem.IfAny("vars", variables), .. YamlItem.IfAny("tasks", Tasks()), .. rest];
        WholeFile.RemarkOnIdleProbes(translator);
        WholeFile.RemarkOnWildcards(makefile, translator, walk);
        string[] heading = [$"Converted from {first ?? "a Makefile"} by incr --convert.", .. general];
        Buildfile = YamlWriter.Write([.. syntaxTree.Preamble, .. heading, .. syntaxTree.Remarks.TakeNew()], entries);
    }

    /// <summary>Has an invocation keep the statements that it reads, which a conversion needs.</summary>
    public static Invocation Recording(Invocation invocation) => invocation with { Listener = new SyntaxTree() };

    public string Buildfile { get; }

    /// <summary>What is not translated exactly, each as <c>file:line: ...</c>. The text has them too.</summary>
    public IEnumerable<string> Remarks => syntaxTree.Remarks.InOrder;

    private YamlItem[] Settings()
    {
        var flags = Words.Of(makefile.Expander.ValueOf(".SHELLFLAGS")).Where(flag => flag is not ("-c" or "-ec"));
        var shell = Words.Join([makefile.Expander.ValueOf("SHELL").Trim(), .. flags.Select(WithoutCommand)]);
        return YamlItem.IfAny(
            "settings",
            [
                .. YamlItem.IfAny("shell", shell == Shell.Default.CommandLine ? "" : Phrases.Literal(shell)),
                .. YamlItem.IfAny("jobs", makefile.Rules.Targets.ContainsKey(".NOTPARALLEL") ? "1" : ""),
            ]
        );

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
            .. translator.Phrases.Helpers.Select(helper => YamlItem.Of(helper.Key, helper.Value)),
        ];

        void Define(string name)
        {
            if (entries.ContainsKey(name))
                return;
            var comments = history[name].SelectMany(each => each.Site.Comments).Distinct();
            entries[name] = translator.Values.Definition(name) is not { } value
                ? null
                : YamlItem.Of(translator.Phrases.NameFor(name), value) with
                {
                    Comments = [.. comments, .. syntaxTree.Remarks.TakeNew()],
                };
        }

        // Functions, templates and make's own settings are written only if something refers to them.
        bool IsData(string name) =>
            name is not (['.', ..] or "SHELL" or "VPATH")
            && !References.IsMakesOwn(name)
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
