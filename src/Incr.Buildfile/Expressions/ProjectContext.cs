namespace Incr.Buildfile.Expressions;

/// <summary>
/// The state that all Buildfiles of a project share: tasks, pools, the shell, and the rules' version.
/// </summary>
internal sealed class ProjectContext(RuleReadContext reading)
{
    /// <summary>In characters. A shorter list is quicker to map again than to cache.</summary>
    private const int ShortestListPatched = 256;

    private readonly Dictionary<string, string?> environment = [];
    private readonly Dictionary<(FunctionCall, Demand, string), WordMapCache> lastValues = [];
    private readonly List<Action> forgetters = [];
    private Digest version = Digest.Of(reading.Root);
    private bool isLoaded;

    public RuleReadContext Reading => reading;

    public ReaderLookups Queries => reading.Queries;

    public SharedExpressions Evaluations => reading.Evaluations;

    public Secrets Secrets { get; } = reading.Secrets;

    public TaskTable Tasks { get; } = new();

    public FileContext Top { get; set; } = null!;

    public string Root { get; } = reading.Root;

    public Shell Shell { get; set; } = Shell.Default;

    public Dictionary<string, Pool> Pools { get; } = new() { [Pool.Console.Name] = Pool.Console };

    /// <summary>The error for the first limit that an expansion passed in this reduction.</summary>
    public BuildException? LimitError { get; set; }

    /// <summary>A cache that is cleared for each reduction, since the expressions in it count their steps.</summary>
    public Dictionary<TKey, TValue> NewTable<TKey, TValue>()
        where TKey : notnull
    {
        var table = new Dictionary<TKey, TValue>();
        forgetters.Add(table.Clear);
        return table;
    }

    /// <inheritdoc cref="RuleSet.TryReuse"/>
    public bool TryReuse()
    {
        forgetters.ForEach(forget => forget());
        LimitError = null;
        return Tasks.TryReuse();
    }

    /// <summary>Under <c>--watch</c>: the last result of a call that maps each word of its last argument.</summary>
    /// <returns>Null if the result is not worth keeping.</returns>
    public WordMapCache? LastValueOf(FunctionCall call, string[] arguments, Expansion expansion)
    {
        if (!reading.AreRulesKept || arguments[^1].Length < ShortestListPatched)
            return null;
        var place = string.Join('\0', [expansion.Automatics.Target, $"{expansion.Call?.Key}", .. arguments[..^1]]);
        var key = (call, expansion.Demand, place);
        if (!lastValues.TryGetValue(key, out var last))
        {
            lastValues[key] = last = new WordMapCache();
            Tasks.CountRetained(place.Length + arguments[^1].Length);
        }

        return last;
    }

    public void AddToVersion(Digest digest) => version = version.With(digest);

    public void AddToVersion(string text) => AddToVersion(Digest.Of(text));

    /// <returns>The rules' version: a digest of all that they were read from.</returns>
    public Digest FinishLoading()
    {
        isLoaded = true;
        return version;
    }

    /// <summary>Reads an environment variable into the rules' version. Call it only while loading.</summary>
    public string? ReadVariable(string name)
    {
        if (!environment.TryGetValue(name, out var value))
            AddToVersion((environment[name] = value = reading.Variable(name)) is null ? name : $"{name}={value}");
        return value;
    }

    /// <summary>
    /// Has a variable's uses expand to plain text, so that mistakes in them are found before any command runs. Text
    /// that is parsed after loading, as the built-in tasks are, cannot add to the version, so its uses stay calls.
    /// </summary>
    public void Preload(string name)
    {
        if (!isLoaded)
            ReadVariable(name);
    }

    /// <returns>A list of the environment variable's value, which is empty if it is not set.</returns>
    public Expr Variable(string name) =>
        environment.TryGetValue(name, out var value)
            ? ListValue.Of(value is null ? [] : [value])
            : Queries.Variable(name);
}
