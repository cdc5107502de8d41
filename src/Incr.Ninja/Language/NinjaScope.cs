namespace Incr.Ninja.Language;

/// <summary>
/// The variables and rules of one file, with those that it includes. A <c>subninja</c> begins another.
/// </summary>
internal sealed class NinjaScope(NinjaScope? parent) : INinjaVariables
{
    private readonly Dictionary<string, string> variables = [];
    private readonly Dictionary<string, NinjaRule> rules = parent is null ? new() { ["phony"] = NinjaRule.Phony } : [];

    private NinjaScope? Parent => parent;

    /// <summary>For the edges that have no variables of their own.</summary>
    public EdgeBindings WithoutBindings => field ??= new(this, []);

    public IEnumerable<NinjaRule> OwnRules => rules.Values;

    public IEnumerable<string> RuleNames =>
        Traversal.Chain(this, each => each.Parent).SelectMany(each => each.rules.Keys);

    public void Set(string name, string value) => variables[name] = value;

    /// <returns>False if this scope has a rule of that name already.</returns>
    public bool TryAdd(NinjaRule rule) => rules.TryAdd(rule.Name, rule);

    public string? FindOwn(ReadOnlySpan<char> name) =>
        variables.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out var value) ? value : null;

    public string? Find(ReadOnlySpan<char> name) => FindOwn(name) ?? parent?.Find(name);

    public NinjaRule? FindRule(ReadOnlySpan<char> name) =>
        rules.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out var rule) ? rule : parent?.FindRule(name);

    public void Append(ReadOnlySpan<char> name, StringBuilder into) => into.Append(Find(name));
}

/// <summary>A <c>rule</c> statement. Its variables are expanded for each edge that uses it.</summary>
internal sealed class NinjaRule(string name)
{
    public static readonly string[] Keys =
    [
        "command",
        "depfile",
        "deps",
        "description",
        "dyndep",
        "generator",
        "msvc_deps_prefix",
        "pool",
        "restat",
        "rspfile",
        "rspfile_content",
    ];

    private readonly Dictionary<string, NinjaText> variables = [];

    public static NinjaRule Phony { get; } = new("phony");

    public string Name => name;

    public void Set(string key, NinjaText value) => variables[key] = value;

    public bool Has(string key) => Find(key) is { IsEmpty: false };

    public NinjaText? Find(ReadOnlySpan<char> key) =>
        variables.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(key, out var value) ? value : null;
}

/// <summary>The variables that are indented below a <c>build</c> statement, over those of its file.</summary>
internal sealed class EdgeBindings(NinjaScope scope, EdgeBindings.Binding[] own) : INinjaVariables
{
    public NinjaScope Scope => scope;

    /// <summary>
    /// Finds a variable that wins over the rule's. For an edge that has none of its own, ninja lets those of its file
    /// do so, though its manual says otherwise. The commands have to come out as ninja's do.
    /// </summary>
    public ReadOnlyMemory<char>? FindOverride(ReadOnlySpan<char> name)
    {
        if (own is [])
            return scope.FindOwn(name)?.AsMemory();
        for (var index = own.Length - 1; index >= 0; index--)
        {
            if (name.SequenceEqual(own[index].Name.Span))
                return own[index].Value;
        }

        return null;
    }

    public void Append(ReadOnlySpan<char> name, StringBuilder into) =>
        into.Append(FindOverride(name) ?? scope.Find(name).AsMemory());

    public readonly record struct Binding(ReadOnlyMemory<char> Name, ReadOnlyMemory<char> Value);
}
