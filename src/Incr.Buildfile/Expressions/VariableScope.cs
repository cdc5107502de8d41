namespace Incr.Buildfile.Expressions;

/// <summary>A variable and its unexpanded value.</summary>
/// <param name="home">For a rule's variable: the scope of the rule's file, in which the value is expanded.</param>
internal sealed class VariableDefinition(string name, Term term, FileScope? home = null)
{
    private bool? isSecret;

    public string Name => name;

    public Term Term => term;

    public FileScope? Home => home;

    /// <summary>Cached, since ten thousand rules may use the variable.</summary>
    public bool IsSecretAmong(Secrets secrets) => isSecret ??= secrets.IsSecret(name);
}

/// <summary>Some variables, and the scope whose variables they hide.</summary>
internal class VariableScope(IReadOnlyDictionary<string, VariableDefinition> own, VariableScope? outer)
{
    public IReadOnlyDictionary<string, VariableDefinition> Own => own;

    public VariableScope? Outer => outer;

    public IEnumerable<string> Names => own.Keys.Concat(outer?.Names ?? []);

    /// <param name="passing">
    /// If not null, only definitions further out than this one count. It is set to null once it has been passed.
    /// </param>
    public VariableDefinition? Find(string name, ref VariableDefinition? passing)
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
/// The variables that a file sees. A variable that no rule or loop can affect is expanded once for all its uses.
/// </summary>
internal sealed class FileScope(
    IReadOnlyDictionary<string, VariableDefinition> own,
    VariableScope? outer,
    ProjectContext project
) : VariableScope(own, outer)
{
    /// <summary>The name that stands for a call of any task in <see cref="Mentions"/>.</summary>
    public const string AnyTask = "()";

    private readonly Dictionary<(VariableDefinition, string), bool> mentions = [];

    public Dictionary<(VariableDefinition, Demand), Expr> Expanded { get; } =
        project.NewTable<(VariableDefinition, Demand), Expr>();

    /// <summary>Whether expanding a definition may look up a name. True when in doubt.</summary>
    /// <param name="name">A variable, <see cref="AutomaticValues.Any"/> or <see cref="AnyTask"/>.</param>
    public bool Mentions(VariableDefinition definition, string name, int depth = 0)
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
            call.Function == LookupFunctions.Var ? call.LiteralName is null || Through(call.LiteralName, depth)
            : call.Function == LookupFunctions.Env ? (call.LiteralName ?? name) == name
            : name == AnyTask && (call.Function.CallsTask || call.Function == TaskFunctions.Map);

        bool Through(string used, int depth)
        {
            var passing = used == definition.Name ? definition : null;
            return (AutomaticValues.IsOne(used) ? AutomaticValues.Any : used) == name
                || (
                    Find(used, ref passing) is { } next
                        ? Mentions(next, name, depth + 1)
                        : name == AnyTask && project.Tasks.Find(used) is not null
                );
        }
    }
}
