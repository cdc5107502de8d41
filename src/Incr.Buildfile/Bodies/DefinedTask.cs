namespace Incr.Buildfile.Bodies;

/// <summary>
/// An entry under <c>tasks</c>: a rule that is called with arguments instead of being looked up by name.
/// </summary>
internal sealed class DefinedTask : ICallableTask
{
    private static readonly string[] KeysOfValue = ["params", "value", "vars", "doc", "version", "check"];

    public DefinedTask(YamlEntry entry, FileContext file, ShortFormFactory shortForms, bool isBuiltIn = false)
    {
        (Name, Place, IsBuiltIn) = (entry.Key.Text, entry.Key.Place, isBuiltIn);
        Body = new RuleBody(entry.Value, file, shortForms, isTask: true);
        Parameters = Body.Has("params") ? ReadParameters(Body.EntryOf("params").Value) : [];
        if (Body.Has("value"))
        {
            Body.Refuse(
                [.. Body.Keys.Except(KeysOfValue)],
                "does not go with 'value', which only stands for an expression; put it in a task that this one calls"
            );
        }
        else if (HasTarget)
        {
            if (Body.Scripts is [] && Body.Form is null && !Body.Has("deps") && !Body.Has("after"))
                throw new BuildException($"nothing makes the target of '{Name}'; add 'run'", Place);
        }
        else if (Body.Has("run") || Body.Has("phony"))
        {
            Body.Refuse(
                ["outputs", "append", .. ShortForm.Keys],
                "needs a 'target'; without one, a task's value is what it prints"
            );
        }
        else if (Body.Form is null or { HasCommand: true })
        {
            throw new BuildException($"'{Name}' needs 'target', 'run' or 'value', to say what a call gives", Place);
        }

        Body.WarnOfBraces(Parameters);
    }

    public string Name { get; }

    public Place Place { get; }

    public bool IsBuiltIn { get; }

    public RuleBody Body { get; }

    public string[] Parameters { get; }

    public bool HasTarget => Body.Has("target");

    public bool MayBeLocal => Body.MayBeLocal;

    public string Usage => $"$({Name} {string.Join(", ", Parameters)}".TrimEnd() + ")";

    private ProjectContext Project => Body.File.Project;

    public Deferred<string> Doc() =>
        BuildfileRule.DocOf(Body.File.NewExpansion().With(Body.Variables).With(Bind(Parameters)), Body);

    public Dictionary<string, VariableDefinition> Bind(string[] arguments)
    {
        var bound = new Dictionary<string, VariableDefinition>(Parameters.Length);
        for (var i = 0; i < Parameters.Length; i++)
            bound[Parameters[i]] = new VariableDefinition(Parameters[i], new Literal(arguments[i]));
        return bound;
    }

    public void CheckCount(int count, bool isSpaced, TermPosition position)
    {
        try
        {
            BuildfileFunction.CheckCount(Name, Parameters.Length, Parameters.Length, count, isSpaced, position);
        }
        catch (BuildException error)
        {
            error.Notes = [new Note($"the task is {Usage}", Place)];
            throw;
        }
    }

    public Expr Call(Expansion caller, string[] arguments, TermPosition position)
    {
        CheckCount(arguments.Length, isSpaced: false, position);
        var call = new CalledTask(this, arguments, caller.Call, caller.StepsTaken, position);
        var inside = call.Enter(caller);
        if (call.Depth > Limits.TaskDepth || call.Waits > Limits.WaitingDepth)
        {
            var limit =
                call.Depth > Limits.TaskDepth
                    ? $"{Limits.TaskDepth:N0}"
                    : $"{Limits.WaitingDepth:N0} that wait for a command";
            throw TooMuch($"calls of '{Name}' are nested past the limit of {limit}; does its recursion end?");
        }

        if (!Project.Tasks.Count(call))
            throw TooMuch($"tasks are called in more than the limit of {Limits.TaskCalls:N0} ways");

        try
        {
            return OutputsAndKind.Expand(Body, inside, position, eagerKeys =>
                !Body.Has("value") ? Declare(call, eagerKeys, caller)
                : caller is { Call: null, Demand: Demand.Full } && !eagerKeys.IsShallow ? Remember(call)
                : Evaluate(call, eagerKeys.IsShallow, caller.Demand)
            );
        }
        catch (BuildException error) when (error.Notes is null)
        {
            error.Notes = call.Chain;
            throw;
        }

        BuildException TooMuch(string message) => inside.LimitPassed(message, position);
    }

