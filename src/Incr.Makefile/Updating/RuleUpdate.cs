namespace Incr.Makefile.Updating;

/// <summary>
/// Decides whether the recipe of one rule is due, once its prerequisites are done, and runs it. The verdict comes from
/// <see cref="RecordedRecipes"/>, or from <see cref="FileTimes"/> where records cannot be used.
/// </summary>
internal sealed class RuleUpdate(MakePass pass, Step step, TargetNode node, MergedRule rule, InputOutcome[] inputs)
{
    private readonly RecipeExpander recipe = new(pass.Graph, node, rule);
    private DryExpansion? dryExpansion;

    /// <summary>The verdict of <see cref="RecordedRecipes"/>; null if the recipe is not due or goes by times.</summary>
    private DueRecipe? dueRecipe;

    /// <summary>Whether the real expansion has used <c>$?</c>.</summary>
    private bool hasUsedChanged;

    /// <summary>The target's time, before any of its recipes ran.</summary>
    public long Time { get; init; } = FileTimes.Absent;

    public bool IsOptional { get; init; }

    /// <summary>Whether a dry run has only acted as if the target were made.</summary>
    public bool IsPretended { get; private set; }

    private TargetNode[] Targets => rule.Group?.Members ?? [node];

    private IEnumerable<InputOutcome> NormalInputs => inputs.Where(input => !input.Edge.IsOrderOnly);

    private IEnumerable<TargetNode> Prerequisites => NormalInputs.Select(input => input.Node);

    private Reason? ForcingFlag =>
        pass.AlwaysMakes && rule.Recipe is not null ? Cause.AlwaysMake
        : Prerequisites.FirstOrDefault(other => other.Is(TargetTraits.New)) is { } named
            ? Cause.NamedAsNew.With($"{named}")
        : null;

    private bool MakeWouldSkip => (ForcingFlag ?? CauseByTime()) is null;

    private Departure Departure =>
        MakeWouldSkip ? Departure.Unasked
        : dueRecipe!.Outline.UsesChangedInputs && dueRecipe.TargetStays && ListsMoreThanMake ? Departure.MoreInputs
        : Departure.None;

    /// <summary>Whether <c>$?</c> has a prerequisite that make would leave out.</summary>
    private bool ListsMoreThanMake =>
        ForcingFlag is null && NormalInputs.Any(input => Changed.Contains(input.Node) && !IsNewer(input));

    private bool NeedsPhony => NormalInputs.Select(ValueOf).Any(NonFileSense.IsEffect);

    private bool IsForced => node.Is(TargetTraits.Phony) || (pass.ContentCheck is not null && NeedsPhony);

    /// <summary>Whether a recipe that is due will be so in every build, unless it changes something.</summary>
    private bool IsRepeated =>
        pass.SparesIdleRecipes
        && ForcingFlag is null
        && !Array.Exists(Targets, target =>
            target.Member is not null || pass.SpecialTargets.IsAsMake(target) || pass.SpecialTargets.IsUnobserved(target)
        )
        && (dueRecipe is null || NeedsPhony || (!MakeWouldSkip && pass.ContentCheck!.HasLeftDue(dueRecipe, NewestInput)));

    private long NewestInput => NormalInputs.Select(pass.Times.Of).Append(0).Max();

    /// <summary>
    /// The hint for when a recipe without prerequisites fails in a run that make would not have made. Such a recipe may
    /// be written to work only once, as one that unpacks or moves a file is.
    /// </summary>
    private string? Remedy =>
        dueRecipe is not null && !NormalInputs.Any() && MakeWouldSkip
            ? $"make would have left '{node}' as it is; to do the same, run 'incr -t {node}'"
            : null;

    /// <summary>The prerequisites for <c>$?</c>: all of them if the cause is another, such as a new flag.</summary>
    private HashSet<TargetNode> Changed =>
        field ??=
            NormalInputs.Where(IsChanged).ToList() is var changed
            && (pass.AlwaysMakes || (changed is [] && dueRecipe is not null))
                ? [.. Prerequisites]
                : [.. changed.Select(input => input.Node)];

    public Fact? PredictValue() =>
        OutlineToCheck() is { } outline ? pass.ContentCheck!.PredictValue(step, outline) : null;

