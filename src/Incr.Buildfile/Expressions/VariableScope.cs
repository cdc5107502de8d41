namespace Incr.Buildfile.Expressions;

/// <param name="name">The variable.</param>
/// <param name="term">Its value, which is expanded where it is used.</param>
/// <param name="home">For a rule's variable, the file that the rule is in.</param>
internal sealed class Definition(string name, Term term, FileScope? home = null)
{
    private bool? isSecret;

    public string Name => name;

    public Term Term => term;

    public FileScope? Home => home;

    /// <summary>Asked once, since ten thousand rules may use it.</summary>
    public bool IsSecretAmong(Secrets secrets) => isSecret ??= secrets.IsSecret(name);
}

/// <summary>Some variables, and the scope whose variables they hide.</summary>
internal class VariableScope(IReadOnlyDictionary<string, Definition> own, VariableScope? outer)
{
    public IReadOnlyDictionary<string, Definition> Own => own;

    public VariableScope? Outer => outer;

    public IEnumerable<string> Names => own.Keys.Concat(outer?.Names ?? []);

    /// <param name="name">A variable.</param>
    /// <param name="passing">While not null, a definition that has to be passed before any counts.</param>
    public Definition? Find(string name, ref Definition? passing)
    {
        for (var scope = this; scope is not null; scope = scope.Outer)
        {
            if (!scope.Own.TryGetValue(name, out var found))
                continue;
            if (passing is null)
                return found;
            if (passing == found)
                passing = null;
        }

        return null;
    }
}

/// <summary>
/// The variables that a file sees. One that no rule or loop can affect is expanded once for all its uses.
/// </summary>
internal sealed class FileScope(
    IReadOnlyDictionary<string, Definition> own,
    VariableScope? outer,
    Surroundings surroundings
) : VariableScope(own, outer)
{
    /// <summary>As a name: the call of any task.</summary>
    public const string AnyTask = "()";

    private readonly Dictionary<(Definition, string), bool> mentions = [];

    public Dictionary<(Definition, Demand), Expr> Expanded { get; } =
        surroundings.NewTable<(Definition, Demand), Expr>();

    /// <summary>Whether expanding a definition may look up a name. When in doubt, it may.</summary>
    /// <param name="definition">One that this file sees.</param>
    /// <param name="name">A variable, <see cref="AutomaticValues.Any"/> or <see cref="AnyTask"/>.</param>
    /// <param name="depth">Of calls and variables so far.</param>
    public bool Mentions(Definition definition, string name, int depth = 0)
    {
        if (definition.Term is Literal)
            return false;
        if (!mentions.TryAdd((definition, name), true))
            return mentions[(definition, name)];
        return mentions[(definition, name)] = In(definition.Term, depth);

        bool In(Term term, int depth) =>
            depth > Limits.CallDepth
            || term switch
            {
                Concatenation all => all.Terms.Any(each => In(each, depth)),
                WordList list => list.Items.Any(each => In(each, depth)),
                Reference reference => Through(reference.Name, depth),
                FunctionCall call => call.Arguments.Any(each => In(each, depth + 1)) || ByName(call, depth),
                _ => false,
            };

        bool ByName(FunctionCall call, int depth) =>
            call.Function == Lookups.Var ? call.LiteralName is null || Through(call.LiteralName, depth)
            : call.Function == Lookups.Env ? (call.LiteralName ?? name) == name
            : name == AnyTask && (call.Function.CallsTask || call.Function == TaskFunctions.Map);

        bool Through(string used, int depth)
        {
            var passing = used == definition.Name ? definition : null;
            return (AutomaticValues.IsOne(used) ? AutomaticValues.Any : used) == name
                || (
                    Find(used, ref passing) is { } next
                        ? Mentions(next, name, depth + 1)
                        : name == AnyTask && surroundings.Tasks.Find(used) is not null
                );
        }
    }
}
