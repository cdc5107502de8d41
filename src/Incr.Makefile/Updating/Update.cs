namespace Incr.Makefile.Updating;

/// <summary>The step for one target: its prerequisites, left to right, and then its recipe if that is due.</summary>
/// <param name="pass">The reading that it belongs to.</param>
/// <param name="step">The engine's.</param>
/// <param name="node">The target.</param>
/// <param name="isOptional">Whether it is wanted only for a Makefile that may be missing.</param>
internal sealed class Update(Pass pass, Step step, TargetNode node, bool isOptional)
{
    /// <summary>The target's, as it was found. Each double-colon rule is judged by this.</summary>
    private long time;

    private bool isPretended;

    private static Value Done => Text.Empty;

    public Expr Start(TargetNode? parent)
    {
        Enter(parent);
        node.Step = step;
        pass.Debug($"Considering target file '{node.Name}'.");
        time = pass.TimeCheck.Of(node);
        var outcome =
            node.Is(TargetTraits.Old) ? Done
            : StandIn() is { } other ? Defer(other)
            : node.Clauses is [] && time == TimeCheck.Absent ? NoRule()
            : Follow(0, Status.Done);
        return Then(outcome, value => Leave(Outcome.From(value)));
    }

    private Expr Then(Expr first, Func<Value, Expr> next) => first.Then(value => pass.Within(step, () => next(value)));

    private void Enter(TargetNode? parent)
    {
        pass.Graph.Scopes.Enter(node, parent);
        node.IsPending = true;
        pass.Resolve(node);
    }

    private Value Leave(Outcome outcome)
    {
        node.IsPending = false;
        if (!outcome.IsDone || outcome.Fact is not null)
            return outcome.ToValue();
        var fact =
            pass.Making.Values is not { } values ? null
            : node.Is(TargetTraits.Phony) || node.Member is not null ? pass.Making.Always(node.Name)
            : isPretended ? values.Pretend(step, node.Path)
            : values.ValueOf(step, node.Path, (node.HasRecipe, node.Clauses.Exists(clause => clause.Edges is not [])));
        return new Outcome(Status.Done, fact, node.Path == node.Name ? null : node.Path).ToValue();
    }

    /// <summary>The target that a search has found in this one's place.</summary>
    private TargetNode? StandIn() =>
        node.Path != node.Name
        && pass.Graph.Find(FileNames.WithoutDot(node.Path)) is { } other
        && (other.HasRecipe || (!node.HasRecipe && other.Clauses is not []))
        && !IsAbove(other)
            ? other
            : null;

    private Expr Defer(TargetNode other)
    {
        if (!other.IsBegun && pass.Makefile.Rules.Targets.ContainsKey(node.Name))
            other.Clauses[0].Edges.AddRange(node.Clauses.SelectMany(clause => clause.Edges));
        return Then(pass.Calls.Update(other, node, isOptional), value =>
        {
            var outcome = Outcome.From(value);
            (node.Path, node.Time) = (outcome.Path ?? other.Name, other.Time);
            return (outcome with { Path = node.Path }).ToValue();
        });
    }

    private Value NoRule()
    {
        pass.FileSystem.KindOf(node.Name);
        if (isOptional)
            return new Outcome(Status.Missed).ToValue();
        if (pass.Graph.Depfiles.Excuses(node))
        {
            step.MarkVolatile();
            return Done;
        }

        // Another recipe, which a survey does not run, may make it on the side.
        if (pass.Survey is not null && (node.Parent is not null || pass.Survey.IsPastGoals))
            return Done;
        step.MarkVolatile();
        pass.Failures.NoRuleFor(node);
        return new Outcome(Status.Failed).ToValue();
    }

    /// <summary>Takes the clauses in turn. With <c>-k</c> a double-colon rule goes on after one has failed.</summary>
    private Expr Follow(int index, Status before)
    {
        if (index == node.Clauses.Count)
            return new Outcome(before).ToValue();
        var clause = node.Clauses[index];
        var outcome = Then(AwaitGroup(clause), _ =>
            Gather(clause, maySkip: true, inputs => Then(AwaitUnnamed(), _ => Decide(clause, inputs, wasDue: false)))
        );
        return index == 0 && node.Clauses is [_]
            ? outcome
            : Then(outcome, value =>
                Expr.Later(() =>
                    pass.Within(step, () =>
                        Follow(index + 1, before == Status.Done ? Outcome.From(value).Status : before)
                    )
                )
            );
    }

    private Expr AwaitGroup(Clause clause)
    {
        if (clause.Group is not { } group)
            return Done;
        (var earlier, group.Latest) = (group.Latest, node);
        return earlier is null || IsAbove(earlier) ? Done : pass.Calls.Update(earlier, node, isOptional);
    }

    /// <summary>
    /// With <c>-j</c>: waits for what the recipe read last time and its rule does not name, if that is being made. make
    /// would leave the target alone, but here it would be judged, and run, against a file that is half there.
    /// </summary>
    private Expr AwaitUnnamed()
    {
        if (pass.Making.Values is not { } values || !pass.Making.HasJobsRunning || !node.HasRecipe)
            return Done;
        var makers = values.MakersOfWhatWasRead(node.Path).Select(pass.Graph.Find).OfType<TargetNode>();
        var pending = makers.Where(other => other is { IsPending: true, IsBegun: true } && !IsAbove(other));
        return Expr.List([.. pending.Select(other => pass.Calls.Update(other, node, isOptional: true))]);
    }

