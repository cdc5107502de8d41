namespace Incr.Makefile.Updating;

/// <summary>One clause whose prerequisites have had their turn: whether its recipe is due, and running it.</summary>
internal sealed class Remake(Pass pass, Step step, TargetNode node, Clause clause, Input[] inputs)
{
    private readonly RecipeText recipe = new(pass, node, clause);
    private DryExpansion? dryExpansion;

    /// <summary>Null unless it is due, and was judged by hashes.</summary>
    private DueRecipe? change;

    /// <summary>The target's time, before any of its recipes ran.</summary>
    public long Time { get; init; } = TimeCheck.Absent;

    public bool IsOptional { get; init; }

    /// <summary>Whether a dry run has only acted as if the target were made.</summary>
    public bool IsPretended { get; private set; }

    private TargetNode[] Targets => clause.Group?.Members ?? [node];

    private IEnumerable<Input> Counted => inputs.Where(input => !input.Edge.IsOrderOnly);

    private Reason? Compulsion =>
        pass.AlwaysMakes && clause.Recipe is not null ? (Reason)Cause.AlwaysMake
        : Counted.FirstOrDefault(input => input.Node.Is(TargetTraits.New)).Node is { } named
            ? new Finding(Cause.NamedAsNew, $"{named}")
        : null;

    /// <summary>
    /// A recipe with no prerequisites may be written to work only once, as one that unpacks or moves is.
    /// </summary>
    private string? Remedy =>
        change is not null && !Counted.Any() && (Compulsion ?? CauseByTime()) is null
            ? $"make would have left '{node}' as it is; to do the same, run 'incr -t {node}'"
            : null;

    /// <summary>The prerequisites for <c>$?</c>. If the cause lies elsewhere, as in a changed flag, all are.</summary>
    private HashSet<TargetNode> News =>
        field ??= Counted.Where(IsNews).ToList() is var news && (pass.AlwaysMakes || (news is [] && change is not null))
            ? [.. Counted.Select(input => input.Node)]
            : [.. news.Select(input => input.Node)];

    /// <summary>The value that an intermediate file which is gone would have, if that is known.</summary>
    public Fact? Foresee() => WorkToHash() is { } work ? pass.ContentCheck!.Foresee(step, work) : null;

    /// <param name="wasDue">Whether it was, before the intermediate files were made.</param>
    public bool IsDue(bool wasDue)
    {
        if (clause.Recipe is null && !Array.Exists(inputs, input => input.IsSkipped))
            return false;
        if (WorkToHash() is not { } work)
        {
            pass.TimeCheck.RestOn(node, inputs);
            return wasDue || Compulsion is not null || (CauseByTime() is not null && !IsNewerOnlyInFuture());
        }

        var (check, isMissing) = (pass.ContentCheck!, node != Targets[0] && Time == TimeCheck.Absent);
        var verdict = check.Check(step, work, forced: Compulsion ?? (isMissing ? (Reason)Cause.Missing : null));
        if (verdict.RestsOnTimes)
            pass.TimeCheck.RestOn(node, inputs);
        if (verdict is LeftEdited or LeftOutOfDate)
            step.MarkVolatile();

        if (verdict is LeftEdited edited)
        {
            pass.Notices.Kept(edited.Path);
        }
        else if (verdict is LeftOutOfDate left)
        {
            var flag = Counted.FirstOrDefault().Node is { } first ? $"-W {first}" : "-B";
            pass.Notices.OutOfDate(node, left, dryExpansion!, $"incr {flag} {node}");
        }

        return (change = verdict is Due due ? check.Detail(due, work) : null) is not null;
    }

