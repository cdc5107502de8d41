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
        else if (Body.Has("target"))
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

    private Surroundings Surroundings => Body.File.Surroundings;

    public Eventual<string> Doc() =>
        BuildfileRule.DocOf(Body.File.NewExpansion().With(Body.Variables).With(Bind(Parameters)), Body);

    public Dictionary<string, Definition> Bind(string[] arguments)
    {
        var bound = new Dictionary<string, Definition>(Parameters.Length);
        for (var i = 0; i < Parameters.Length; i++)
            bound[Parameters[i]] = new Definition(Parameters[i], new Literal(arguments[i]));
        return bound;
    }

    public void CheckCount(int count, bool isSpaced, TermPosition spot)
    {
        try
        {
            BuildfileFunction.CheckCount(Name, Parameters.Length, Parameters.Length, count, isSpaced, spot);
        }
        catch (BuildException error)
        {
            error.Notes = [new Note($"the task is {Usage}", Place)];
            throw;
        }
    }

    public Expr Call(Expansion caller, string[] arguments, TermPosition spot)
    {
        CheckCount(arguments.Length, isSpaced: false, spot);
        var call = new CalledTask(this, arguments, caller.Call, caller.StepsTaken, spot);
        var inside = call.Enter(caller);
        if (call.Depth > Limits.TaskDepth || call.Waits > Limits.WaitingDepth)
        {
            var limit =
                call.Depth > Limits.TaskDepth
                    ? $"{Limits.TaskDepth:N0}"
                    : $"{Limits.WaitingDepth:N0} that wait for a command";
            throw inside.Exhausted(
                $"calls of '{Name}' are nested past the limit of {limit}; does its recursion end?",
                spot
            );
        }

        if (!Surroundings.Tasks.Count(call))
            throw inside.Exhausted($"tasks are called in more than the limit of {Limits.TaskCalls:N0} ways", spot);

        try
        {
            return Heading.Expand(Body, inside, spot, heading =>
                Body.Has("value")
                    ? Evaluate(call, heading.IsShallow, caller.Demand)
                    : Declare(call, heading, caller)
            );
        }
        catch (BuildException error) when (error.Notes is null)
        {
            error.Notes = call.Chain;
            throw;
        }
    }

    public BuildfileRule RuleFor(CalledTask call, Heading heading)
    {
        var givesText = !HasTarget && heading.Kind != ActionKind.Phony;
        return new BuildfileRule(Body)
        {
            Target = heading.Targets is [var target] ? target : call.Label,
            OtherOutputs = heading.Outputs,
            Place = IsBuiltIn ? call.Place : Place,
            DepsPlace = IsBuiltIn ? call.Place : Body.DepsPlace ?? Place,
            Kind = givesText && !heading.IsCached ? ActionKind.Always : heading.Kind,
            HasCommand = Body.Scripts is not [],
            IsShallow = heading.IsShallow,
            GivesText = givesText,
            Call = call.With(heading),
        };
    }

    private string[] ReadParameters(YamlNode node)
    {
        var names = new List<string>();
        foreach (var item in Shapes.Scalars(node))
        {
            foreach (var word in node is Sequence ? [item.Text] : WordValues.Split(item.Text))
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
        return Surroundings.Evaluations.ValueOf(call, startsCheck ? Demand.Shallow : demand, () =>
            (call.Enter(Body.File.NewExpansion()) with { Demand = startsCheck ? Demand.Assumed : demand })
                .Of(Body["value"])
                .Then(value =>
                    Expansion.TextOf(value).Trim() is var text && isShallow
                        ? new Text(Tags.Replace(text, ShallowTag))
                        : new Text(text)
                )
        );
    }

    /// <summary>Given the tag of a call, gives the tag of the same call with a shallow check.</summary>
    private string ShallowTag(string tag) =>
        Surroundings.Tasks.RuleOf(tag) is { Call: CalledTask call } rule
            ? Surroundings.Tasks.Declare(
                rule.IsShallow ? rule : call.Task.RuleFor(call, call.Heading! with { IsShallow = true }),
                call.Arguments
            )
            : tag;

    private Expr Declare(CalledTask call, Heading heading, Expansion caller)
    {
        if (Body.Has("target") && heading.Targets is not [_])
        {
            throw new BuildException(
                heading.Targets is []
                    ? "the target is empty"
                    : $"a call has one target, not {heading.Targets.Length}; to call '{Name}' for each word, write $(map {Name}, ...)",
                Body.EntryOf("target").Value.Place
            );
        }

        var called = RuleFor(call, heading);
        if (!called.GivesText)
            return new Text(Surroundings.Tasks.Declare(called, call.Arguments) + WordValues.OfName(called.Target));
        return caller.Await(
            Unknown.ValueOf(Name),
            awaited => awaited.Printed(called, caller.Demand),
            printed => new Text(
                WordValues.Admit(printed).Replace("\r\n", "\n").Replace('\n', WordValues.PrintedLineEnd)
            )
        );
    }
}
