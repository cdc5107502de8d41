namespace Incr.Makefile;

/// <summary>One clause whose prerequisites have had their turn: whether its recipe is due, and running it.</summary>
internal sealed class Remake(Pass pass, Step step, Node node, Clause clause, Input[] inputs)
{
    private readonly RecipeText recipe = new(pass, node, clause);
    private Rehearsal? rehearsal;

    /// <summary>Null unless it is due, and was judged by hashes.</summary>
    private Change? change;

    /// <summary>The target's time, before any of its recipes ran.</summary>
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

    /// <summary>
    /// A recipe with no prerequisites may be written to work only once, as one that unpacks or moves is.
    /// </summary>
    private string? Remedy =>
        change is not null && !Counted.Any() && (Compulsion ?? CauseByTime()) is null
            ? $"make would have left '{node}' as it is; to do the same, run 'incr -t {node}'"
            : null;

    /// <summary>The prerequisites for <c>$?</c>. If the cause lies elsewhere, as in a changed flag, all are.</summary>
    private HashSet<Node> News =>
        field ??= Counted.Where(IsNews).ToList() is var news && (pass.AlwaysMakes || (news is [] && change is not null))
            ? [.. Counted.Select(input => input.Node)]
            : [.. news.Select(input => input.Node)];

    /// <summary>The value that an intermediate file which is gone would have, if that is known.</summary>
    public Fact? Foresee() => WorkToHash() is { } work ? pass.Hashes!.Foresee(step, work) : null;

    /// <param name="wasDue">Whether it was, before the intermediate files were made.</param>
    public bool IsDue(bool wasDue)
    {
        if (clause.Recipe is null && !Array.Exists(inputs, input => input.IsSkipped))
            return false;
        if (WorkToHash() is not { } work)
        {
            pass.Times.RestOn(node, inputs);
            return wasDue || Compulsion is not null || (CauseByTime() is not null && !IsNewerOnlyInFuture());
        }

        var isForced = Compulsion is not null || (node != Targets[0] && Time == Times.Absent);
        var judgement = pass.Hashes!.Judge(step, work, isForced);
        if (judgement.RestsOnTimes)
            pass.Times.RestOn(node, inputs);
        if (judgement.Edited is { } edited)
        {
            step.MarkVolatile();
            pass.Notices.Kept(edited);
        }

        if (judgement.OutOfDate is var (missed, reason))
        {
            step.MarkVolatile();
            var flag = Counted.FirstOrDefault().Node is { } first ? $"-W {first}" : "-B";
            pass.Notices.OutOfDate(node, missed, rehearsal!, reason, $"incr {flag} {node}");
        }

        return (change = judgement.Change) is not null;
    }

    /// <returns>An expression for its outcome.</returns>
    public Expr Run()
    {
        if (clause.Recipe is null)
            return Text.Empty;

        // What expanding it does is done for this run, and is nothing that the target rests on.
        pass.Sight.Step = null;
        Explain();
        var reasons = Reasons(isForRecord: true);
        pass.SearchPath.BringHome(node);
        if (Compulsion is not null || change is null || pass.Pretence != Pretence.None)
            step.MarkVolatile();
        pass.Ran.AddRange(Targets);

        var (before, effects) = (pass.Sight.Peek(node.Path), pass.Sight.Effects);
        var isSpared = (pass.Pretence == Pretence.Touch || pass.Invocation.Explains) && !recipe.MayRecurse;
        var expansion =
            change is not null && pass.Pretence == Pretence.None ? pass.Hashes!.BeginExpansion(step, change) : null;
        var lines = isSpared ? [] : Expand(expansion);
        var performer = new Performer(pass, Targets, node, lines, recipe)
        {
            Reasons = reasons,
            Prerequisites = Counted.Select(input => input.Node),
            IsOptional = IsOptional,
            Remedy = Remedy,
        };

        // No lock is held yet, so a change may also be another build's.
        var isUntouched = pass.Sight.Effects == effects || pass.Sight.Peek(node.Path) == before;
        return Start(performer, lines, isUntouched ? expansion : null)
            .Then(_ => pass.Within(step, () => Finish(performer, lines)));
    }