    /// <summary>Judges the recipe. By times, it stays due if it was before its intermediates were made.</summary>
    public bool IsDue(bool wasDue)
    {
        if (rule.Recipe is null && !Array.Exists(inputs, input => input.IsSkipped))
            return false;
        if (OutlineToCheck() is not { } outline)
        {
            if (!IsForced || rule.Recipe is null)
                pass.Times.RestOn(node, inputs);
            return wasDue || ForcingFlag is not null || (CauseByTime() is not null && !IsNewerOnlyInFuture());
        }

        var (check, isMissing) = (pass.ContentCheck!, node != Targets[0] && Time == FileTimes.Absent);
        var verdict = check.Check(step, outline, forced: ForcingFlag ?? (isMissing ? Cause.Missing : null));
        if (verdict.RestsOnTimes)
            pass.Times.RestOn(node, inputs);
        if (verdict is LeftEdited or LeftOutOfDate)
            step.MarkVolatile();

        if (verdict is LeftEdited edited)
            pass.Notices.Kept(edited.Path);
        if (verdict is LeftOutOfDate left)
        {
            var flag = Prerequisites.FirstOrDefault() is { } first ? $"-W {first}" : "-B";
            pass.Notices.OutOfDate(node, left, dryExpansion!, $"incr {flag} {node}");
        }

        return (dueRecipe = verdict is Due due ? check.Detail(due, outline) : null) is not null;
    }

    /// <summary>Expands and runs the recipe, and gives an expression for its outcome.</summary>
    public Expr Run()
    {
        if (rule.Recipe is null)
            return TargetOutcome.Done;

        // What the real expansion looks at belongs to this run alone, unless the run is to stand for later ones.
        var isRepeated = IsRepeated;
        pass.FileSystem.Step = isRepeated && pass.Build.State.Monitor is null ? step : null;
        if (isRepeated && pass.Options.Explains && WouldBeIdle())
            return ForgetTimes();

        var notice = Explain();
        var reasons = Reasons(isBrief: true);
        pass.Graph.SearchPath.UseBuildPath(node);
        pass.Ran.AddRange(Targets);

        var (before, effects) = (pass.FileSystem.Peek(node.Path), pass.FileSystem.Effects);
        var isSpared = (pass.DryRun == DryRunMode.Touch || pass.Options.Explains) && !recipe.MayRecurse;
        var log = dueRecipe is not null && pass.DryRun == DryRunMode.None ? pass.Build.BeginExpansion(step) : null;
        var lines = isSpared ? [] : Expand(new(log));
        if (isRepeated && hasUsedChanged)
            pass.Times.RestOn(node, Array.FindAll(inputs, input => dueRecipe?.IgnoresTimeOf(ValueOf(input)) != true));
        var repeat = isRepeated ? new RepeatedRun(pass, step, node, recipe, lines) : null;
        var runner = new RecipeRunner(pass, Targets, node, lines, recipe, isRepeated)
        {
            Prerequisites = Prerequisites,
            IsOptional = IsOptional,
            Remedy = Remedy,
            BeforeRunning = notice,
        };

        // No lock is held yet, so a change to the target may also be another build's.
        var isUntouched = pass.FileSystem.Effects == effects || pass.FileSystem.Peek(node.Path) == before;
        var isReplayed = repeat?.TryReplay(runner) == true;
        var outcome = isReplayed ? TargetOutcome.Done : Start(runner, lines, reasons, isUntouched ? log : null, repeat);
        return outcome.Then(_ => pass.Within(step, () => Finish(runner, lines, repeat)));
    }

    /// <summary>For <c>--why</c>: whether a repeated recipe comes to nothing, or to what is known to be idle.</summary>
    private bool WouldBeIdle()
    {
        try
        {
            var lines = Expand(new(Log: null, IsRehearsal: true));
            return new RepeatedRun(pass, step, node, recipe, lines).IsKnownToBeIdle;
        }
        catch (MakefileException)
        {
            return false;
        }
    }

    private Reason? CauseByTime() => pass.Times.CauseFor(node, Time, rule, inputs);

    /// <summary>
    /// Whether only prerequisites dated in the future make a just remade Makefile due. Remaking it for those would
    /// never end.
    /// </summary>
    private bool IsNewerOnlyInFuture() =>
        pass.ContentCheck is not null
        && pass.HasRunBefore(node)
        && Time != FileTimes.Absent
        && NormalInputs
            .Where(IsNewer)
            .All(input => pass.Times.Of(input) is not FileTimes.Newest and var time && time > pass.FileSystem.Now);

    private bool IsNewer(InputOutcome input) => pass.Times.IsNewer(input, node, Time);

    private bool IsChanged(InputOutcome input) =>
        input.Node.Is(TargetTraits.New) || (dueRecipe?.IsChanged(ValueOf(input), IsNewer(input)) ?? IsNewer(input));

