namespace Incr.Makefile.Describing;

/// <summary>
/// Spares the recipes that make runs in every build, such as those of phony targets and those that need <c>FORCE</c>.
/// If a run is idle, the step of its target rests on what it looked at, and what it printed stands for later runs.
/// </summary>
/// <param name="folder">Where the Makefile is read, relative to the project.</param>
internal sealed class RepeatedRecipes(
    string folder,
    IdleRecords records,
    IdleCandidates candidates,
    IdleRunAnalyzer analyzer,
    InnerBuildStarter innerBuilds,
    ObservingDecider observing
)
{
    /// <summary>The record of a recipe's last idle run; null if it has none that holds.</summary>
    public IdleRecipe? Recall(RepeatedRecipe recipe) =>
        records.Find(recipe.Key) is var (facts, value) ? new(facts, Transcript.From(value)) : null;

    /// <summary>For <c>--why</c>: whether a recipe is known to do nothing but what its inner builds do.</summary>
    public bool IsIdleBesideBuilds(RepeatedRecipe recipe) => records.Find(KeyBesideBuilds(recipe)) is not null;

    /// <summary>Marks an action as repeated, and has it observed if it may be idle and starts a process.</summary>
    public BuildAction Prepare(BuildAction action, RepeatedRecipe recipe)
    {
        var repeated = action with { IsRepeated = true };
        if (action.Kind != ActionKind.Phony)
            return action.IsObserved && MayBeIdle() ? repeated : action;
        var startsProcess = recipe.Commands.Any(words => !innerBuilds.IsPlainBuild(words, folder, action.OwnPath));
        return (startsProcess && MayBeIdle() ? observing.TryObserve(repeated) : null) ?? repeated;

        bool MayBeIdle() =>
            recipe.Commands.All(words =>
                innerBuilds.IsPlainBuild(words, folder, action.OwnPath)
                || candidates.MayBeIdle(words, folder, action.OwnPath)
            ) && records.BackOff.BeginRun(recipe.CommandKey);
    }

    /// <summary>Looks at a run that has just ended, and stores it if it was idle.</summary>
    /// <param name="started">The commands for which a process was started.</param>
    /// <returns>Null if it was not idle.</returns>
    public IdleRecipe? Conclude(RepeatedRecipe recipe, FinishedRun run, List<string[]> started, Transcript printed)
    {
        var builds = run.Action.Recipe.Runner!.InnerBuilds;
        if (
            run is not { Action.IsRepeated: true, Fault: null, IsRestored: false }
            || (run.Accesses is null && started is not [])
        )
        {
            return null;
        }

        var idleness = analyzer.Analyze(run.Accesses, started, printed.OfCommands, builds);
        records.BackOff.Note(recipe.CommandKey, idleness.Obstacle);
        if (idleness.Facts is not { } facts || printed.IsTooLong)
            return null;

        // An inner build has a witness of its own, which a record here would only repeat.
        if (builds is [])
            records.Keep(recipe.Key, facts, printed.ToValue());
        else if (started is not [])
            records.Keep(KeyBesideBuilds(recipe), idleness.OwnFacts!, new ListValue());
        return new(facts, printed);
    }

    private static Digest KeyBesideBuilds(RepeatedRecipe recipe) => recipe.Key.With(Digest.Of("beside builds"));
}

/// <summary>A recipe that is due in every build, expanded.</summary>
/// <param name="Commands">The program and the arguments of each line that has one.</param>
/// <param name="CommandKey">A digest of its folder and its lines.</param>
/// <param name="Key">
/// A digest of all that decides what it does and prints, but for files and inherited variables.
/// </param>
internal sealed record RepeatedRecipe(List<string[]> Commands, Digest CommandKey, Digest Key);

/// <summary>What a recipe prints, and all that it does, for as long as some facts hold.</summary>
internal sealed record IdleRecipe(IReadOnlyList<Fact> Facts, Transcript Printed);

/// <summary>Follows one run of a repeated recipe.</summary>
internal interface IRepeatedRun
{
    /// <inheritdoc cref="RepeatedRecipes.Prepare"/>
    BuildAction Prepare(BuildAction action);

    /// <summary>Is called as soon as the run has ended, however it did.</summary>
    void NoteEnd(FinishedRun run);
}
