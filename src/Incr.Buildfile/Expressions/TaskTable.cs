namespace Incr.Buildfile.Expressions;

/// <summary>A project's tasks, and the calls of them that have been met.</summary>
internal sealed class TaskTable
{
    private const int CharactersForAnEntry = 256,
        CharactersNotWorthReading = 1 << 20;

    private readonly OrderedDictionary<string, ICallableTask> tasks = [];
    private readonly Dictionary<string, Rule> byTag = [];
    private readonly HashSet<Digest> calls = [];
    private List<FunctionCall>? waiting = [];
    private long retained;
    private long? retainedAtFirst;

    public IEnumerable<ICallableTask> All => tasks.Values;

    public ICallableTask? Find(string name) => tasks.GetValueOrDefault(name);

    public void Define(YamlNode? node, Func<YamlEntry, ICallableTask> read)
    {
        foreach (var entry in YamlExpect.Entries(node, "tasks, each as a name and its keys"))
        {
            var name = entry.Key.Text;
            var fault =
                FunctionTable.Find(name) is not null ? $"'{name}' is a function; give the task another name"
                : !TermParser.IsName(name) || name == TermParser.Here
                    ? $"'{name}' cannot name a task; leave out spaces and any of $ ( ) : = ,"
                : Find(name) is { } first ? $"there is a task '{name}' at {first.Place} already; rename one"
                : null;
            tasks[name] = fault is null ? read(entry) : throw new BuildException(fault, entry.Key.Place);
        }
    }

    /// <summary>Checks a call once all files are read, so a mistake shows early, even in a branch not taken.</summary>
    public void CheckWhenComplete(FunctionCall call)
    {
        if (waiting is not null)
            waiting.Add(call);
        else if (call.Function != TaskFunctions.Map)
            Check(call);
        else if (call.LiteralName is { } name)
            Check(TaskFunctions.Mapped(name, call.Arguments[1..], call));
    }

    /// <summary>Checks the calls that were parsed so far. Call it once every file has been read.</summary>
    public void Complete()
    {
        var met = waiting!;
        waiting = null;
        met.ForEach(CheckWhenComplete);
    }

    public void Check(FunctionCall call)
    {
        if (call.Function.CallsTask)
            Check(call.Function.Name, call);
        else
            call.Function.CheckCount(call);
    }

    public ICallableTask Check(string name, FunctionCall call)
    {
        if (Find(name) is not { } task)
        {
            var otherwise =
                name == "call" ? "; call a task by its own name, as in $(name argument)"
                : name.Contains(' ') ? "; 'map' takes the task first and the words last"
                : "; write '$$(' if it is for the shell";
            var advice = Spelling.Suggest(name, tasks.Keys.Concat(FunctionTable.Names), otherwise);
            throw new BuildException($"unknown task or function '{name}'{advice}", call.Position.Place);
        }

        var isBare = task.Parameters is [] && call.Arguments is [Literal { Value.Content: "" }];
        task.CheckCount(isBare ? 0 : call.Arguments.Length, call.IsSpaced, call.Position);
        return task;
    }

    /// <summary>Counts a call, and returns false if there have been too many different ones.</summary>
    public bool Count(TaskCall call) => !calls.Add(call.Key) || calls.Count <= Limits.TaskCalls;

    /// <summary>Counts memory that stays in use for as long as the rules do.</summary>
    public void CountRetained(int characters) => retained += CharactersForAnEntry + characters;

    /// <returns>False once that memory has doubled since the first reduction, so the rules are read anew.</returns>
    public bool TryReuse()
    {
        calls.Clear();
        return retained <= (2 * (retainedAtFirst ??= retained)) + CharactersNotWorthReading;
    }

    /// <summary>Registers the rule for a call, unless an equal call has one.</summary>
    /// <returns>The tag that leads to the rule.</returns>
    public string Declare(Rule called, string[] arguments)
    {
        var tag = CallTags.Of(called.Call!.Key);
        if (byTag.TryAdd(tag, called))
            CountRetained(arguments.Sum(argument => argument.Length));
        else if (byTag[tag] is RememberedCall remembered && called is not RememberedCall)
            remembered.Declared ??= called;
        return tag;
    }

    public Rule? RuleOf(string tag) => byTag.GetValueOrDefault(tag);

    public IEnumerable<Rule> MakersIn(string text) => CallTags.In(text).Select(RuleOf).OfType<Rule>().Distinct();

    public Dependency DependencyOf(string word) =>
        !MarkedText.HasMarks(word) ? new Dependency(word)
        : UnknownWord.IsIn(word) ? UnknownWord.AsDependency(word)
        : new Dependency(MarkedText.Plain(word), [.. MakersIn(word)]);

    public Deferred<Dependency[]> Dependencies(Expr expression) =>
        new(expression, value => DependenciesIn(Expansion.TextOf(value)));

    public Dependency[] DependenciesIn(string text) => Array.ConvertAll(MarkedText.Split(text), DependencyOf);

    /// <summary>The words of a script that came from task calls.</summary>
    public IEnumerable<Dependency> Mentions(string text) =>
        IsFromACall(text) ? MarkedText.Split(text).Where(IsFromACall).Select(DependencyOf) : [];

    private static bool IsFromACall(string text) => CallTags.AreIn(text) || UnknownWord.IsIn(text);
}
