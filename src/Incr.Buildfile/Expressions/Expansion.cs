namespace Incr.Buildfile.Expressions;

/// <summary>
/// Turns terms into the engine's expressions, in one scope of variables. Text functions are applied at once, so only
/// what depends on a glob, a probe or a task is left for the engine to reduce.
/// </summary>
internal sealed record Expansion(ProjectContext Project, FileScope File)
{
    /// <summary>The demand on anything that has to be built before a value is known.</summary>
    public Demand Demand { get; init; } = Demand.Tentative;

    /// <summary>The task call whose text is being expanded; null in a rule.</summary>
    public CallFrame? Call { get; private init; }

    public long StepsTaken => Steps.Value;

    /// <summary>The variables of the rule and of loops, which hide the file's.</summary>
    public VariableScope? Locals { get; private init; }

    public AutomaticValues Automatics { get; init; }

    /// <summary>
    /// The variables whose values are left out. Empty unless the text is being expanded for a cache key.
    /// </summary>
    public IReadOnlyList<string> Ignored { get; private init; } = [];

    private VariableChain? Within { get; init; }

    private int Depth { get; init; }

    private StrongBox<long> Steps { get; init; } = new();

    public static string TextOf(Value value) => ((Text)value).Content;

    /// <summary>The values of some expressions, with a space between them.</summary>
    public static Expr Join(IEnumerable<Expr> texts) =>
        Expr.Apply([.. texts], values => new Text(MarkedText.Join(values.Select(TextOf))));

    public Expansion With(IReadOnlyDictionary<string, VariableDefinition>? variables) =>
        variables is null ? this : this with { Locals = new VariableScope(variables, Locals) };

    public Expansion With(string name, string value) =>
        With(new Dictionary<string, VariableDefinition>(1) { [name] = new(name, new Literal(value)) });

    /// <summary>Starts on the text of a task, which sees none of its caller's variables.</summary>
    public Expansion Inside(CallFrame call, FileScope file) =>
        this with
        {
            File = file,
            Locals = null,
            Within = null,
            Automatics = default,
            Ignored = [],
            Call = call,
            // Steps add up along a chain of calls, so a recursion whose arguments keep growing ends soon.
            Steps = new(call.StepsBefore),
        };

    public Expansion Ignoring(IReadOnlyList<string> names) =>
        names.Aggregate(this with { Ignored = names }, (expansion, name) =>
            expansion.With(name, MarkedText.Ignored + name)
        );

    public Expr Of(Term term) =>
        term switch
        {
            Literal literal => literal.Value,
            Concatenation all => Apply(Of(all.Terms), all.Position, texts => new Text(
                MarkedText.Join(texts, separator: "")
            )),
            WordList list => Apply(Of(list.Items), list.Position, texts => new Text(
                MarkedText.Join(texts.Select(list.AsWords))
            )),
            Reference reference => Variable(reference.Name, reference.Position)
                ?? Project.Tasks.Find(reference.Name)?.Call(Deeper(reference.Position), [], reference.Position)
                ?? throw Undefined(reference.Name, reference.Position),
            FunctionCall call => call.Function.Expand(Deeper(call.Position), call),
            _ => throw new ArgumentOutOfRangeException(nameof(term)),
        };

    public Expr[] Of(Term[] terms) => Array.ConvertAll(terms, Of);

    /// <summary>Expands a term while the rules are being read. It is an error if that needs a command to run.</summary>
    public string Now(Term term, Place place) =>
        term is Literal literal
            ? literal.Value.Content
            : Project.Reading.Now(new Deferred<string>(UnknownWord.RequireKnown(Of(term), place), TextOf));

    /// <summary>Applies a function to the operands' texts, counts the work, and gives any error its place.</summary>
    public Expr Apply(Expr[] operands, TermPosition position, Func<string[], Expr> function) =>
        Expr.Apply(operands, values =>
        {
            var texts = Array.ConvertAll(values, TextOf);
            Spend(texts.Length + (texts.Sum(text => (long)text.Length) / Limits.CharactersPerStep), position);
            try
            {
                return function(texts);
            }
            catch (LimitException error) when (error.Place is null)
            {
                throw LimitPassed(error.Message, position);
            }
            catch (BuildException error) when (error.Place is null)
            {
                throw new BuildException(error.Message, position.Place);
            }
        });

    /// <summary>Waits for a text that only a command can give.</summary>
    /// <param name="unknown">The result if no command may run.</param>
    /// <param name="ask">Gives the call that runs the command.</param>
    public Expr Await(Text unknown, Func<ICommandValues, Expr> ask, Func<string, Expr> next)
    {
        if (Demand == Demand.Tentative)
            return unknown;
        Call?.HasWaited = true;
        return ask(Project.Reading.CommandValues)
            .Then(answer => ((ListValue)answer).Items is [var text] ? next(TextOf(text)) : unknown);
    }