    /// <returns>An expression for its outcome.</returns>
    public Expr Run()
    {
        if (clause.Recipe is null)
            return Text.Empty;

        // What expanding it does is done for this run, and is nothing that the target rests on.
        pass.FileSystem.Step = null;
        Explain();
        var reasons = Reasons(isBrief: true);
        pass.SearchPath.BringHome(node);
        if (Compulsion is not null || change is null || pass.DryRun != DryRunMode.None)
            step.MarkVolatile();
        pass.Ran.AddRange(Targets);

        var (before, effects) = (pass.FileSystem.Peek(node.Path), pass.FileSystem.Effects);
        var isSpared = (pass.DryRun == DryRunMode.Touch || pass.Invocation.Explains) && !recipe.MayRecurse;
        var expansion =
            change is not null && pass.DryRun == DryRunMode.None ? pass.Making.BeginExpansion(step) : null;
        var lines = isSpared ? [] : Expand(expansion);
        var runner = new RecipeRunner(pass, Targets, node, lines, recipe)
        {
            Prerequisites = Counted.Select(input => input.Node),
            IsOptional = IsOptional,
            Remedy = Remedy,
        };

        // No lock is held yet, so a change may also be another build's.
        var isUntouched = pass.FileSystem.Effects == effects || pass.FileSystem.Peek(node.Path) == before;
        return Start(runner, lines, reasons, isUntouched ? expansion : null)
            .Then(_ => pass.Within(step, () => Finish(runner, lines)));
    }

    private Reason? CauseByTime() => pass.TimeCheck.CauseFor(node, Time, clause, inputs);

    /// <summary>
    /// A Makefile that has just been remade stays older than a source that is dated tomorrow, and would be remade
    /// without end.
    /// </summary>
    private bool IsNewerOnlyInFuture() =>
        pass.ContentCheck is not null
        && pass.HasRunBefore(node)
        && Time != TimeCheck.Absent
        && Counted
            .Where(IsNewer)
            .All(input => pass.TimeCheck.Of(input) is not TimeCheck.Newest and var time && time > pass.FileSystem.Now);

    private bool IsNewer(Input input) => pass.TimeCheck.IsNewer(input, node, Time);

    private bool IsNews(Input input) =>
        input.Node.Is(TargetTraits.New) || (change?.IsNews(ValueOf(input), IsNewer(input)) ?? IsNewer(input));

    private List<RecipeLine> Expand(RecipeExpansionLog? expansion)
    {
        pass.FileSystem.Expansion = expansion;
        try
        {
            var lines = recipe.Expand(prerequisite => News.Contains(prerequisite));
            if (expansion is not null && lines.Exists(line => recipe.Invoker.WordsFor(line.Text) is not []))
                _ = recipe.Exports;
            return lines;
        }
        finally
        {
            pass.FileSystem.Expansion = null;
        }
    }

    /// <summary>An intermediate file that cannot be assumed has none.</summary>
    private Fact ValueOf(Input input) => input.Outcome.Fact ?? pass.Making.Always(input.Node.Path);

    /// <returns>Null if it is to go by times.</returns>
    private RecipeOutline? WorkToHash()
    {
        // In these, a target is changed bit by bit, or is not at the place where its recipe would put it.
        var goesByTimes =
            pass.ContentCheck is null
            || clause is { Recipe: null } or { IsDoubleColon: true }
            || Array.Exists(Targets, target =>
                target.Is(TargetTraits.Phony) || target.Member is not null || pass.Declarations.IsAsMake(target)
            )
            || Counted.Any(input => input.Node.Member is not null || input.Node.Is(TargetTraits.Old))
            || (pass.SearchPath.IsAway(node) && (Compulsion ?? CauseByTime()) is null)
            || pass.HasRunBefore(node);
        if (goesByTimes)
            return null;

        pass.SearchPath.BringHome(node);
        dryExpansion = recipe.ExpandDry(Targets[0]);
        return dryExpansion.RunsABuild || dryExpansion.Outline is []
            ? null
            : new RecipeOutline(
                [.. Targets.Select(target => target.Path)],
                [.. Counted.Select(ValueOf)],
                dryExpansion.Outline
            )
            {
                Exports = new ExportsOfStep(pass, step, recipe),
                CauseByTime = CauseByTime,
                Newer = Counted
                    .Where(IsNewer)
                    .Select(input => (ValueOf(input), pass.Declarations.IsAsMake(input.Node))),
                Variables = dryExpansion.Used.Select(used => used.Name),
                IsGiven = recipe.IsGiven,
                IsDeclaredPure = Array.Exists(Targets, pass.Declarations.IsPure),
                MayBeObserved = !Array.Exists(Targets, pass.Declarations.IsUnobserved),
                HasUnknowns = dryExpansion.Unknowns > 0,
                AsksWhatIsNew = dryExpansion.Uses("?"),
            };
    }

