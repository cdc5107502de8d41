namespace Incr.Makefile.Updating;

/// <summary>
/// Decides whether the recipe of one rule is due, once its prerequisites are done, and why. The verdict comes from
/// <see cref="RecordedRecipes"/>, or from <see cref="FileTimes"/> where records cannot be used.
/// </summary>
internal sealed class RuleCheck(MakePass pass, Step step, TargetNode node, MergedRule rule, InputOutcome[] inputs)
{
    private DryExpansion? dryExpansion;

    public RecipeExpander Recipe { get; } = new(pass.Graph, node, rule);

    /// <summary>The verdict of <see cref="RecordedRecipes"/>; null if the recipe is not due or goes by times.</summary>
    public DueRecipe? DueRecipe { get; private set; }

    /// <summary>The target's time, before any of its recipes ran.</summary>
    public long Time { get; init; } = FileTimes.Absent;

    /// <summary>Why a target that has just been adopted is due; null if it is not.</summary>
    public Reason? FoundOutOfDate { get; init; }

    public MergedRule Rule => rule;

    public TargetNode[] Targets => rule.Group?.Members ?? [node];

    private IEnumerable<InputOutcome> NormalInputs => inputs.Where(input => !input.Edge.IsOrderOnly);

    public IEnumerable<TargetNode> Prerequisites => NormalInputs.Select(input => input.Node);

    public Reason? ForcingFlag =>
        pass.AlwaysMakes && rule.Recipe is not null ? Cause.AlwaysMake
        : Prerequisites.FirstOrDefault(other => other.Is(TargetTraits.New)) is { } named
            ? Cause.NamedAsNew.With($"{named}")
        : null;

    private bool MakeWouldSkip => (ForcingFlag ?? CauseByTime()) is null;

    public Departure Departure =>
        MakeWouldSkip ? Departure.Unasked
        : DueRecipe!.Outline.UsesChangedInputs && DueRecipe.TargetStays && ListsMoreThanMake ? Departure.MoreInputs
        : Departure.None;

    /// <summary>Whether <c>$?</c> has a prerequisite that make would leave out.</summary>
    private bool ListsMoreThanMake =>
        ForcingFlag is null && NormalInputs.Any(input => Changed.Contains(input.Node) && !IsNewer(input));

    /// <summary>
    /// Whether a group such as <c>a b &amp;:</c> lacks a target other than its first, which is the only one that the
    /// checker looks for. <see cref="Time"/> is then absent even for a member that is there.
    /// </summary>
    private bool IsLaterMemberMissing =>
        Time == FileTimes.Absent && (node != Targets[0] || pass.Times.Of(node) != FileTimes.Absent);

    public bool NeedsPhony => NormalInputs.Select(ValueOf).Any(NonFileSense.IsEffect);

    private bool IsForced => node.Is(TargetTraits.Phony) || (pass.ContentCheck is not null && NeedsPhony);

    /// <summary>Whether a recipe that is due will be so in every build, unless it changes something.</summary>
    public bool IsRepeated =>
        pass.SparesIdleRecipes
        && ForcingFlag is null
        && !Array.Exists(Targets, target =>
            target.Member is not null
            || pass.SpecialTargets.IsAsMake(target)
            || pass.SpecialTargets.IsUnobserved(target)
        )
        && (
            DueRecipe is null || NeedsPhony || (!MakeWouldSkip && pass.ContentCheck!.HasLeftDue(DueRecipe, NewestInput))
        );

    private long NewestInput => NormalInputs.Select(pass.Times.Of).Append(0).Max();

    /// <summary>
    /// The hint for when a recipe without prerequisites fails in a run that make would not have made. Such a recipe may
    /// be written to work only once, as one that unpacks or moves a file is.
    /// </summary>
    public string? Remedy =>
        DueRecipe is not null && !NormalInputs.Any() && MakeWouldSkip
            ? $"make would have left '{node}' as it is; to do the same, run 'incr -t {node}'"
            : null;

    /// <summary>The prerequisites for <c>$?</c>: all of them if the cause is another, such as a new flag.</summary>
    public HashSet<TargetNode> Changed =>
        field ??=
            NormalInputs.Where(IsChanged).ToList() is var changed
            && (pass.AlwaysMakes || (changed is [] && DueRecipe is not null))
                ? [.. Prerequisites]
                : [.. changed.Select(input => input.Node)];

    public Fact? PredictValue() =>
        OutlineToCheck() is { } outline
            ? pass.ContentCheck!.PredictValue(step, outline, Array.IndexOf(Targets, node))
            : null;

