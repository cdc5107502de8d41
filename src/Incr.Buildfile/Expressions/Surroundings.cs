namespace Incr.Buildfile.Expressions;

/// <summary>
/// What all the expressions of a project share, and the digest of everything that their meaning rests on.
/// </summary>
internal sealed class Surroundings(RuleReadContext reading)
{
    /// <summary>A shorter list is quicker to go through than to keep.</summary>
    private const int ShortestListPatched = 256;

    private readonly Dictionary<string, string?> environment = [];
    private readonly Dictionary<(FunctionCall, Demand, string), Wordwise> lastValues = [];
    private readonly List<Action> forgetters = [];

    public RuleReadContext Reading => reading;

    public Queries Queries => reading.Queries;

    public Evaluations Evaluations => reading.Evaluations;

    public Secrets Secrets { get; } = reading.Secrets;

    public TaskTable Tasks { get; } = new();

    /// <summary>The variables of the top file.</summary>
    public FileContext Top { get; set; } = null!;

    public string Root { get; } = reading.Root;

    public Shell Shell { get; set; } = Shell.Default;

    public Dictionary<string, Pool> Pools { get; } = new() { [Pool.Console.Name] = Pool.Console };

    public Digest Version { get; private set; } = Digest.Of(reading.Root);

    /// <summary>The first limit that was passed.</summary>
    public BuildException? Exhaustion { get; set; }

    /// <summary>A table for one reduction, since expressions in it count the steps that they take.</summary>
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
        Exhaustion = null;
        return Tasks.TryReuse();
    }

    /// <summary>
    /// What a call that treats each word of its last argument by itself gave last time in this place.
    /// </summary>
    /// <returns>Null if that is not worth keeping.</returns>
    public Wordwise? LastValueOf(FunctionCall call, string[] arguments, Expansion expansion)
    {
        if (!reading.AreRulesKept || arguments[^1].Length < ShortestListPatched)
            return null;
        var place = string.Join('\0', [expansion.Automatics.Target, $"{expansion.Call?.Key}", .. arguments[..^1]]);
        var key = (call, expansion.Demand, place);
        if (!lastValues.TryGetValue(key, out var last))
        {
            lastValues[key] = last = new Wordwise();
            Tasks.Gather(place.Length + arguments[^1].Length);
        }

        return last;
    }

    public void RestOn(Digest digest) => Version = Version.With(digest);

    public void RestOn(string text) => RestOn(Digest.Of(text));

    /// <summary>
    /// Only while loading. It makes the variable a plain value, so that what uses it is checked before anything runs.
    /// </summary>
    public string? ReadVariable(string name)
    {
        if (!environment.TryGetValue(name, out var value))
            RestOn((environment[name] = value = reading.Variable(name)) is null ? name : $"{name}={value}");
        return value;
    }

    /// <returns>A list of the environment variable's value, which is empty if it is not set.</returns>
    public Expr Variable(string name) =>
        environment.TryGetValue(name, out var value)
            ? ListValue.Of(value is null ? [] : [value])
            : Queries.Variable(name);
}
