namespace Incr.Makefile;

/// <summary>One clause whose prerequisites have had their turn: whether its recipe is due, and running it.</summary>
internal sealed class Remake(Pass pass, Step step, Node node, Clause clause, Input[] inputs)
{
    private readonly RecipeText recipe = new(pass, node, clause);
    private Rehearsal? rehearsal;
    private HashSet<Node>? news;

    /// <summary>Null if it went by times.</summary>
    private Judgement? judgement;

    /// <summary>The target's, before any of its recipes.</summary>
    public long Time { get; init; } = Times.Absent;

    public bool IsOptional { get; init; }

    /// <summary>Whether a dry run has only acted as if the target were made.</summary>
    public bool IsPretended { get; private set; }

    private Node[] Targets => clause.Group?.Members ?? [node];

    private IEnumerable<Input> Counted => inputs.Where(input => !input.Edge.IsOrderOnly);

    private string? Compulsion =>
        pass.AlwaysMakes && clause.Recipe is not null ? "-B was given"
        : Counted.FirstOrDefault(input => input.Node.Is(Traits.New)).Node is { } named ? $"-W names '{named}'"
        : null;

    /// <summary>The value that an intermediate file which is gone would have, if that is known.</summary>
    public Fact? Assume() => WorkToHash() is { } work ? pass.Hashes!.Assume(step, work) : null;

    /// <param name="wasDue">Whether it was, before the intermediate files were made.</param>
    public bool IsDue(bool wasDue)
    {
        if (clause.Recipe is null && !Array.Exists(inputs, input => input.IsSkipped))
            return false;
        if (WorkToHash() is not { } work)
        {
            pass.Times.RestOn(node, inputs);
            return wasDue || (Compulsion ?? CauseByTime()) is not null;
        }

        judgement = pass.Hashes!.Judge(
            step,
            work,
            isForced: Compulsion is not null || (node != Targets[0] && Time == Times.Absent)
        );
        if (judgement.RestsOnTimes)
            pass.Times.RestOn(node, inputs);
        if (judgement.Finding == Finding.Edited)
        {
            step.MarkVolatile();
            pass.Notices.Kept(node);
        }

        return judgement.Finding == Finding.Due;
    }

    /// <returns>An expression for its outcome.</returns>
    public Expr Run()
    {
        if (clause.Recipe is null)
            return Text.Empty;

        // What expanding it does is done for this run, and is nothing that the target rests on.
        pass.Sight.Step = null;
        Explain();
        if (!pass.SearchPath.IsRemadeInPlace(node))
            node.Path = node.Name;
        if (Compulsion is not null || judgement is null || pass.Pretence != Pretence.None)
            step.MarkVolatile();
        pass.NoteRun(Targets);

        var before = pass.Sight.Peek(node.Path);
        var isSpared = pass.Pretence == Pretence.Touch || pass.Invocation.Explains;
        var lines = isSpared && pass.Pretence != Pretence.None && !recipe.MayRecurse ? [] : recipe.Expand(IsNews);
        var performer = new Performer(pass, Targets, node, lines, recipe) { IsOptional = IsOptional };
        return Start(performer, lines, isUntouched: pass.Sight.Peek(node.Path) == before)
            .Then(_ => pass.Within(step, () => Finish(performer, lines)));
    }

    private string? CauseByTime() => pass.Times.CauseFor(node, Time, clause, inputs);

    private bool IsNews(Node prerequisite) =>
        pass.AlwaysMakes || (news ??= [.. Counted.Where(IsNews).Select(input => input.Node)]).Contains(prerequisite);

    private bool IsNews(Input input) =>
        input.Node.Is(Traits.New)
        || (judgement?.IsNews is { } isNews ? isNews(input.Outcome.Fact!) : pass.Times.IsNewer(input, node, Time));

