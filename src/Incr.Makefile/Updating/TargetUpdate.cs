namespace Incr.Makefile.Updating;

/// <summary>The step for one target: its prerequisites, left to right, and then its recipe if that is due.</summary>
/// <param name="isOptional">Whether the target is wanted only for a Makefile that may be missing.</param>
internal sealed class TargetUpdate(MakePass pass, Step step, TargetNode node, bool isOptional)
{
    /// <summary>The target's time before any of its recipes ran. Each double-colon rule is judged by this.</summary>
    private long time;

    private bool isPretended;

    private bool hasRunForced;

    public Expr Start(TargetNode? parent)
    {
        Enter(parent);
        node.Step = step;
        pass.Debug($"Considering target file '{node.Name}'.");
        time = pass.Times.Of(node);
        Expr outcome =
            node.Is(TargetTraits.Old) ? TargetOutcome.Done
            : FoundTarget() is { } other ? UpdateInstead(other)
            : node.Rules is [] && time == FileTimes.Absent ? NoRule()
            : UpdateRulesFrom(0, TargetStatus.Done);
        return Then(outcome, value => Leave(TargetOutcome.From(value)));
    }

    private Expr Then(Expr first, Func<Value, Expr> next) => first.Then(value => pass.Within(step, () => next(value)));

    private void Enter(TargetNode? parent)
    {
        pass.Graph.Scopes.Enter(node, parent);
        node.IsPending = true;
        pass.Graph.Resolve(node);
    }

    private TargetOutcome Leave(TargetOutcome outcome)
    {
        node.IsPending = false;
        if (!outcome.IsDone || outcome.Fact is not null)
            return outcome;
        var fact =
            pass.Build.Values is not { } values ? null
            : node.Is(TargetTraits.Phony) || node.Member is not null ? pass.Build.Always(node.Name)
            : isPretended ? values.Pretend(step, node.Path)
            : values.ValueOf(step, node.Path, new(node.HasRecipe, node.Edges.Any(), hasRunForced));
        return new TargetOutcome(TargetStatus.Done, fact, node.Path == node.Name ? null : node.Path);
    }

    /// <summary>Another target at the path where a search found this one, which is updated instead.</summary>
    private TargetNode? FoundTarget() =>
        node.Path != node.Name
        && pass.Graph.Find(FileNames.WithoutDot(node.Path)) is { } other
        && (other.HasRecipe || (!node.HasRecipe && other.Rules is not []))
        && !WaitsForThis(other)
            ? other
            : null;

    private Expr UpdateInstead(TargetNode other)
    {
        if (!other.IsBegun && pass.Makefile.Rules.Targets.TryGetValue(node.Name, out var written))
        {
            if (written.Rules is [{ Recipe: [var dropped, ..] }, ..])
                pass.Notices.RecipeDropped(node, other, dropped.Place);
            pass.Graph.ExpandAgain(other);
            other.Rules[0].Edges.AddRange(node.Edges);
        }

        return Then(pass.Calls.Update(other, node, isOptional), value =>
        {
            var outcome = TargetOutcome.From(value);
            (node.Path, node.Time) = (outcome.Path ?? other.Name, other.Time);
            return outcome with { Path = node.Path };
        });
    }

    private TargetOutcome NoRule()
    {
        pass.FileSystem.KindOf(node.Name);
        if (isOptional)
            return TargetOutcome.FailedSilently;
        if (pass.Graph.Depfiles.HasEmptyRuleFor(node))
        {
            step.MarkVolatile();
            return TargetOutcome.Done;
        }

        // Another recipe, which a survey does not run, may make the file on the side.
        if (pass.Survey is not null && (node.Parent is not null || pass.Survey.IsPastGoals))
            return TargetOutcome.Done;
        step.MarkVolatile();
        pass.Failures.NoRuleFor(node);
        return TargetOutcome.Failed;
    }

    /// <summary>Takes the rules in turn. With <c>-k</c>, the next <c>::</c> rule runs after one has failed.</summary>
    private Expr UpdateRulesFrom(int index, TargetStatus before)
    {
        if (index == node.Rules.Count)
            return new TargetOutcome(before);
        var rule = node.Rules[index];
        var outcome = Then(AwaitGroup(rule), _ =>
            UpdatePrerequisites(rule, maySkip: true, inputs =>
                Then(AwaitUnlistedInputs(rule), _ => RunIfDue(rule, inputs, wasDue: false))
            )
        );
        return index == 0 && node.Rules is [_] ? outcome : Then(outcome, value => Expr.Later(() => Next(value)));

        Expr Next(Value value) =>
            pass.Within(step, () =>
                UpdateRulesFrom(index + 1, before == TargetStatus.Done ? TargetOutcome.From(value).Status : before)
            );
    }