    private string? CauseByTime() => pass.Times.CauseFor(node, Time, clause, inputs);

    /// <summary>
    /// A Makefile that has just been remade stays older than a source that is dated tomorrow, and would be remade
    /// without end.
    /// </summary>
    private bool IsNewerOnlyInFuture() =>
        pass.Hashes is not null
        && pass.HasRunBefore(node)
        && Time != Times.Absent
        && Counted
            .Where(IsNewer)
            .All(input => pass.Times.Of(input) is not Times.Newest and var time && time > pass.Sight.Now);

    private bool IsNewer(Input input) => pass.Times.IsNewer(input, node, Time);

    private bool IsNews(Input input) =>
        input.Node.Is(Traits.New) || (change?.IsNews(ValueOf(input), IsNewer(input)) ?? IsNewer(input));

    private List<RecipeLine> Expand(Expansion? expansion)
    {
        pass.Sight.Expansion = expansion;
        try
        {
            var lines = recipe.Expand(prerequisite => News.Contains(prerequisite));
            if (expansion is not null && lines.Exists(line => recipe.Invoker.WordsFor(line.Text) is not []))
                _ = recipe.Exports;
            return lines;
        }
        finally
        {
            pass.Sight.Expansion = null;
        }
    }

    /// <summary>An intermediate file that cannot be assumed has none.</summary>
    private Fact ValueOf(Input input) => input.Outcome.Fact ?? pass.Making.Always(input.Node.Path);

    /// <returns>Null if it is to go by times.</returns>
    private Work? WorkToHash()
    {
        // In these, a target is changed bit by bit, or is not at the place where its recipe would put it.
        var goesByTimes =
            pass.Hashes is null
            || clause is { Recipe: null } or { IsDoubleColon: true }
            || Array.Exists(Targets, target =>
                target.Is(Traits.Phony) || target.Member is not null || pass.Declarations.IsAsMake(target)
            )
            || Counted.Any(input => input.Node.Member is not null || input.Node.Is(Traits.Old))
            || (pass.SearchPath.IsAway(node) && (Compulsion ?? CauseByTime()) is null)
            || pass.HasRunBefore(node);
        if (goesByTimes)
            return null;

        pass.SearchPath.BringHome(node);
        rehearsal = recipe.Rehearse(Targets[0]);
        return rehearsal.RunsABuild || rehearsal.Outline is []
            ? null
            : new Work([.. Targets.Select(target => target.Path)], [.. Counted.Select(ValueOf)], rehearsal.Outline)
            {
                Exports = new ExportsOfStep(pass, step, recipe),
                CauseByTime = CauseByTime,
                Newer = Counted
                    .Where(IsNewer)
                    .Select(input => (ValueOf(input), pass.Declarations.IsAsMake(input.Node))),
                Variables = rehearsal.Used.Select(used => used.Name),
                IsGiven = recipe.IsGiven,
                IsDeclaredPure = Array.Exists(Targets, pass.Declarations.IsPure),
                MayBeObserved = !Array.Exists(Targets, pass.Declarations.IsUnobserved),
                HasUnknowns = rehearsal.Unknowns > 0,
                AsksWhatIsNew = rehearsal.Uses("?"),
            };
    }

    private void Explain()
    {
        pass.Debug($"Must remake target '{node.Name}'.");
        if (pass.Makefile.Flags.Has(Flags.Trace))
            pass.Notices.Trace(node, clause.Recipe![0].Place, Counted.Select(each => each.Node).Where(News.Contains));
        var isPlain = pass.Pretence is Pretence.None or Pretence.Print;
        if (pass.Invocation.Explains)
        {
            pass.Notices.Why(
                node,
                [
                    .. Reasons(isForRecord: false),
                    .. change?.Last is { } last ? [$"its last run was {last}"] : Array.Empty<string>(),
                ]
            );
        }
        else if (change is not null && isPlain && (Compulsion ?? CauseByTime()) is null)
        {
            pass.Notices.Unexpected(node, change, rehearsal!);
        }
    }