    /// <summary>Adopts the target if make has built it. It has to be judged anew afterwards.</summary>
    /// <param name="next">Gets the value for <see cref="FoundOutOfDate"/>.</param>
    /// <returns>Null if there is nothing to adopt.</returns>
    public Expr? TryAdopt(Func<Reason?, Expr> next)
    {
        var isForeign =
            rule.Recipe is not null
            && !Prerequisites.Any(other => other.Is(TargetTraits.Phony))
            && Targets is [var only]
            && pass.ContentCheck?.IsForeign(only.Path) == true;
        if (!isForeign || pass.DryRun == DryRunMode.Touch || OutlineToCheck() is not { } outline)
            return null;

        var (log, due) = (pass.Build.BeginExpansion(step, outline), ForcingFlag ?? CauseByTime());
        return pass.ContentCheck!.TryAdopt(
            step,
            outline,
            log,
            (dryExpansion!.SkippedShellCalls, ExpandWithShellCalls),
            isDue: due is not null,
            isNeeded: name =>
                pass.Makefile.Rules.Targets.Values.SelectMany(target => target.Rules)
                    .SelectMany(each => each.Prerequisites)
                    .Any(other => Paths.NameOf(other.Name) == name),
            stale => pass.Within(step, () => next(due ?? stale))
        );

        List<string>? ExpandWithShellCalls()
        {
            pass.FileSystem.Expansion = new(log, IsRehearsal: true);
            try
            {
                return NormalizedCommand.Of(Recipe.Expand(isChanged: _ => true), Recipe.Shell);
            }
            catch (MakefileException)
            {
                return null;
            }
            finally
            {
                pass.FileSystem.Expansion = null;
            }
        }
    }

    /// <summary>Judges the recipe. By times, it stays due if it was before its intermediates were made.</summary>
    public bool IsDue(bool wasDue)
    {
        if (rule.Recipe is null && !Array.Exists(inputs, input => input.IsSkipped))
            return false;
        if (IsUpToDateWithSibling())
            return false;
        if (pass.HasRunBefore(node) && node.Is(TargetTraits.Makefile) && Outline() is { } remade)
            pass.ContentCheck!.NoteIfSelfChanged(step, remade);
        if (OutlineToCheck() is not { } outline)
        {
            if (!IsForced || rule.Recipe is null)
                pass.Times.RestOn(node, inputs);
            return wasDue || ForcingFlag is not null || (CauseByTime() is not null && !IsNewerOnlyInFuture());
        }

        var (check, isMissing) = (pass.ContentCheck!, IsLaterMemberMissing);
        var verdict = check.Check(step, outline, forced: ForcingFlag ?? (isMissing ? Cause.Missing : FoundOutOfDate));
        if (verdict.RestsOnTimes)
            pass.Times.RestOn(node, inputs);
        rule.Group?.UpToDate = verdict as UpToDate;
        if (verdict is LeftEdited or LeftOutOfDate or LeftAsBuilt)
            step.MarkVolatile();

        if (verdict is LeftAsBuilt asBuilt)
            pass.Notices.InstalledAsBuilt(node, asBuilt.Due, dryExpansion!);
        if (verdict is LeftEdited edited)
            pass.Notices.Kept(edited.Path);
        if (verdict is LeftOutOfDate left)
        {
            var flag = Prerequisites.FirstOrDefault() is { } first ? $"-W {first}" : "-B";
            pass.Notices.OutOfDate(node, left, dryExpansion!, $"incr {flag} {node}");
        }

        return (DueRecipe = verdict is Due due ? check.Detail(due, outline) : null) is not null;
    }

    /// <summary>Has the step rest on the times that decide what <c>$?</c> lists.</summary>
    public void RestOnChanged() =>
        pass.Times.RestOn(node, Array.FindAll(inputs, input => DueRecipe?.IgnoresTimeOf(ValueOf(input)) != true));

    /// <summary>After a recorded run: has the step rest on times if they decide for the next build.</summary>
    public void Conclude(bool wasIdle)
    {
        // Times decide for a run that is not pure, and for one that is repeated without being forced.
        var goesByTimes = wasIdle ? !IsForced : !pass.Build.Values!.IsPure(node.Path);
        if (goesByTimes)
            pass.Times.RestOn(node, inputs);

        // No record may stand for a recipe that make would run in the next build.
        var staysDue =
            pass.Times.Of(node) == FileTimes.Absent
            || NeedsPhony
            || (
                goesByTimes
                && (pass.Times.CauseFor(node, pass.Times.Of(node), rule, inputs) is not null || HasInputBeenWritten())
            );
        if ((staysDue && !wasIdle) || pass.Graph.Depfiles.HaveChanged(rule))
            step.MarkVolatile();
    }

    private Reason? CauseByTime() => pass.Times.CauseFor(node, Time, rule, inputs);