    private Expr AwaitGroup(MergedRule rule)
    {
        if (rule.Group is not { } group)
            return TargetOutcome.Done;
        (var earlier, group.Latest) = (group.Latest, node);
        if (earlier is null)
            Array.ForEach(group.Members, pass.Graph.ExpandAgain);

        // The first member answers for all, so that no other is remade after its dependents have been judged.
        if (earlier is null && !group.IsOfPattern)
            time = (node.AnswersFor = group.Members).Min(pass.Times.Of);
        return earlier is null || WaitsForThis(earlier)
            ? TargetOutcome.Done
            : pass.Calls.Update(earlier, node, isOptional);
    }

    /// <summary>
    /// With <c>-j</c>: waits for what the recipe read last time and its rule does not name, if that is being made. make
    /// would leave the target alone, but here it would be judged, and run, against a file that is half there.
    /// </summary>
    private Expr AwaitUnlistedInputs(MergedRule rule)
    {
        if (pass.Build.Values is not { } values || !pass.Build.HasJobsRunning || !node.HasRecipe)
            return TargetOutcome.Done;
        if (rule.Group is { Outcome: not null } or { UpToDate: not null })
            return TargetOutcome.Done;
        var makers = values.TargetsReadBy(node.Path).Select(pass.Graph.Find).OfType<TargetNode>();
        var pending = makers.Where(other => other is { IsPending: true, IsBegun: true } && !WaitsForThis(other));
        return Expr.List([.. pending.Select(other => pass.Calls.Update(other, node, isOptional: true))]);
    }

    /// <summary>Whether another target waits for this one. With <c>-j</c> it need not be one of the parents.</summary>
    private bool WaitsForThis(TargetNode other) =>
        other.IsPending && (node.SelfAndParents.Contains(other) || PendingGraph.Above(step).Contains(other.Step));

    /// <summary>Updates a rule's prerequisites, drops circular ones, and goes on if none has failed.</summary>
    /// <param name="maySkip">Whether to leave intermediate files unmade, and update only what they need.</param>
    private Expr UpdatePrerequisites(MergedRule rule, bool maySkip, Func<InputOutcome[], Expr> next)
    {
        Edge[] edges = [.. rule.Edges, .. rule.Group?.Edges.Except(rule.Edges) ?? []];
        var (outcomes, isDropped) = (new InputOutcome[edges.Length], new bool[edges.Length]);
        return UpdateFrom(0);

        // The prerequisites up to the next .WAIT are made side by side.
        Expr UpdateFrom(int start)
        {
            var end = Math.Min(start + 1, edges.Length);
            while (end < edges.Length && !edges[end].Waits && !node.Is(TargetTraits.Serial))
                end++;
            int[] batch = [.. pass.Shuffle.Of(Enumerable.Range(start, end - start), index => edges[index].Node.Name)];
            var reached = Array.ConvertAll(batch, index => IsSettled(edges[index].Node) ? Reach(index) : Later(index));
            return Then(Expr.List(reached), values =>
            {
                for (var i = 0; i < batch.Length; i++)
                    outcomes[batch[i]] = Receive(edges[batch[i]], ((ListValue)values).Items[i]);
                return end < edges.Length ? Expr.Later(() => pass.Within(step, () => UpdateFrom(end))) : Conclude();
            });
        }

        Expr Conclude()
        {
            var inputs = isDropped.Contains(true) ? [.. outcomes.Where((_, index) => !isDropped[index])] : outcomes;
            return Array.TrueForAll(inputs, input => input.Outcome.IsDone) ? next(inputs) : GiveUp(inputs);
        }

        Expr Later(int index) => Expr.Later(() => Reach(index));

        Expr Reach(int index)
        {
            var other = edges[index].Node;
            if (!WaitsForThis(other))
            {
                return maySkip && MaySkip(other)
                    ? pass.Calls.Skip(other, node, isOptional)
                    : pass.Calls.Update(other, node, isOptional);
            }

            isDropped[index] = true;
            rule.Edges.Remove(edges[index]);
            rule.Group?.Edges.Remove(edges[index]);
            step.MarkVolatile();
            pass.Console.Warn($"Circular {node.Name} <- {other.Name} dependency dropped.");
            return TargetOutcome.Done;
        }
    }