    /// <summary>Whether it waits for this one. With <c>-j</c> that need not be as one of its parents.</summary>
    private bool IsAbove(TargetNode other) =>
        other.IsPending && (node.Lineage.Contains(other) || PendingGraph.Above(step).Contains(other.Step));

    /// <param name="clause">Whose prerequisites to bring up to date.</param>
    /// <param name="maySkip">Whether intermediate files are only looked through.</param>
    /// <param name="next">Called if none has failed.</param>
    private Expr Gather(Clause clause, bool maySkip, Func<Input[], Expr> next)
    {
        Edge[] edges = [.. clause.Edges, .. SiblingsEdges(clause)];
        var isDropped = new bool[edges.Length];
        var reached = edges.Select((edge, index) => IsSettled(edge.Node) ? Reach(index) : Later(index));
        return Then(Expr.List([.. reached]), values =>
        {
            Input[] inputs = [.. edges.Zip(((ListValue)values).Items, Receive).Where((_, index) => !isDropped[index])];
            return Array.TrueForAll(inputs, input => input.Outcome.IsDone) ? next(inputs) : GiveUp(inputs);
        });

        Expr Later(int index) => Expr.Later(() => Reach(index));

        Expr Reach(int index)
        {
            var other = edges[index].Node;
            if (!IsAbove(other))
            {
                return maySkip && MaySkip(other)
                    ? pass.Calls.Skip(other, node, isOptional)
                    : pass.Calls.Update(other, node, isOptional);
            }

            isDropped[index] = true;
            clause.Edges.Remove(edges[index]);
            step.MarkVolatile();
            pass.Console.Warn($"Circular {node.Name} <- {other.Name} dependency dropped.");
            return Done;
        }
    }

    /// <summary>
    /// Most prerequisites are headers that have had their turn, and nothing can change how they are reached.
    /// </summary>
    private static bool IsSettled(TargetNode other) => other is { Call: not null, IsPending: false };

    /// <summary>What any member of a group needs, the recipe needs.</summary>
    private static IEnumerable<Edge> SiblingsEdges(Clause clause) =>
        clause.Group is not { Members: var members }
            ? []
            : members
                .SelectMany(member =>
                    member.Clauses.Where(each => each.Group == clause.Group).SelectMany(each => each.Edges)
                )
                .Except(clause.Edges)
                .Where(edge => !members.Contains(edge.Node));

    private Input Receive(Edge edge, Value value)
    {
        var outcome = Outcome.From(value);
        edge.Node.Path = outcome.Path ?? edge.Node.Path;
        if (outcome is { Newest: not null, Fact: { } assumed })
            pass.Making.Assume(assumed);
        return new Input(edge, outcome);
    }

    private Value GiveUp(Input[] inputs)
    {
        if (!Array.Exists(inputs, input => input.Outcome.Status == Status.Failed))
            return new Outcome(Status.Missed).ToValue();
        if (node.Parent is null && node.Inclusion is null && pass.DryRun is not (DryRunMode.Print or DryRunMode.Ask))
            pass.Console.Warn($"Target '{node.Name}' not remade because of errors.");
        return new Outcome(Status.Failed).ToValue();
    }

    /// <summary>One that is there has a content to go by, which is better than its time.</summary>
    private bool MaySkip(TargetNode other) =>
        other.Is(TargetTraits.Intermediate)
        && pass.Survey is null
        && !other.Is(TargetTraits.Phony | TargetTraits.Old | TargetTraits.New)
        && !other.IsBegun
        && (pass.ContentCheck is null || pass.FileSystem.Peek(other.Path).Kind == FileKind.Absent);

    /// <summary>Brings what an intermediate file needs up to date, and leaves the file as it is.</summary>
    public Expr Skip(TargetNode parent)
    {
        Enter(parent);
        pass.FileSystem.KindOf(node.Path);
        var clause = node.Clauses.FirstOrDefault() ?? new Clause();
        var outcome = Gather(clause, maySkip: true, inputs =>
        {
            pass.TimeCheck.RestOn(node, inputs);
            var newest = inputs
                .Where(input => !input.Edge.IsOrderOnly)
                .Select(pass.TimeCheck.Of)
                .Append(pass.TimeCheck.Of(node))
                .Max();
            var assumed = new Remake(pass, step, node, clause, inputs).Foresee();

            // It may be made and removed again before the next build, which could then assume it.
            if (assumed is null)
                step.MarkVolatile();
            return new Outcome(Status.Done, assumed, node.Path == node.Name ? null : node.Path, newest).ToValue();
        });
        return Then(outcome, value =>
        {
            node.IsPending = node.IsBegun && node.IsPending;
            return value;
        });
    }

    private Expr Decide(Clause clause, Input[] inputs, bool wasDue)
    {
        if (pass.Survey is { } survey)
            return survey.Add(node, clause, inputs, time);
        if (clause.Group?.Outcome is { } shared && (shared.Status != Status.Missed || isOptional))
        {
            isPretended = pass.DryRun is DryRunMode.Print or DryRunMode.Ask;
            return shared.ToValue();
        }

        var remake = new Remake(pass, step, node, clause, inputs) { Time = time, IsOptional = isOptional };
        if (!remake.IsDue(wasDue))
            return Done;
        if (Array.Exists(inputs, input => input.IsSkipped))
            return Gather(clause, maySkip: false, made => Decide(clause, made, wasDue: true));
        return Then(remake.Run(), value =>
        {
            isPretended |= remake.IsPretended;
            clause.Group?.Outcome = Outcome.From(value);
            return value;
        });
    }
}
