namespace Incr.Makefile.Describing;

/// <summary>
/// The build as the steps for a Makefile's targets see it. <c>update(rules, name)</c> gives a target's value, and calls
/// <c>run</c> if its recipe is due.
/// </summary>
internal sealed class MakeBuild(
    BuildState build,
    NonFileSense names,
    Executor executor,
    TaskDefinition<Func<Step, Expr>> update,
    RecipeActions actions,
    InnerBuilds innerBuilds,
    ProbeTask probes
)
{
    public required TrackedFileSystem FileSystem { get; init; }

    /// <summary>Judges targets by their records; null if the build goes by times alone.</summary>
    public required RecordedRecipes? ContentCheck { get; init; }

    /// <summary>Gives finished targets their values; null if the build goes by times alone.</summary>
    public required TargetValues? Values { get; init; }

    public required RepeatedRecipes Repeated { get; init; }

    public required LastReadings LastReadings { get; init; }

    public BuildState State => build;

    public Checker Checker => executor.Checker;

    public bool IsInterrupted => build.Host.Interruption.IsRequested;

    public bool HasJobsRunning => executor.Scheduler.Running.Any();

    /// <summary>The value of a target that is phony or absent, so that whatever needs it is always due.</summary>
    public Fact Always(string name) => names.Always(name);

    /// <summary>The call <c>update(rules, name)</c>, where <c>rules</c> changes whenever any rule may have.</summary>
    public Call Update(Text rules, string name, Func<Step, Expr> reduce) => update.Call(reduce, rules, new Text(name));

    public RecipeExpansionLog BeginExpansion(Step step, RecipeOutline outline) =>
        new(probes, step, outline.ShellEnvironmentFor);

    /// <summary>Runs a recipe with no lock and no record.</summary>
    /// <param name="repeat">Null unless the recipe is due in every build.</param>
    public Call RunUnrecorded(
        Step step,
        string target,
        Recipe recipe,
        IReadOnlyList<Reason> reasons,
        IRepeatedRun? repeat
    )
    {
        var keyed = actions.Unrecorded(step, target, recipe);
        keyed = keyed.With(repeat?.Prepare(keyed.Action) ?? keyed.Action);
        return executor.Run(new RunRequest(keyed) { PriorCheck = new(reasons), WhenEnded = End });

        void End(Step ended, FinishedRun run)
        {
            innerBuilds.NoteEnd(ended);
            repeat?.NoteEnd(run);
        }
    }

    /// <summary>Fails the build after the error has been printed. No further job starts.</summary>
    public void Stop() => build.HasFailed = true;
}