    /// <summary>
    /// Whether the verdict on another member of the group settles this one too. The step has waited for that member,
    /// and so rests on the record. Judging the whole group again for each member would take quadratic time.
    /// </summary>
    private bool IsUpToDateWithSibling()
    {
        if (rule.Group?.UpToDate is not { } shared || Time == FileTimes.Absent || ForcingFlag is not null)
            return false;

        // A member may get prerequisites only when its own turn comes, as from .EXTRA_PREREQS.
        if (
            rule.Edges.Except(rule.Group.Edges).Any(edge => !edge.Node.Rules.Exists(other => other.Group == rule.Group))
        )
        {
            return false;
        }

        if (shared is { Record: not null, RestsOnTimes: false })
            return true;
        pass.Times.RestOn(node, inputs);
        return CauseByTime() is null;
    }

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
        input.Node.Is(TargetTraits.New) || (DueRecipe?.IsChanged(ValueOf(input), IsNewer(input)) ?? IsNewer(input));

    /// <summary>A prerequisite's value. A skipped intermediate file that has none counts as always changed.</summary>
    private Fact ValueOf(InputOutcome input) => input.Outcome.Fact ?? pass.Build.Always(input.Node.Path);

    /// <summary>The outline for <see cref="RecordedRecipes"/>; null if the rule is to go by times.</summary>
    private RecipeOutline? OutlineToCheck() => pass.HasRunBefore(node) ? null : Outline();

    private RecipeOutline? Outline()
    {
        // In these cases, a target is changed bit by bit, or is not where its recipe would put it.
        var goesByTimes =
            pass.ContentCheck is null
            || rule is { Recipe: null } or { IsDoubleColon: true }
            || Array.Exists(Targets, target =>
                target.Is(TargetTraits.Phony) || target.Member is not null || pass.SpecialTargets.IsAsMake(target)
            )
            || NormalInputs.Any(input => input.Node.Member is not null || input.Node.Is(TargetTraits.Old))
            || (pass.Graph.SearchPath.IsFoundElsewhere(node) && MakeWouldSkip);
        if (goesByTimes)
            return null;

        pass.Graph.SearchPath.UseBuildPath(node);
        dryExpansion = Recipe.ExpandDry(Targets[0]);
        var doesNothing = dryExpansion.Outline.All(script => script.Text == ":");
        if (doesNothing || dryExpansion.RunsABuild || IsListOfHeaders(dryExpansion))
            return null;

        var times = new TimestampRule
        {
            WhyDue = CauseByTime,
            Prerequisites = [.. NormalInputs.Select(ValueOf)],
            Newer = NormalInputs
                .Where(IsNewer)
                .Select(input => (ValueOf(input), pass.SpecialTargets.IsAsMake(input.Node))),
            IsGiven = Recipe.IsGiven,
            KeepsAsBuilt = pass.Install.PolicyFor(dryExpansion, Recipe.IsGiven),
            BuildBeganAt = pass.Options.BeganAtOnDisk,
            IsRuleFile = node.Is(TargetTraits.Makefile),
            IsInnerBuild = pass.Options.Level > 0,
        };
        return new RecipeOutliner(pass, step, Recipe).Outline(Targets, dryExpansion, times);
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
    public Action? Explain()
    {
        pass.Debug($"Must remake target '{node.Name}'.");
        if (pass.DebugTopics.HasFlag(DebugTopics.Reasons))
            pass.Notices.Trace(node, rule.Recipe![0].Place, Prerequisites.Where(Changed.Contains));
        if (pass.Options.Explains)
        {
            Reason[] lastKind = DueRecipe?.LastKind is { } last ? [Cause.LastKind.With($"{last}")] : [];
            pass.Notices.Why(node, [.. Reasons(isBrief: false), .. lastKind]);
        }

        var isPlain = pass.DryRun is DryRunMode.None or DryRunMode.Print && !pass.Options.Explains;
        return DueRecipe is not null && isPlain && MakeWouldSkip
            ? pass.Notices.Unexpected(node, DueRecipe.Due, dryExpansion!)
            : null;
    }

    public IReadOnlyList<Reason> Reasons(bool isBrief) =>
        ForcingFlag is { } flag ? [flag]
        : DueRecipe is not null ? pass.Build.Checker.Explain(DueRecipe.Due, isBrief)
        : [CauseByTime() ?? Cause.DueIntermediate];

    /// <summary>Whether a prerequisite has been written since its time was read, as by the recipe itself.</summary>
    private bool HasInputBeenWritten() =>
        Prerequisites.Any(other =>
            !other.Is(TargetTraits.Phony) && pass.FileSystem.Peek(other.Path).Modified != pass.Times.Of(other)
        );
}