    private IReadOnlyList<string> Reasons(bool isForRecord) =>
        Compulsion is { } flag
            ? [flag]
            : change?.Causes(isForRecord) ?? [CauseByTime() ?? "an intermediate file was due"];

    /// <param name="performer">Has the lines.</param>
    /// <param name="lines">Expanded.</param>
    /// <param name="expansion">
    /// Null if the run is not to be recorded, as when expanding it has written the target.
    /// </param>
    private Expr Start(Performer performer, List<RecipeLine> lines, Expansion? expansion)
    {
        if (!performer.NeedsJob)
        {
            step.MarkVolatile();
            performer.PerformHere();
            return Text.Empty;
        }

        var scripts = lines.ConvertAll(line => new Script(line.Text, line.Text, line.Place));
        var whole = new Recipe(scripts, recipe.Exports.Set) { Unset = recipe.Exports.Unset, Performer = performer };
        if (expansion is null)
            return pass.Making.Run(step, node.Path, whole);

        var expanded = new ExpandedRecipe(recipe.Invoker.GistOf(lines), expansion)
        {
            IsAskedFor = Compulsion is not null,
            HasMoreNews = Compulsion is null && Counted.Any(input => News.Contains(input.Node) && !IsNewer(input)),
            HasAllNews = Counted.All(input => News.Contains(input.Node)),
        };
        return pass.Hashes!.Run(change!, whole, expanded);
    }

    /// <summary>Whether a prerequisite has been written since its time was read, as by the recipe itself.</summary>
    private bool HasInputMoved() =>
        Counted.Any(input =>
            !input.Node.Is(Traits.Phony) && pass.Sight.Peek(input.Node.Path).Modified != pass.Times.Of(input.Node)
        );

    private Value Finish(Performer performer, List<RecipeLine> lines)
    {
        if (performer.HasFailed)
            return new Outcome(IsOptional ? Status.Missed : Status.Failed).ToValue();
        IsPretended = pass.Pretence switch
        {
            Pretence.None => false,
            Pretence.Touch => !recipe.OnlyRecurses && !node.Is(Traits.Phony) && !pass.Chores.Touch(node),
            _ => pass.Invocation.Explains ? !recipe.OnlyRecurses : lines.Exists(line => !line.Is(Marks.Recursive)),
        };
        foreach (var target in Targets)
            target.Time = IsPretended && !target.Is(Traits.Phony) ? Times.Newest : null;

        // No record may answer for a recipe that runs in every build.
        if (change is not null && (pass.Times.Of(node) == Times.Absent || Counted.Select(ValueOf).Any(Making.IsAlways)))
            step.MarkVolatile();
        // Nor may one spare a run that is not pure, once make would do it.
        if (change is not null && !pass.Hashes!.IsPure(node.Path))
        {
            pass.Times.RestOn(node, inputs);
            if (pass.Times.CauseFor(node, pass.Times.Of(node), clause, inputs) is not null || HasInputMoved())
                step.MarkVolatile();
        }

        if (pass.Graph.Depfiles.HaveChanged(clause))
            step.MarkVolatile();
        return Text.Empty;
    }

    /// <summary>
    /// What a recipe has read is known only when it has ended, long after its step's turn. That step still has to rest
    /// on whatever expanding such a variable looks at.
    /// </summary>
    private sealed class ExportsOfStep(Pass pass, Step step, RecipeText recipe) : IExports
    {
        public IReadOnlyList<string> Names => recipe.Names;

        public string? ValueOf(string name)
        {
            var outer = pass.Sight.Step;
            if (outer == step)
                return recipe.ValueOf(name);

            pass.Sight.Step = step;
            var value = recipe.ValueOf(name);
            pass.Sight.Step = outer;
            return value;
        }
    }
}
