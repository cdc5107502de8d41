namespace Incr.Buildfile;

/// <summary>
/// Reads <c>Buildfile.yaml</c>. Each folder of this project uses only those after it in this list: <c>Loading</c>,
/// <c>ShortForms</c>, <c>Bodies</c> (of rules and tasks), <c>Expressions</c>, <c>Yaml</c>, <c>Words</c>, <c>Bounds</c>.
/// </summary>
public sealed class BuildfileReader : IRuleReader
{
    public const string FileName = DocumentLoader.FileName;

    private static readonly string[] Settings =
    [
        "jobs",
        "shell",
        "cache-size",
        "shared-cache",
        "shared-cache-read-only",
        "observe",
        "strict",
        "unobserved",
    ];

    /// <summary>The author of a Buildfile says that each rule is a function from its inputs to its outputs.</summary>
    private static readonly Policy PurePolicy = new()
    {
        AssumesPurity = true,
        RemovesOldOutputs = true,
        RequiresOutputs = true,
        KeysEnvironment = true,
        MayDelegateTarget = false,
    };

    /// <summary>Raise the number with any change to the commands that a Buildfile stands for.</summary>
    public string Version => "5" + BuiltInTasks.Yaml + ModuleTasks.Yaml + ModuleLines.AwkProgram;

    /// <summary>The files that a top file includes, at any depth. No rule is read.</summary>
    public static string[] IncludedFiles(RuleRequest request, RuleReadContext reading)
    {
        var loader = new DocumentLoader(request, reading);
        return [.. loader.ReadIncluded(loader.ReadTop()).Select(document => document.Path)];
    }

    public RuleSet Read(RuleRequest request, RuleReadContext reading)
    {
        var loader = new DocumentLoader(request, reading);
        var (project, top) = (loader.Project, loader.ReadTop());
        var settings = YamlExpect.Keys(top.Keys.ValueOf("settings"), Settings, "setting", "settings, as in 'jobs: 4'");
        if ((request.Shell ?? Setting("shell")) is { } shell)
            project.AddToVersion((project.Shell = new Shell(shell)).CommandLine);

        var observes = request.Observes ?? Truth("observe") ?? true;
        var isStrict = request.IsStrict ?? Truth("strict") ?? false;
        var unobserved = settings.TryGetValue("unobserved", out var patterns)
            ? MarkedText.Names(top.Context.NewExpansion().Now(top.Context.List(patterns.Value), patterns.Value.Place))
            : [];
        project.AddToVersion(string.Join('\0', [$"{observes} {isStrict}", .. unobserved]));

        List<Document> documents = [top, .. loader.ReadIncluded(top)];
        var (rules, tasks) = (new List<Rule>(), project.Tasks);
        tasks.Complete();
        foreach (var document in documents)
        {
            if (document != top && document.Keys.TryGetValue("settings", out var entry))
                throw Misplaced(entry.Key);

            ReadPools(document);
            rules.AddRange(new RuleLoader(document, loader.ShortForms).Read());
        }

        var defaults = documents
            .Where(document => document.Keys.ContainsKey("default"))
            .Select(document => (Document: document, Term: document.Context.List(document.Keys["default"].Value)))
            .ToList();
        return new RuleSet
        {
            Version = project.FinishLoading(),
            Rules = rules,
            Shell = project.Shell,
            Policy = PurePolicy,
            Settings = new BuildSettings
            {
                Jobs = Setting("jobs") is { } jobs ? ScalarParser.Count(jobs, settings["jobs"], least: 1) : null,
                CacheSize = Setting("cache-size") is { } size ? ScalarParser.Size(size, settings["cache-size"]) : null,
                SharedCache = Setting("shared-cache") is { } address
                    ? (address, settings["shared-cache"].Value.Place)
                    : null,
                IsSharedCacheReadOnly = Truth("shared-cache-read-only") ?? false,
                Observes = observes,
                IsStrict = isStrict,
                Unobserved = unobserved,
            },
            TryReuse = project.TryReuse,
            Tasks = [.. tasks.All],
            Defaults = demand =>
                defaults.FindLast(each => each.Document == top || IsAround(each.Document, request.StartFolder))
                    is ({ } chosen, var term)
                    ? Dependencies(chosen, term, demand)
                    : FirstRule(rules, top),
            Evaluate = typed => Dependencies(top, Shown(typed), Demand.Full),
        };

        Deferred<Dependency[]> Dependencies(Document document, Term term, Demand demand) =>
            tasks.Dependencies((document.Context.NewExpansion() with { Demand = demand }).Of(term));

        BuildException Misplaced(Scalar key) =>
            new($"settings hold for the whole build; move them to {top.Path}", key.Place);

        Term Shown(string typed) => top.Context.Text(new Scalar(typed, new Place(new Source("--show", typed), 0)));

        string? Setting(string key) =>
            settings.TryGetValue(key, out var entry) && Now(top, entry) is not "" and var text ? text : null;

        bool? Truth(string key) => Setting(key) is { } text ? ScalarParser.Truth(text, settings[key]) : null;
    }

    private static string Now(Document document, YamlEntry entry) =>
        MarkedText.Trimmed(document.Context.NewExpansion().Now(document.Context.Text(entry.Value), entry.Value.Place));

    /// <summary>
    /// An included file's <c>default</c> applies when the user is in that file's folder or beneath it.
    /// </summary>
    private static bool IsAround(Document included, string startFolder) =>
        Paths.FolderOf(included.Path) is not "" and var folder && Paths.Within(folder, startFolder) is not null;

    private static Deferred<Dependency[]> FirstRule(List<Rule> rules, Document top) =>
        rules.Find(rule => !rule.IsPattern) is { } first
            ? Deferred.Of<Dependency[]>([new(first.Target)])
            : throw new BuildException(
                $"nothing to build: {top.Path} has no 'default' and no rule without '%'; name a target"
            );

    private static void ReadPools(Document document)
    {
        foreach (var entry in YamlExpect.Entries(document.Keys.ValueOf("pools"), "pools, as in 'link: 2'"))
        {
            var (name, place) = (entry.Key.Text, entry.Key.Place);
            var pool = new Pool(name, ScalarParser.Count(Now(document, entry), entry, least: 1));
            if (!document.Context.Project.Pools.TryAdd(name, pool))
                throw new BuildException($"there is a pool '{name}' already; give this one another name", place);
        }
    }
}
