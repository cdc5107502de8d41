namespace Incr.Buildfile.Expressions;

/// <summary>The variables of one Buildfile, and the parsing of its YAML nodes into terms.</summary>
/// <param name="outer">The variables that the file's own hide: its includer's, or the defaults.</param>
/// <param name="overrides">The variables that hide the file's own: those from the command line.</param>
internal sealed class FileContext(
    ProjectContext project,
    string path,
    VariableScope outer,
    IReadOnlyDictionary<string, VariableDefinition>? overrides = null
)
{
    private readonly Dictionary<string, VariableDefinition> variables = [];
    private readonly string here = Paths.FolderOf(path) is not "" and var folder ? folder : ".";

    public ProjectContext Project => project;

    public FileScope Scope =>
        field ??= overrides is null
            ? new FileScope(variables, outer, project)
            : new FileScope(overrides, new VariableScope(variables, outer), project);

    /// <summary>
    /// Counts the parsed calls that loading must see: of tasks, <c>map</c>, and <c>env</c> with a literal name.
    /// </summary>
    public int CallsNoted { get; private set; }

    public Expansion NewExpansion() => new(Project, Scope);

    public void Define(YamlNode? vars, SecretSource source = SecretSource.RuleFile)
    {
        foreach (var (name, definition) in Definitions(vars, home: null))
        {
            variables[name] = definition;
            if (definition.Term is Literal literal)
                Project.Secrets.NoteAssignment(name, MarkedText.Plain(literal.Value.Content), source);
        }
    }

    public Dictionary<string, VariableDefinition> Definitions(YamlNode? vars, FileScope? home) =>
        YamlExpect
            .Entries(vars, "variables, as in 'NAME: value'")
            .ToDictionary(
                entry => entry.Key.Text,
                entry => new VariableDefinition(NameOf(entry.Key), List(entry.Value), home)
            );

    public static string NameOf(Scalar key) =>
        key.Text switch
        {
            TermParser.Here => throw new BuildException(
                "'HERE' is the folder of the file that uses it, and cannot be set",
                key.Place
            ),
            [.. var name, '+' or '?' or '!' or ':'] => throw new BuildException(
                $"'{key.Text}' cannot name a variable; set '{name}' itself, and write $({name}) in its value to keep the old one",
                key.Place
            ),
            var name when TermParser.IsName(name) => name,
            _ => throw new BuildException(
                $"'{key.Text}' cannot name a variable; leave out spaces and any of $ ( ) : = ,",
                key.Place
            ),
        };

    public Term Text(YamlNode node, bool percentIsStem = false, bool hasAdded = false) =>
        new TermParser(YamlExpect.Scalar(node), here, Note) { HasAdded = hasAdded }.Parse(percentIsStem);

    /// <summary>Parses a node as one word, unless it is exactly one expression, which may give several.</summary>
    public Term Name(YamlNode node) => new WordList([Text(node)], new TermPosition(node));

    /// <summary>Parses a list of words: a sequence, or a scalar that splits on white space.</summary>
    public Term List(YamlNode node, bool percentIsStem = false) =>
        node is Sequence
            ? new WordList(
                [.. YamlExpect.Scalars(node).Select(item => Text(item, percentIsStem))],
                new TermPosition(node)
            )
            : Text(node, percentIsStem);

    private void Note(FunctionCall call)
    {
        if (call.Function == LookupFunctions.Env && call.LiteralName is { } name)
            Project.Preload(name);
        else if (call.Function.CallsTask || call.Function == TaskFunctions.Map)
            Project.Tasks.CheckWhenComplete(call);
        else
            return;
        CallsNoted++;
    }
}
