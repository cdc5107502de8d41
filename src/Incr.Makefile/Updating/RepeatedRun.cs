namespace Incr.Makefile.Updating;

/// <summary>One turn of a recipe that is due in every build. It is replayed if it is known to be idle.</summary>
internal sealed class RepeatedRun(
    MakePass pass,
    Step step,
    TargetNode node,
    RecipeExpander expander,
    List<RecipeLine> lines
) : IRepeatedRun
{
    private RecipeRunner? runner;
    private IdleRecipe? idle;

    private RepeatedRecipe Recipe => field ??= Describe();

    /// <summary>Whether the recipe starts no program, or has the record of an idle run that still holds.</summary>
    public bool IsKnownToBeIdle =>
        !lines.Exists(line => expander.ArgumentsFor(line) is not [])
        || (idle ??= pass.Build.Repeated.Recall(Recipe)) is not null;

    /// <inheritdoc cref="RepeatedRecipes.IsIdleBesideBuilds"/>
    public bool IsIdleBesideBuilds => pass.Build.Repeated.IsIdleBesideBuilds(Recipe);

    /// <summary>Prints what the recipe would, if it is known to be idle and has a command to spare.</summary>
    public bool TryReplay(RecipeRunner made)
    {
        runner = made;
        if (!made.NeedsJob || !IsKnownToBeIdle)
            return false;
        pass.Console.Write(idle!.Printed.Pieces);
        return true;
    }

    public BuildAction Prepare(BuildAction action) =>
        action.TracksOwnInputs ? action : pass.Build.Repeated.Prepare(action, Recipe);

    public void NoteEnd(FinishedRun run)
    {
        if (!runner!.HasIgnoredFailure && pass.DryRun == DryRunMode.None)
            idle = pass.Build.Repeated.Conclude(Recipe, run, runner.Output.Started, runner.Output.Transcript!);
    }

    /// <summary>If the recipe was idle, lets the build's witness stand for it.</summary>
    /// <returns>False if it was not.</returns>
    public bool TryKeep()
    {
        var kept = runner!.NeedsJob ? idle : new IdleRecipe([], runner.Output.Transcript!);
        if (kept is null || pass.DryRun != DryRunMode.None)
            return false;
        step.MarkRepeated();
        foreach (var fact in kept.Facts)
            step.RestOn(fact);
        pass.Transcript.Add(kept.Printed.Pieces);
        if (lines is not [])
            node.NoteWork(CausedWork.InEveryBuild);
        return true;
    }

    private RepeatedRecipe Describe()
    {
        var (options, exports) = (pass.Options, expander.Environment);
        var text = string.Join('\0', lines.Select(line => $"{line.Prefixes} {line.Text}").Prepend($"{expander.Shell}"));
        var commandKey = Digest.Of($"recipe\0{options.Folder}\0{Jobserver.Without(text)}");
        var named = ShellSyntax.VariablesIn(text).ToHashSet();
        var environment = exports
            .Environment.Where(each =>
                !VariableRoles.IsOfSession(each.Name) || named.Contains(each.Name) || IsOwn(each)
            )
            .Select(each => $"{each.Name}={Jobserver.Without(each.Value)}")
            .Concat(exports.Unset)
            .Aggregate(default(Digest), (all, each) => all + Digest.Of(each));
        var manner = $"{options.IsTerminal} {options.HasOneStream} {pass.DebugTopics.HasFlag(DebugTopics.Lines)}";
        return new(
            [.. lines.Select(line => expander.ArgumentsFor(line)).Where(words => words is not [])],
            commandKey,
            commandKey.With(environment).With(Digest.Of(manner))
        );

        bool IsOwn(EnvironmentVariable set) =>
            VariableRoles.MayCount(set.Name) && options.Environment.GetValueOrDefault(set.Name) != set.Value;
    }
}