    private List<RecipeLine> Expand(RealExpansion expansion)
    {
        pass.FileSystem.Expansion = expansion;
        try
        {
            var lines = recipe.Expand(IsListed);

            // Exported variables may call $(shell) too, so they are expanded as part of the recipe.
            var willRun = pass.DryRun == DryRunMode.None || expansion.IsRehearsal;
            if (willRun && lines.Exists(line => recipe.Shell.ArgumentsFor(line.Text) is not []))
                _ = recipe.Exports;
            return lines;
        }
        finally
        {
            pass.FileSystem.Expansion = null;
        }

        bool IsListed(TargetNode prerequisite)
        {
            hasUsedChanged = true;
            return Changed.Contains(prerequisite);
        }
    }

    /// <summary>A prerequisite's value. A skipped intermediate file that has none counts as always changed.</summary>
    private Fact ValueOf(InputOutcome input) => input.Outcome.Fact ?? pass.Build.Always(input.Node.Path);

    /// <summary>The outline for <see cref="RecordedRecipes"/>; null if the rule is to go by times.</summary>
    private RecipeOutline? OutlineToCheck()
    {
        // In these cases, a target is changed bit by bit, or is not where its recipe would put it.
        var goesByTimes =
            pass.ContentCheck is null
            || rule is { Recipe: null } or { IsDoubleColon: true }
            || Array.Exists(Targets, target =>
                target.Is(TargetTraits.Phony) || target.Member is not null || pass.SpecialTargets.IsAsMake(target)
            )
            || NormalInputs.Any(input => input.Node.Member is not null || input.Node.Is(TargetTraits.Old))
            || (pass.Graph.SearchPath.IsFoundElsewhere(node) && MakeWouldSkip)
            || pass.HasRunBefore(node);
        if (goesByTimes)
            return null;

        pass.Graph.SearchPath.UseBuildPath(node);
        dryExpansion = recipe.ExpandDry(Targets[0]);
        if (dryExpansion.RunsABuild || dryExpansion.Outline.All(script => script.Text == ":") || IsListOfHeaders(dryExpansion))
            return null;

        var (paths, special) = (Array.ConvertAll(Targets, target => target.Path), pass.SpecialTargets);
        var times = new TimestampRule
        {
            WhyDue = CauseByTime,
            Prerequisites = [.. NormalInputs.Select(ValueOf)],
            Newer = NormalInputs.Where(IsNewer).Select(input => (ValueOf(input), special.IsAsMake(input.Node))),
            IsGiven = recipe.IsGiven,
            BuildBeganAt = pass.Options.BeganAtOnDisk,
            IsInnerBuild = pass.Options.Level > 0,
        };
        return new RecipeOutline(paths, times, dryExpansion.Outline)
        {
            Exports = new ExportsOfStep(pass.FileSystem, step, recipe),
            Variables = dryExpansion.Used.Select(used => used.Name),
            IsDeclaredPure = Array.Exists(Targets, special.IsPure),
            MayBeObserved = !Array.Exists(Targets, special.IsUnobserved),
            HasSkippedShellCalls = dryExpansion.SkippedShellCalls > 0,
            UsesChangedInputs = dryExpansion.Uses("?"),
        };
    }

    /// <summary>
    /// Whether the target is an included file that <c>cc -MM *.c</c> has made once. make leaves it, and so does incr,
    /// which sees for itself what each compile reads.
    /// </summary>
    private bool IsListOfHeaders(DryExpansion expansion) =>
        node.Is(TargetTraits.Makefile)
        && Time != FileTimes.Absent
        && !NormalInputs.Any()
        && expansion.Outline.Any(script =>
            ScriptOutline.ProgramsIn(script.Text).Exists(KnownPrograms.IsCompiler)
            && Words.Of(script.Text).Any(word => word is "-M" or "-MM")
        );

    /// <returns>The notice for a run that make would not do, if one is called for.</returns>
    private Action? Explain()
    {
        pass.Debug($"Must remake target '{node.Name}'.");
        if (pass.Makefile.Flags.Has(Flags.Trace))
            pass.Notices.Trace(node, rule.Recipe![0].Place, Prerequisites.Where(Changed.Contains));
        // The inner builds of a recipe that does nothing else speak for themselves.
        if (pass.Options.Explains && !recipe.OnlyBuilds)
        {
            Reason[] lastKind = dueRecipe?.LastKind is { } last ? [Cause.LastKind.With($"{last}")] : [];
            pass.Notices.Why(node, [.. Reasons(isBrief: false), .. lastKind]);
        }

        var isPlain = pass.DryRun is DryRunMode.None or DryRunMode.Print && !pass.Options.Explains;
        return dueRecipe is not null && isPlain && MakeWouldSkip
            ? pass.Notices.Unexpected(node, dueRecipe.Due, dryExpansion!)
            : null;
    }