    public BuildfileRule RuleFor(CalledTask call, OutputsAndKind eagerKeys)
    {
        var givesText = !HasTarget && eagerKeys.Kind != ActionKind.Phony;
        return new BuildfileRule(Body)
        {
            Target = eagerKeys.Targets is [var target] ? target : call.Label,
            OtherOutputs = eagerKeys.Outputs,
            Place = IsBuiltIn ? call.Place : Place,
            DepsPlace = IsBuiltIn ? call.Place : Body.DepsPlace ?? Place,
            Kind = givesText && !eagerKeys.IsCached ? ActionKind.Always : eagerKeys.Kind,
            HasCommand = Body.Scripts is not [],
            IsShallow = eagerKeys.IsShallow,
            GivesText = givesText,
            Call = call.With(eagerKeys),
        };
    }

    private string[] ReadParameters(YamlNode node)
    {
        var names = new List<string>();
        foreach (var item in YamlExpect.Scalars(node))
        {
            foreach (var word in node is Sequence ? [item.Text] : MarkedText.Split(item.Text))
            {
                var name = FileContext.NameOf(new Scalar(word, item.Place));
                if (names.Contains(name) || Body.Variables?.ContainsKey(name) == true)
                    throw new BuildException($"'{name}' is defined twice in this task; rename one", item.Place);
                names.Add(name);
            }
        }

        return [.. names];
    }

    /// <summary>
    /// Expands a <c>value</c> in a step of its own, so equal calls are shared and recursion takes no stack.
    /// </summary>
    private Expr Evaluate(CalledTask call, bool isShallow, Demand demand)
    {
        var startsCheck = isShallow && demand == Demand.Full;
        return Project.Evaluations.ValueOf(call, startsCheck ? Demand.Shallow : demand, () =>
            (call.Enter(Body.File.NewExpansion()) with { Demand = startsCheck ? Demand.Assumed : demand })
                .Of(Body["value"])
                .Then(value =>
                    Expansion.TextOf(value).Trim() is var text && isShallow
                        ? Loaded(text).Then(_ => new Text(CallTags.Replace(text, ShallowTag)))
                        : new Text(text)
                )
        );
    }

    /// <summary>
    /// Evaluates a call that a rule makes, so that later builds need not. After an edit to one source, naming the ten
    /// thousand calls that compile the others would take three times as long as all the rest.
    /// </summary>
    private Expr Remember(CalledTask call)
    {
        return Project.Evaluations.Remembered(call, () => Anew().Then(Outline)).Then(Recall);

        Expr Anew() => Evaluate(call, isShallow: false, Demand.Full);

        // A short form is looked into by whatever links it, and so is always declared in full.
        Expr Outline(Value text) =>
            Project.Tasks.MakersIn($"{text}").ToList() is var makers
            && makers.Exists(maker => maker is BuildfileRule { Body.Form: not null })
                ? new ListValue()
                : new ListValue([text, .. makers.Select(RememberedCall.OutlineOf)]);

        Expr Recall(Value stored)
        {
            if (stored is not ListValue { Items: [var text, ..] items })
                return Anew();
            foreach (var outline in items.Skip(1).Cast<ListValue>())
            {
                Project.Tasks.Declare(
                    RememberedCall.From(outline, call.Place, Anew, Project.Evaluations.StartOver),
                    []
                );
            }

            return text;
        }
    }

    private Expr Loaded(string text) =>
        Expr.List([
            .. Project.Tasks.MakersIn(text).OfType<RememberedCall>().Select(each => each.Load(_ => Text.Empty)),
        ]);

    /// <summary>Given the tag of a call, gives the tag of the same call with a shallow check.</summary>
    private string ShallowTag(string tag) =>
        ((Project.Tasks.RuleOf(tag) as RememberedCall)?.Declared ?? Project.Tasks.RuleOf(tag))
            is { Call: CalledTask call } rule
            ? Project.Tasks.Declare(
                rule.IsShallow ? rule : call.Task.RuleFor(call, call.EagerKeys! with { IsShallow = true }),
                call.Arguments
            )
            : tag;

    private Expr Declare(CalledTask call, OutputsAndKind eagerKeys, Expansion caller)
    {
        if (HasTarget && eagerKeys.Targets is not [_])
        {
            throw new BuildException(
                eagerKeys.Targets is []
                    ? "the target is empty"
                    : $"a call has one target, not {eagerKeys.Targets.Length}; to call '{Name}' for each word, write $(map {Name}, ...)",
                Body.EntryOf("target").Value.Place
            );
        }

        var called = RuleFor(call, eagerKeys);
        if (!called.GivesText)
            return new Text(Project.Tasks.Declare(called, call.Arguments) + MarkedText.OfName(called.Target));
        return caller.Await(
            UnknownWord.ValueOf(Name),
            commands => commands.Printed(called, caller.Demand),
            printed => new Text(
                MarkedText.Sanitize(printed).Replace("\r\n", "\n").Replace('\n', MarkedText.PrintedLineEnd)
            )
        );
    }
}
