namespace Incr.Buildfile.Loading;

/// <summary>One Buildfile, parsed, with its variables defined.</summary>
internal sealed record Document(
    string Path,
    Dictionary<string, YamlEntry> Keys,
    FileContext Context,
    ParseCache ParseCache,
    ParsedYaml Parsed
);

/// <summary>Reads a top Buildfile, and the files that it includes.</summary>
internal sealed class DocumentLoader(RuleRequest request, RuleReadContext reading)
{
    public const string FileName = "Buildfile.yaml";

    private static readonly string[] TopKeys = ["vars", "default", "rules", "tasks", "include", "pools", "settings"];

    private static readonly (string Name, string Value)[] MakeDefaults =
    [
        ("CC", "cc"),
        ("CXX", "g++"),
        ("AR", "ar"),
        ("CPPFLAGS", ""),
        ("CFLAGS", ""),
        ("CXXFLAGS", ""),
        ("LDFLAGS", ""),
        ("LDLIBS", ""),
    ];

    private readonly HashSet<string> seen = [];

    public ProjectContext Project { get; } = new(reading);

    public ShortFormFactory ShortForms => field ??= BuiltInTasks.ShortFormsFor(Project);

    public Document ReadTop()
    {
        var defaults = MakeDefaults
            .Select(each => (each.Name, Value: Project.ReadVariable(each.Name) ?? each.Value))
            .Append((Name: "BUILD_DIR", Value: "build"))
            .ToDictionary(each => each.Name, each => new VariableDefinition(each.Name, new Literal(each.Value)));
        var typed = new Dictionary<string, VariableDefinition>();
        var context = Project.Top = new FileContext(Project, request.File, new VariableScope(defaults, null), typed);
        foreach (var definition in request.Definitions)
        {
            Project.AddToVersion(definition);
            var (place, split) = (new Place(new Source("command line", definition), 0), definition.IndexOf('='));
            var key = new Scalar(definition[..split], place);
            var value = new Scalar(definition[(split + 1)..], place with { Offset = split + 1 });
            reading.Secrets.NoteAssignment(key.Text, value.Text, SecretSource.CommandLine);
            typed[key.Text] = new VariableDefinition(FileContext.NameOf(key), context.Text(value));
        }

        seen.Add(reading.Canonical(request.File));
        return Read(request.File, context, askedAt: null);
    }

    /// <summary>
    /// Reads the included files, depth first. A file that is included twice is read only the first time.
    /// </summary>
    public List<Document> ReadIncluded(Document top)
    {
        var documents = new List<Document>();
        Visit(top, [reading.Canonical(top.Path)]);
        return documents;

        void Visit(Document includer, string[] chain)
        {
            foreach (var (path, place) in Includes(includer))
            {
                if (chain.Contains(path))
                {
                    var cycle = string.Join(" -> ", [.. chain.SkipWhile(each => each != path), path]);
                    throw new BuildException($"include cycle: {cycle}; remove one of these", place);
                }

                if (chain.Length > Limits.IncludeNesting)
                    throw new BuildException($"includes are nested past the limit of {Limits.IncludeNesting}", place);
                if (!seen.Add(path))
                    continue;
                documents.Add(Read(path, new FileContext(Project, path, includer.Context.Scope), place));
                Visit(documents[^1], [.. chain, path]);
            }
        }
    }

    private IEnumerable<(string Path, Place Place)> Includes(Document document)
    {
        var (include, context) = (document.Keys.ValueOf("include"), document.Context);
        return from item in include is null ? [] : YamlExpect.Scalars(include)
               let term = include is Sequence ? context.Name(item) : context.Text(item)
               from path in MarkedText.Names(context.NewExpansion().Now(term, item.Place))
               select (reading.Canonical(reading.IsFolder(path) ? Paths.Join(path, FileName) : path), item.Place);
    }

    private Document Read(string path, FileContext context, Place? askedAt)
    {
        var parseCache = new ParseCache(reading, path, askedAt);
        var parsed = parseCache.Read();
        Project.AddToVersion(parsed.Meaning.With(Digest.Of(path)));
        const string Expected = "keys such as 'vars:' and 'rules:' at the top of a Buildfile";
        var keys = YamlExpect.Keys(parsed.Root, TopKeys, "top-level key", Expected);
        var source = reading.IsPrivate(path, request.File) ? SecretSource.PrivateFile : SecretSource.RuleFile;
        context.Define(keys.ValueOf("vars"), source);
        Project.Tasks.Define(keys.ValueOf("tasks"), entry => new DefinedTask(entry, context, ShortForms));
        return new Document(path, keys, context, parseCache, parsed);
    }
}
