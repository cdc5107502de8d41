namespace Incr.Makefile.Describing;

/// <summary>
/// The build as the steps for a Makefile's targets see it. <c>update(rules, name)</c> gives a target's value, and calls
/// <c>run</c> if its recipe is due.
/// </summary>
internal sealed class MakeBuild(
    BuildHost host,
    BuildState build,
    NameSense names,
    Executor executor,
    TaskDefinition<Func<Step, Expr>> update,
    RecipeActions actions,
    InnerBuilds innerBuilds,
    ProbeTask probes
)
{
    public required TrackedFileSystem FileSystem { get; init; }

    /// <summary>Null where only times count.</summary>
    public required ContentCheck? ContentCheck { get; init; }

    /// <inheritdoc cref="ContentCheck"/>
    public required TargetValues? Values { get; init; }

    public Secrets Secrets => host.Secrets;

    public bool IsInterrupted => host.Interruption.IsRequested;

    public bool IsStopping => build.IsStopping;

    public bool HasJobsRunning => executor.Scheduler.Running.Any();

    /// <summary>A Makefile may set flags for itself, and is made for real even in a dry run.</summary>
    public BuildOptions Options
    {
        get => build.Options;
        set => build.Options = value;
    }

    /// <summary>The value of a target that is phony or absent, so that whatever needs it is always due.</summary>
    public Fact Always(string name) => names.Always(name);

    /// <inheritdoc cref="Reduction.Assume"/>
    public void Assume(Fact value) => build.Reduction.Assume(value);

    /// <param name="rules">Changes whenever the meaning of any rule may have.</param>
    /// <param name="name">Tells the target from all others.</param>
    public Call Update(Text rules, string name, Func<Step, Expr> reduce) => update.Call(reduce, rules, new Text(name));

    public bool WasInLastBuild(Step step) => !build.Reduction.Graph.IsNew(step);

    /// <summary>Has each target that the build has yet to reach judged, even if all its facts hold.</summary>
    public void StopTakingOver() => build.Reduction.Reducer.HasStoppedTakingOver = true;

    /// <summary>Call it before a recipe that is due is expanded for real.</summary>
    public RecipeExpansionLog BeginExpansion(Step step) => new(probes, step);

    /// <summary>Runs a recipe unobserved, with no lock and no record.</summary>
    public Call RunUnrecorded(Step step, string target, Recipe recipe, IReadOnlyList<Reason> reasons)
    {
        step.MarkVolatile();
        return executor.Run(
            new RunRequest(actions.Unrecorded(step, target, recipe))
            {
                PriorCheck = new(reasons),
                WhenEnded = innerBuilds.NoteEnd,
            }
        );
    }

    /// <summary>Fails the build, for a reason that has been given. No further job starts.</summary>
    public void Stop() => build.HasFailed = true;
}