    private IReadOnlyList<Reason> Reasons(bool isBrief) =>
        ForcingFlag is { } flag ? [flag]
        : dueRecipe is not null ? pass.Build.Checker.Explain(dueRecipe.Due, isBrief)
        : [CauseByTime() ?? Cause.DueIntermediate];

    /// <summary>Starts the recipe. With no log, as when expanding wrote the target, it is not recorded.</summary>
    private Expr Start(
        RecipeRunner runner,
        List<RecipeLine> lines,
        IReadOnlyList<Reason> reasons,
        RecipeExpansionLog? expansion,
        RepeatedRun? repeat
    )
    {
        if (!runner.NeedsJob)
        {
            runner.PerformHere();
            return TargetOutcome.Done;
        }

        var whole = recipe.Exports.RecipeOf(lines.ConvertAll(line => line.ToScript())) with { Runner = runner };
        if (expansion is null)
            return pass.Build.RunUnrecorded(step, node.Path, whole, reasons, repeat);

        runner.IsRecorded = true;
        var listsAll = Prerequisites.All(other => Changed.Contains(other));
        var action = dueRecipe!.Expanded(whole, NormalizedCommand.Of(lines, recipe.Shell), expansion, listsAll);
        return pass.ContentCheck!.Run(dueRecipe, action with { Departure = Departure }, expansion, reasons, repeat);
    }

    /// <summary>Whether a prerequisite has been written since its time was read, as by the recipe itself.</summary>
    private bool HasInputBeenWritten() =>
        Prerequisites.Any(other =>
            !other.Is(TargetTraits.Phony) && pass.FileSystem.Peek(other.Path).Modified != pass.Times.Of(other)
        );

    private TargetOutcome Finish(RecipeRunner runner, List<RecipeLine> lines, RepeatedRun? repeat)
    {
        var isIdle = !runner.HasFailed && repeat?.TryKeep() == true;
        var isRecorded = dueRecipe is not null && ForcingFlag is null && runner.IsRecorded;
        if (!isIdle && !isRecorded)
            step.MarkVolatile();
        pass.HasHadWork |= pass.Options.Explains ? !recipe.OnlyBuilds || runner.MayHaveWorkBeneath : !isIdle;
        if (runner.HasFailed)
            return IsOptional ? TargetOutcome.FailedSilently : TargetOutcome.Failed;

        IsPretended = pass.DryRun switch
        {
            DryRunMode.None => false,
            DryRunMode.Touch => !recipe.OnlyRecurses && !node.Is(TargetTraits.Phony) && !pass.TargetFiles.Touch(node),
            _ => pass.Options.Explains ? !recipe.OnlyRecurses : lines.Exists(line => !line.Is(LinePrefixes.Recursive)),
        };
        ForgetTimes();
        if (dueRecipe is null)
            return TargetOutcome.Done;

        // Times decide for a run that is not pure, and for one that is repeated without being forced.
        var goesByTimes = isIdle ? !IsForced : !pass.Build.Values!.IsPure(node.Path);
        if (goesByTimes)
            pass.Times.RestOn(node, inputs);

        // No record may stand for a recipe that make would run in the next build.
        var staysDue =
            pass.Times.Of(node) == FileTimes.Absent
            || NeedsPhony
            || (goesByTimes && (pass.Times.CauseFor(node, pass.Times.Of(node), rule, inputs) is not null || HasInputBeenWritten()));
        if ((staysDue && !isIdle) || pass.Graph.Depfiles.HaveChanged(rule))
            step.MarkVolatile();
        return TargetOutcome.Done;
    }

    private TargetOutcome ForgetTimes()
    {
        foreach (var target in Targets)
            target.Time = IsPretended && !target.Is(TargetTraits.Phony) ? FileTimes.Newest : null;
        return TargetOutcome.Done;
    }

    /// <summary>
    /// Gives a recipe's exported variables. Which of them the recipe read is known only when it has ended, long after
    /// its step's turn, and that step still has to rest on whatever expanding them looks at.
    /// </summary>
    private sealed class ExportsOfStep(TrackedFileSystem files, Step step, RecipeExpander recipe) : IExports
    {
        public IReadOnlyList<string> Names => recipe.ExportedNames;

        public string? ValueOf(string name)
        {
            var outer = files.Step;
            if (outer == step)
                return recipe.ExportedValueOf(name);

            files.Step = step;
            var value = recipe.ExportedValueOf(name);
            files.Step = outer;
            return value;
        }
    }
}
