namespace Incr.Buildfile;

/// <summary>
/// The keys of one rule, checked and parsed. A name that expands to several targets shares one among them.
/// </summary>
internal sealed class RuleBody
{
    private static readonly string[] CommandKeys =
    [
        "outputs",
        "depfile",
        "always",
        "ignore",
        "env",
        "dir",
        "pool",
        "retries",
        "timeout",
        "cache",
    ];
    private static readonly string[] PathKeys = ["deps", "after", "outputs", "depfile", "dir"];
    private static readonly string[] ListKeys = ["deps", "after", "outputs", "ignore"];
    private static readonly string[] Known = ["deps", "after", "run", "phony", "vars", "doc", .. CommandKeys];

    private readonly Dictionary<string, Entry> keys;
    private readonly Dictionary<string, Term> terms = [];

    public RuleBody(Node node, FileContext file)
    {
        File = file;
        keys = Shapes.Keys(
            node,
            Known,
            "rule key",
            "a rule's keys, such as 'deps:' and 'run:', indented under its target"
        );
        foreach (var (key, (_, value)) in keys)
        {
            if (key == "run")
            {
                Scripts = ReadScripts(value);
            }
            else if (key == "vars")
            {
                Variables = file.Definitions(value, file.Scope);
            }
            else if (key == "env")
            {
                Environment =
                [
                    .. Shapes.Entries(value, "environment variables, as in 'NAME: value'").Select(ReadAssignment),
                ];
            }
            else
            {
                terms[key] = ListKeys.Contains(key)
                    ? file.List(value, PathKeys.Contains(key))
                    : file.Text(value, PathKeys.Contains(key));
            }
        }

        if (Scripts.Length == 0)
            Refuse(CommandKeys, "has no effect without 'run'; add a command, or remove it");
    }

    public FileContext File { get; }

    public (Term Term, Place Place)[] Scripts { get; } = [];

    public (string Name, Term Term)[] Environment { get; } = [];

    public IReadOnlyDictionary<string, Definition>? Variables { get; }

    public Term this[string key] => terms.GetValueOrDefault(key, Literal.Empty);

    public bool Has(string key) => keys.ContainsKey(key);

    public Entry EntryOf(string key) => keys[key];

    public void Refuse(string[] refused, string cause)
    {
        if (Array.Find(refused, Has) is { } key)
            throw new BuildException($"'{key}' {cause}", keys[key].Key.Place);
    }

    /// <summary>For a target without a stem.</summary>
    public void RefusePercent()
    {
        foreach (var key in PathKeys)
        {
            if (FindPercent(this[key]) is { } percent)
            {
                throw new BuildException(
                    $"a '%' in '{key}' stands for the stem, but the target has no '%'; add one there, or write the name out",
                    percent.Place
                );
            }
        }

        static Spot? FindPercent(Term term) =>
            term switch
            {
                Reference { Spot: { Node: Scalar scalar } spot } when scalar.Text[spot.Index] == '%' => spot,
                Concatenation all => all.Terms.Select(FindPercent).FirstOrDefault(spot => spot is not null),
                WordList list => list.Items.Select(FindPercent).FirstOrDefault(spot => spot is not null),
                _ => null,
            };
    }

    private (Term, Place)[] ReadScripts(Node run)
    {
        if (run is Sequence { Items: [Scalar { Text: ['-', ..] }] } && run.Place.Source.Text[run.Place.Offset] == '[')
        {
            throw new BuildException(
                "YAML reads '[ ... ]' as a list and drops the brackets; put the command in quotes",
                run.Place
            );
        }

        (Term, Place)[] scripts =
        [
            .. Shapes.Scalars(run).Where(script => !script.IsEmpty).Select(script => (File.Text(script), script.Place)),
        ];
        return scripts is []
            ? throw new BuildException("'run' is empty; give a command, or remove it", keys["run"].Key.Place)
            : scripts;
    }

    private (string, Term) ReadAssignment(Entry entry) =>
        TermParser.IsName(entry.Key.Text)
            ? (entry.Key.Text, File.List(entry.Value))
            : throw new BuildException($"'{entry.Key.Text}' cannot name an environment variable", entry.Key.Place);
}