    /// <returns>Null if it is to go by times.</returns>
    private Work? WorkToHash()
    {
        // In these, a target is changed bit by bit, or is not at the place where its recipe would put it.
        if (
            pass.Hashes is null
            || clause is { Recipe: null } or { IsDoubleColon: true }
            || Array.Exists(Targets, target => target.Is(Traits.Phony) || target.Member is not null)
            || Counted.Any(input => input.Node.Member is not null || input.Node.Is(Traits.Old))
            || (
                node.Path != node.Name
                && !pass.SearchPath.IsRemadeInPlace(node)
                && (Compulsion ?? CauseByTime()) is null
            )
            || pass.HasRunBefore(node)
        )
        {
            return null;
        }

        if (!pass.SearchPath.IsRemadeInPlace(node))
            node.Path = node.Name;
        rehearsal = recipe.Rehearse(Targets[0]);
        return rehearsal.CallsMake || rehearsal.Outline is []
            ? null
            : new Work(
                [.. Targets.Select(target => target.Path)],
                [.. Counted.Select(input => input.Outcome.Fact ?? pass.Making.Always(input.Node.Path))],
                rehearsal.Outline
            )
            {
                Exported = recipe.RehearseExport,
                CauseByTime = CauseByTime,
                IsPrecious = node.Is(Traits.Precious),
            };
    }

    private void Explain()
    {
        pass.Debug($"Must remake target '{node.Name}'.");
        if (pass.Makefile.Flags.Has(Flags.Trace))
        {
            pass.Notices.Trace(
                node,
                clause.Recipe![0].Place,
                Counted.Where(input => IsNews(input.Node)).Select(input => input.Node)
            );
        }

        if (pass.Invocation.Explains && pass.Pretence != Pretence.None)
        {
            pass.Notices.Why(
                node,
                Compulsion is { } cause
                    ? [cause]
                    : judgement?.Causes() ?? [CauseByTime() ?? "an intermediate file was due"]
            );
        }
        else if (
            pass.Pretence is Pretence.None or Pretence.Print
            && judgement is not null
            && Compulsion is null
            && CauseByTime() is null
        )
        {
            pass.Notices.Unexpected(node, judgement, rehearsal!);
        }
    }

    /// <param name="performer">Has the lines.</param>
    /// <param name="lines">Expanded.</param>
    /// <param name="isUntouched">False if expanding them has written to the target, which then has to stay.</param>
    private Expr Start(Performer performer, List<CommandLine> lines, bool isUntouched)
    {
        if (!performer.NeedsJob)
        {
            step.MarkVolatile();
            performer.PerformHere();
            return Text.Empty;
        }

        var whole = new Recipe(
            [.. lines.Select(line => new Script(line.Text, line.Text, line.Place))],
            recipe.Exports.Set
        )
        {
            Unset = recipe.Exports.Unset,
            Performer = performer,
        };
        return judgement is not null && isUntouched && pass.Pretence == Pretence.None
            ? pass.Hashes!.Run(
                judgement,
                whole,
                string.Join('\n', lines.Select(line => recipe.Invoker.GistOf(line.Text)))
            )
            : pass.Making.Run(step, node.Path, whole);
    }

    private Value Finish(Performer performer, List<CommandLine> lines)
    {
        if (performer.HasFailed)
            return IsOptional ? new Outcome(Status.Missed).ToValue() : new Outcome(Status.Failed).ToValue();
        IsPretended = pass.Pretence is Pretence.Print or Pretence.Ask
            && (pass.Invocation.Explains ? !recipe.OnlyRecurses : lines.Exists(line => !line.Is(Marks.Recursive)));
        if (pass.Pretence == Pretence.Touch && !recipe.OnlyRecurses && !node.Is(Traits.Phony))
            IsPretended = !pass.Touch(node);
        foreach (var target in Targets)
            target.Time = IsPretended && !target.Is(Traits.Phony) ? Times.Newest : null;

        // No record may answer for a recipe that runs in every build.
        if (
            pass.Hashes is not null
            && (pass.Times.Of(node) == Times.Absent || Counted.Any(input => Making.IsAlways(input.Outcome.Fact!)))
        )
        {
            step.MarkVolatile();
        }

        return Text.Empty;
    }
}