    /// <returns>Null if there is no such variable.</returns>
    public Expr? Variable(string name, TermPosition position)
    {
        if (AutomaticValues.IsOne(name))
            return new Text(Automatics.ValueOf(name, position));

        // In its own definition a name means the outer value, unless a loop has bound that name since.
        var passing =
            Within is { } chain && chain.Definition.Name == name && !IsBoundSince(chain, name)
                ? chain.Definition
                : null;
        var local = Locals?.Find(name, ref passing);
        if ((local ?? File.Find(name, ref passing)) is not { } definition)
            return null;
        var value = ValueOf(definition, isLocal: local is not null, position);
        return definition.IsSecretAmong(Project.Secrets) ? NoteSecret(name, value) : value;
    }

    public BuildException Undefined(string name, TermPosition position)
    {
        var advice = name switch
        {
            _ when Within?.Definition.Name == name =>
                "; in its own definition a name means the outer value, and there is none",
            [('@' or '<' or '^' or '*') and var of, ('D' or 'F') and var part] =>
                $"; write $({(part == 'D' ? "dir" : "notdir")} ${of})",
            _ => Spelling.Suggest(
                name,
                File.Names.Concat(Locals?.Names ?? []).Append(TermParser.Here),
                otherwise: $"; define it under 'vars', or write $(env {name}) for the environment's or $$({name}) for the shell's"
            ),
        };
        return new BuildException($"unknown variable '{name}'{advice}", position.Place);
    }

    /// <summary>The error for a passed limit. It is kept, so that the next thousand values fail at once.</summary>
    public BuildException LimitPassed(string message, TermPosition position) =>
        Project.LimitError ??= new LimitException(message, position.Place) { Notes = Call?.Chain };

    private Expr ValueOf(VariableDefinition definition, bool isLocal, TermPosition position)
    {
        if (definition.Term is Literal literal)
            return literal.Value;

        var inner = Entering(definition, position);
        if (isLocal || IsAffectedByRule(definition))
            return inner.Of(definition.Term);
        if (File.Expanded.TryGetValue((definition, Demand), out var shared))
            return shared;
        var value = (inner with { Locals = null, Ignored = [], Call = null }).Of(definition.Term);
        return File.Expanded[(definition, Demand)] = Project.Evaluations.Shared(value);
    }

    /// <summary>Registers the value of a secret variable with <see cref="Secrets"/>, once the value is known.</summary>
    private Expr NoteSecret(string name, Expr expression) =>
        expression.Then(value =>
        {
            if (TextOf(value) is var text && !text.Contains(MarkedText.Ignored) && !UnknownWord.IsIn(text))
                Project.Secrets.NoteValue(name, MarkedText.Plain(text));
            return value;
        });

    private bool IsBoundSince(VariableChain chain, string name)
    {
        for (var scope = Locals; scope is not null && scope != chain.Locals; scope = scope.Outer)
        {
            if (scope.Own.ContainsKey(name))
                return true;
        }

        return false;
    }

    private bool IsAffectedByRule(VariableDefinition definition) =>
        File.Mentions(definition, AutomaticValues.Any)
        || Locals?.Names.Any(name => File.Mentions(definition, name)) == true;

    private Expansion Entering(VariableDefinition definition, TermPosition position)
    {
        var path = new List<string> { definition.Name };
        for (var chain = Within; chain is not null; chain = chain.Outer)
        {
            path.Add(chain.Definition.Name);
            if (chain.Definition == definition)
            {
                throw new BuildException(
                    $"variable cycle: {string.Join(" -> ", Enumerable.Reverse(path))}; define one of these without the others",
                    position.Place
                );
            }
        }

        return Deeper(position) with
        {
            Within = new VariableChain(definition, Locals, Within),
            File = definition.Home ?? File,
        };
    }

    private Expansion Deeper(TermPosition position)
    {
        Spend(1, position);
        if (Depth >= Limits.CallDepth)
            throw LimitPassed($"calls and variables are nested past the limit of {Limits.CallDepth}", position);
        return this with { Depth = Depth + 1 };
    }

    private void Spend(long count, TermPosition position)
    {
        if ((Steps.Value += count) > Limits.ExpansionSteps)
        {
            throw LimitPassed(
                $"expanding this takes more than the limit of {Limits.ExpansionSteps:N0} steps",
                position
            );
        }
        if (Project.LimitError is { } error)
            throw error;
    }

    /// <summary>The variables being expanded, innermost first, each with the locals at its start.</summary>
    private sealed record VariableChain(VariableDefinition Definition, VariableScope? Locals, VariableChain? Outer);
}
