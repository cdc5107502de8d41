namespace Incr.Makefile.Updating;

/// <summary>Expands and runs the recipe of one rule, which <see cref="RuleCheck"/> has found due.</summary>
/// <param name="isOptional">Whether the target is wanted only for a Makefile that may be missing.</param>
internal sealed class RuleUpdate(MakePass pass, Step step, TargetNode node, RuleCheck check, bool isOptional)
{
    private readonly RecipeExpander recipe = check.Recipe;

    /// <summary>Whether the real expansion has used <c>$?</c>.</summary>
    private bool hasUsedChanged;

    /// <summary>
    /// For <c>--why</c>: whether the recipe does nothing but start inner builds, which speak for themselves.
    /// </summary>
    private bool onlyBuilds;

    /// <summary>Whether a dry run has only acted as if the target were made.</summary>
    public bool IsPretended { get; private set; }

    /// <summary>Expands and runs the recipe, and gives an expression for its outcome.</summary>
    public Expr Run()
    {
        // What the real expansion looks at belongs to this run alone, unless the run is to stand for later ones.
        var isRepeated = check.IsRepeated;
        pass.FileSystem.Step = isRepeated ? step : null;
        var rehearsed = isRepeated && pass.Options.Explains ? Rehearse() : null;
        if (rehearsed is { IsKnownToBeIdle: true })
            return ForgetTimes();

        onlyBuilds = pass.Options.Explains && (recipe.OnlyBuilds || rehearsed is { IsIdleBesideBuilds: true });
        var notice = onlyBuilds ? null : check.Explain();
        var reasons = check.Reasons(isBrief: true);
        pass.Graph.SearchPath.UseBuildPath(node);
        pass.Ran.AddRange(check.Targets);

        var (before, effects) = (pass.FileSystem.Peek(node.Path), pass.FileSystem.Effects);
        var isSpared = (pass.DryRun == DryRunMode.Touch || pass.Options.Explains) && !recipe.MayRecurse;
        var log =
            check.DueRecipe is { } due && pass.DryRun == DryRunMode.None
                ? pass.Build.BeginExpansion(step, due.Outline)
                : null;
        var lines = isSpared ? [] : Expand(new(log));
        if (isRepeated && hasUsedChanged)
            check.RestOnChanged();
        var repeat = isRepeated ? new RepeatedRun(pass, step, node, recipe, lines) : null;
        var runner = new RecipeRunner(pass, check.Targets, node, lines, recipe, isRepeated)
        {
            Prerequisites = check.Prerequisites,
            IsOptional = isOptional,
            Remedy = check.Remedy,
            BeforeRunning = notice,
        };

        // No lock is held yet, so a change to the target may also be another build's.
        var isUntouched = pass.FileSystem.Effects == effects || pass.FileSystem.Peek(node.Path) == before;
        var isReplayed = repeat?.TryReplay(runner) == true;
        var outcome = isReplayed ? TargetOutcome.Done : Start(runner, lines, reasons, isUntouched ? log : null, repeat);
        return outcome.Then(_ => pass.Within(step, () => Finish(runner, lines, repeat, before)));
    }

    /// <summary>For <c>--why</c>: expands a repeated recipe. Null if that would have an effect.</summary>
    private RepeatedRun? Rehearse()
    {
        try
        {
            return new(pass, step, node, recipe, Expand(new(Log: null, IsRehearsal: true)));
        }
        catch (MakefileException)
        {
            return null;
        }
    }

    private List<RecipeLine> Expand(RealExpansion expansion)
    {
        pass.FileSystem.Expansion = expansion;
        try
        {
            var lines = recipe.Expand(IsListed);

            // Exported variables may call $(shell) too, so they are expanded as part of the recipe.
            var willRun = pass.DryRun == DryRunMode.None || expansion.IsRehearsal;
            if (willRun && lines.Exists(line => recipe.Shell.ArgumentsFor(line.Text) is not []))
                _ = recipe.Environment;
            return lines;
        }
        finally
        {
            pass.FileSystem.Expansion = null;
        }

        bool IsListed(TargetNode prerequisite)
        {
            hasUsedChanged = true;
            return check.Changed.Contains(prerequisite);
        }
    }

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

        pass.Debug($"Putting child ({node}) on the chain.", DebugTopics.Jobs);
        var whole = recipe.Environment with { Scripts = lines.ConvertAll(line => line.ToScript()), Runner = runner };
        if (expansion is null)
            return pass.Build.RunUnrecorded(step, node.Path, whole, reasons, repeat);

        runner.IsRecorded = true;
        var listsAll = check.Prerequisites.All(other => check.Changed.Contains(other));
        var action = check.DueRecipe!.Expanded(whole, NormalizedCommand.Of(lines, recipe.Shell), expansion, listsAll);
        return pass.ContentCheck!.Run(
            check.DueRecipe,
            action with
            {
                Departure = check.Departure,
            },
            expansion,
            reasons,
            repeat
        );
    }

    /// <param name="before">The target's status before the recipe was expanded.</param>
    private TargetOutcome Finish(RecipeRunner runner, List<RecipeLine> lines, RepeatedRun? repeat, FileStatus before)
    {
        var isIdle = !runner.HasFailed && repeat?.TryKeep() == true;
        var isRecorded = check.DueRecipe is not null && check.ForcingFlag is null && runner.IsRecorded;
        if (!isIdle && !isRecorded)
            step.MarkVolatile();
        pass.HasHadWork |= pass.Options.Explains ? !onlyBuilds || runner.MayHaveWorkBeneath : !isIdle;
        if (runner.HasFailed)
            return isOptional ? TargetOutcome.FailedSilently : TargetOutcome.Failed;

        IsPretended = pass.DryRun switch
        {
            DryRunMode.None => false,
            DryRunMode.Touch => !recipe.OnlyRecurses && !node.Is(TargetTraits.Phony) && !Touch(),
            _ => pass.Options.Explains
                ? !recipe.OnlyRecurses || !runner.NeedsJob
                : lines.Exists(line => !line.Is(LinePrefixes.Recursive)),
        };
        ForgetTimes();
        if (check.Rule.Group is { IsOfPattern: true } group && pass.FileSystem.Peek(node.Path) != before)
            WarnOfMissingPeers(group);
        if (check.DueRecipe is not null)
            check.Conclude(isIdle);
        return TargetOutcome.Done;
    }

    /// <inheritdoc cref="TargetFiles.Touch"/>
    private bool Touch()
    {
        var targets = check.Rule.Group is { IsOfPattern: false } ? check.Targets : [node];
        return Array.FindAll(targets, pass.TargetFiles.Touch) is not [];
    }

    private void WarnOfMissingPeers(TargetGroup group)
    {
        var place = check.Rule.Recipe![0].Place;
        foreach (var peer in group.Members.Where(member => member != node && !member.Is(TargetTraits.Phony)))
        {
            if (pass.FileSystem.Peek(peer.Path).Kind == FileKind.Absent)
                pass.Console.Warn($"warning: pattern recipe did not update peer target '{peer}'.", place);
        }
    }

    private TargetOutcome ForgetTimes()
    {
        // A member counts as new even if its recipe has left the archive's own to put it in.
        foreach (var target in check.Targets)
        {
            var isNew = target.Member is not null || (IsPretended && !target.Is(TargetTraits.Phony));
            target.Time = isNew ? FileTimes.Newest : null;
        }

        return TargetOutcome.Done;
    }
}