    /// <summary>Whether a prerequisite is done, as most headers are, so that its call need not be delayed.</summary>
    private static bool IsSettled(TargetNode other) => other is { Call: not null, IsPending: false };

    private InputOutcome Receive(Edge edge, Value value)
    {
        var outcome = TargetOutcome.From(value);
        edge.Node.Path = outcome.Path ?? edge.Node.Path;
        if (outcome is { Newest: not null, Fact: { } assumed })
            pass.Build.State.Reduction.Assume(assumed);
        return new InputOutcome(edge, outcome);
    }

    private TargetOutcome GiveUp(InputOutcome[] inputs)
    {
        if (!Array.Exists(inputs, input => input.Outcome.Status == TargetStatus.Failed))
            return TargetOutcome.FailedSilently;
        if (node.Parent is null && node.Inclusion is null && pass.DryRun is not (DryRunMode.Print or DryRunMode.Ask))
            pass.Console.Warn($"Target '{node.Name}' not remade because of errors.");
        return TargetOutcome.Failed;
    }

    /// <summary>Whether an intermediate file may stay unmade. If contents count, it must be absent.</summary>
    private bool MaySkip(TargetNode other) =>
        other.Is(TargetTraits.Intermediate)
        && pass.Survey is null
        && !other.Is(TargetTraits.Phony | TargetTraits.Old | TargetTraits.New)
        && !other.IsBegun
        && (pass.ContentCheck is null || pass.FileSystem.StatusOf(other.Path).Kind == FileKind.Absent);

    /// <summary>Brings what an intermediate file needs up to date, and leaves the file as it is.</summary>
    public Expr Skip(TargetNode parent)
    {
        Enter(parent);
        pass.FileSystem.KindOf(node.Path);
        var rule = node.Rules.FirstOrDefault() ?? new MergedRule();
        var outcome = UpdatePrerequisites(rule, maySkip: true, inputs =>
        {
            pass.Times.RestOn(node, inputs);
            var normal = inputs.Where(input => !input.Edge.IsOrderOnly);
            var newest = normal.Select(pass.Times.Of).Append(pass.Times.Of(node)).Max();
            var assumed = new RuleCheck(pass, step, node, rule, inputs).PredictValue();

            // The file may be made and removed again before the next build, which could then predict its value.
            if (assumed is null && rule.Recipe is not null)
                step.MarkVolatile();
            return new TargetOutcome(TargetStatus.Done, assumed, node.Path == node.Name ? null : node.Path, newest);
        });
        return Then(outcome, value =>
        {
            node.IsPending = node.IsBegun && node.IsPending;
            return value;
        });
    }

    private Expr RunIfDue(MergedRule rule, InputOutcome[] inputs, bool wasDue)
    {
        if (pass.Survey is { } survey)
            return survey.Add(node, rule, inputs, time);
        if (rule.Group?.Outcome is { } shared && (shared.Status != TargetStatus.FailedSilently || isOptional))
        {
            isPretended = pass.DryRun is DryRunMode.Print or DryRunMode.Ask;
            return shared;
        }

        var check = new RuleCheck(pass, step, node, rule, inputs) { Time = time };
        hasRunForced = pass is { ContentCheck: not null, DryRun: DryRunMode.None } && check.NeedsPhony;
        return check.TryAdopt(due =>
            RunIfDue(new(pass, step, node, rule, inputs) { Time = time, FoundOutOfDate = due }, rule, inputs, wasDue)
        ) ?? RunIfDue(check, rule, inputs, wasDue);
    }

    private Expr RunIfDue(RuleCheck check, MergedRule rule, InputOutcome[] inputs, bool wasDue)
    {
        if (!check.IsDue(wasDue))
            return TargetOutcome.Done;
        if (Array.Exists(inputs, input => input.IsSkipped))
            return UpdatePrerequisites(rule, maySkip: false, made => RunIfDue(rule, made, wasDue: true));
        var update = new RuleUpdate(pass, step, node, check, isOptional);
        return Then(rule.Recipe is null ? TargetOutcome.Done : update.Run(), value =>
        {
            isPretended |= update.IsPretended;
            rule.Group?.Outcome = TargetOutcome.From(value);
            return value;
        });
    }
}