    private void Explain()
    {
        pass.Debug($"Must remake target '{node.Name}'.");
        if (pass.Makefile.Flags.Has(Flags.Trace))
            pass.Notices.Trace(node, clause.Recipe![0].Place, Counted.Select(each => each.Node).Where(News.Contains));
        var isPlain = pass.DryRun is DryRunMode.None or DryRunMode.Print;
        if (pass.Invocation.Explains)
        {
            pass.Notices.Why(
                node,
                [
                    .. Reasons(isBrief: false),
                    .. change?.Last is { } last ? [new Finding(Cause.LastKind, $"{last}")] : Array.Empty<Reason>(),
                ]
            );
        }
        else if (change is not null && isPlain && (Compulsion ?? CauseByTime()) is null)
        {
            pass.Notices.Unexpected(node, change.Due, dryExpansion!);
        }
    }

    private IReadOnlyList<Reason> Reasons(bool isBrief) =>
        Compulsion is { } flag ? [flag]
        : change is not null ? pass.ContentCheck!.Explain(change.Due, isBrief)
        : [CauseByTime() ?? Cause.DueIntermediate];

    /// <param name="expansion">
    /// Null if the run is not to be recorded, as when expanding it has written the target.
    /// </param>
    private Expr Start(
        RecipeRunner runner,
        List<RecipeLine> lines,
        IReadOnlyList<Reason> reasons,
        RecipeExpansionLog? expansion
    )
    {
        if (!runner.NeedsJob)
        {
            step.MarkVolatile();
            runner.PerformHere();
            return Text.Empty;
        }

        var scripts = lines.ConvertAll(line => new Script(line.Text, line.Text, line.Place));
        var whole = new Recipe(scripts, recipe.Exports.Set) { Unset = recipe.Exports.Unset, Runner = runner };
        if (expansion is null)
            return pass.Making.RunUnrecorded(step, node.Path, whole, reasons);

        var expanded = new ExpandedRecipe(whole, recipe.Invoker.Normalize(lines), expansion)
        {
            IsAskedFor = Compulsion is not null,
            HasMoreNews = Compulsion is null && Counted.Any(input => News.Contains(input.Node) && !IsNewer(input)),
            HasAllNews = Counted.All(input => News.Contains(input.Node)),
        };
        return pass.ContentCheck!.Run(change!, expanded, reasons);
    }

    /// <summary>Whether a prerequisite has been written since its time was read, as by the recipe itself.</summary>
    private bool HasInputMoved() =>
        Counted.Any(input =>
            !input.Node.Is(TargetTraits.Phony)
            && pass.FileSystem.Peek(input.Node.Path).Modified != pass.TimeCheck.Of(input.Node)
        );

    private Value Finish(RecipeRunner runner, List<RecipeLine> lines)
    {
        if (runner.HasFailed)
            return new Outcome(IsOptional ? Status.Missed : Status.Failed).ToValue();
        IsPretended = pass.DryRun switch
        {
            DryRunMode.None => false,
            DryRunMode.Touch => !recipe.OnlyRecurses && !node.Is(TargetTraits.Phony) && !pass.Chores.Touch(node),
            _ => pass.Invocation.Explains
                ? !recipe.OnlyRecurses
                : lines.Exists(line => !line.Is(LinePrefixes.Recursive)),
        };
        foreach (var target in Targets)
            target.Time = IsPretended && !target.Is(TargetTraits.Phony) ? TimeCheck.Newest : null;

        // No record may answer for a recipe that runs in every build.
        if (
            change is not null
            && (pass.TimeCheck.Of(node) == TimeCheck.Absent || Counted.Select(ValueOf).Any(NameSense.IsEffect))
        )
        {
            step.MarkVolatile();
        }
        // Nor may one spare a run that is not pure, once make would do it.
        if (change is not null && !pass.Making.Values!.IsPure(node.Path))
        {
            pass.TimeCheck.RestOn(node, inputs);
            if (pass.TimeCheck.CauseFor(node, pass.TimeCheck.Of(node), clause, inputs) is not null || HasInputMoved())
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
            var outer = pass.FileSystem.Step;
            if (outer == step)
                return recipe.ValueOf(name);

            pass.FileSystem.Step = step;
            var value = recipe.ValueOf(name);
            pass.FileSystem.Step = outer;
            return value;
        }
    }
}
