namespace Incr.Buildfile.Bodies;

/// <summary>
/// The keys of one rule or task, checked and parsed. A rule with several targets has one body for all.
/// </summary>
internal sealed partial class RuleBody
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
        "observe",
        "fingerprint",
        "append",
        "any-order",
    ];
    private static readonly string[] PathKeys = ["deps", "after", "outputs", "depfile", "dir", .. ShortForm.Keys];
    private static readonly string[] ListKeys = ["deps", "after", "outputs", "ignore", "value", .. ShortForm.Keys];
    private static readonly string[] RuleKeys =
    [
        "deps",
        "after",
        "run",
        "phony",
        "vars",
        "doc",
        "check",
        .. CommandKeys,
        .. ShortForm.Keys,
        "soname",
    ];
    private static readonly string[] TaskKeys = ["params", "target", "value", "version", .. RuleKeys];

    private readonly Dictionary<string, YamlEntry> keys;
    private readonly Dictionary<string, Term> terms = [];
    private bool? mayCallTasks;

    public RuleBody(YamlNode node, FileContext file, ShortFormFactory shortForms, bool isTask = false)
    {
        File = file;
        var expected = isTask
            ? "a task's keys, such as 'params:' and 'run:', indented under its name"
            : "a rule's keys, such as 'deps:' and 'run:', indented under its target";
        keys = YamlExpect.Keys(node, isTask ? TaskKeys : RuleKeys, isTask ? "task key" : "rule key", expected);
        foreach (var (key, (_, value)) in keys)
        {
            switch (key)
            {
                case "params":
                    break;
                case "run":
                    Scripts = ReadScripts(key);
                    break;
                case "append":
                    Append = ReadScripts(key);
                    break;
                case "vars":
                    Variables = file.Definitions(value, file.Scope);
                    break;
                case "env":
                    var assignments = YamlExpect.Entries(value, "environment variables, as in 'NAME: value'");
                    Environment = [.. assignments.Select(ReadAssignment)];
                    break;
                case "fingerprint":
                    var patterns = YamlExpect.Entries(value, "patterns and commands, as in '\"%.so\": nm -D $<'");
                    Fingerprints = [.. patterns.Select(ReadFingerprint)];
                    break;
                case "target":
                    terms[key] = file.Name(value);
                    break;
                default:
                    var hasStem = !isTask && PathKeys.Contains(key);
                    terms[key] = ListKeys.Contains(key) ? file.List(value, hasStem) : file.Text(value, hasStem);
                    break;
            }
        }

        if ((Form = ShortForm.Of(this, shortForms)) is not null)
        {
            if (Scripts is [] && Form.HasCommand)
                Scripts = [(Form.Command, keys[Form.Key].Key.Place)];
            terms["outputs"] = Form.WithLinks(this["outputs"]);
        }

        string[] rivalsOfAppend = ["depfile", "phony", "always", "version", .. ShortForm.Keys];
        if (Append is [])
            Refuse(["any-order"], "has no effect without 'append'; add that, or remove it");
        else
            Refuse(rivalsOfAppend, "does not go with 'append'; remove one of them");
        if (Scripts is [] && !Has("value"))
            Refuse(CommandKeys, "has no effect without 'run'; add a command, or remove it");
    }

    public FileContext File { get; }

    public (Term Term, Place Place)[] Scripts { get; } = [];

    public (Term Term, Place Place)[] Append { get; } = [];

    public (string Name, Term Term)[] Environment { get; } = [];

    public IReadOnlyDictionary<string, VariableDefinition>? Variables { get; }

    public (Term Pattern, Term Script, Place Place)[] Fingerprints { get; } = [];

    public ShortForm? Form { get; }

    public IEnumerable<string> Keys => keys.Keys;

    /// <summary>Whether it has a <c>run</c>, makes only its target, and is not phony, always due or shallow.</summary>
    public bool IsOrdinary => Has("run") && Form is null && !Array.Exists(["phony", "always", "check", "outputs"], Has);

    /// <summary>Whether expanding any key may call a task. True when in doubt.</summary>
    public bool MayCallTasks =>
        mayCallTasks ??= terms
            .Values.Concat(Has("run") ? Scripts.Select(script => script.Term) : [])
            .Concat(Variables?.Values.Select(variable => variable.Term) ?? [])
            .Any(term => File.Scope.Mentions(new VariableDefinition("", term), FileScope.AnyTask));

    public Place? DepsPlace =>
        Array.Find([Form?.Key ?? "deps", "after"], Has) is { } key ? keys[key].Value.Place : null;

    public bool MayBeLocal => this["cache"] is not Literal { Value.Content: not "local" };

    public Term this[string key] => terms.GetValueOrDefault(key, Literal.Empty);

    public bool Has(string key) => keys.ContainsKey(key);

    public YamlEntry EntryOf(string key) => keys[key];

    /// <summary>Throws if the body has any of these keys. <c>cause</c> follows the key's name in the message.</summary>
    public void Refuse(string[] refused, string cause)
    {
        if (Array.Find(refused, Has) is { } key)
            throw new BuildException($"'{key}' {cause}", keys[key].Key.Place);
    }

    /// <summary>Throws if a path uses <c>%</c> for the stem. Call it for a target that has no stem.</summary>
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

        static TermPosition? FindPercent(Term term) =>
            term switch
            {
                Reference { Position: { Node: Scalar scalar } position } when scalar.Text[position.Index] == '%' =>
                    position,
                Concatenation all => all.Terms.Select(FindPercent).FirstOrDefault(position => position is not null),
                WordList list => list.Items.Select(FindPercent).FirstOrDefault(position => position is not null),
                _ => null,
            };
    }

    /// <summary>
    /// Warns of <c>${OUT}</c> where OUT is a Buildfile variable. make would expand it, but here it goes to the shell,
    /// and <c>rm -r ${OUT}/*</c> becomes <c>rm -r /*</c>.
    /// </summary>
    /// <returns>Whether a script has any <c>${</c>, so that other variables could lead to a warning.</returns>
    public bool WarnOfBraces(string[] parameters)
    {
        var all = Has("run") ? YamlExpect.Scalars(keys["run"].Value) : [];
        var scripts = all.Where(script => script.Text.Contains("${")).ToList();
        foreach (var script in scripts)
        {
            foreach (var (name, at) in Braces.Matches(script.Text).Select(use => (use.Groups["name"].Value, use.Index)))
            {
                VariableDefinition? none = null;
                var isOurs =
                    parameters.Contains(name)
                    || Variables?.ContainsKey(name) == true
                    || File.Scope.Find(name, ref none) is not null;
                var isTheShells = script.Text.Contains($"{name}=") || Environment.Any(each => each.Name == name);
                if (isOurs && !isTheShells && File.Project.ReadVariable(name) is null)
                {
                    File.Project.Reading.Warn(
                        $"'${{{name}}}' goes to the shell, which has no such variable; write $({name})",
                        script.PlaceOf(at)
                    );
                }
            }
        }

        return scripts is not [];
    }

    [GeneratedRegex(@"(?<!\$)\$\{(?<name>\w+)\}")]
    private static partial Regex Braces { get; }

    private (Term, Term, Place) ReadFingerprint(YamlEntry entry) =>
        entry.Value.IsEmpty
            ? throw new BuildException("this fingerprint has no command; give one, as in 'nm -D $<'", entry.Key.Place)
            : (File.Name(entry.Key), File.Text(entry.Value), entry.Value.Place);

    private (Term, Place)[] ReadScripts(string key)
    {
        var run = keys[key].Value;
        if (run is Sequence { Items: [Scalar { Text: ['-', ..] }] } && run.Place.Source.Text[run.Place.Offset] == '[')
        {
            throw new BuildException(
                "YAML reads '[ ... ]' as a list and drops the brackets; put the command in quotes",
                run.Place
            );
        }

        var written = YamlExpect.Scalars(run).Where(script => !script.IsEmpty);
        var scripts = written.Select(script => (File.Text(script, hasAdded: key == "append"), script.Place)).ToArray();
        return scripts is []
            ? throw new BuildException($"'{key}' is empty; give a command, or remove it", keys[key].Key.Place)
            : scripts;
    }

    private (string, Term) ReadAssignment(YamlEntry entry) =>
        TermParser.IsName(entry.Key.Text)
            ? (entry.Key.Text, File.List(entry.Value))
            : throw new BuildException($"'{entry.Key.Text}' cannot name an environment variable", entry.Key.Place);
}
