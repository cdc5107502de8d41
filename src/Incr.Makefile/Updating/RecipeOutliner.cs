namespace Incr.Makefile.Updating;

/// <summary>Describes a dry-expanded recipe for <see cref="RecordedRecipes"/>.</summary>
internal sealed class RecipeOutliner(MakePass pass, Step step, RecipeExpander recipe)
{
    public RecipeOutline Outline(TargetNode[] targets, DryExpansion expansion, TimestampRule times)
    {
        var (special, exports) = (pass.SpecialTargets, new ExportsOfStep(pass.FileSystem, step, recipe));
        return new RecipeOutline(Array.ConvertAll(targets, target => target.Path), times, expansion.Outline)
        {
            Exports = exports,
            ShellEnvironmentFor = exports.EnvironmentFor,
            Variables = expansion.Used.Select(used => used.Name),
            Definitions = pass.Install.Definitions,
            IsDeclaredPure = Array.Exists(targets, special.IsPure),
            MayBeObserved = !Array.Exists(targets, special.IsUnobserved),
            HasSkippedShellCalls = expansion.SkippedShellCalls is not [],
            UsesChangedInputs = expansion.Uses("?"),
        };
    }
}

/// <summary>
/// Gives a recipe's exported variables. Which of them the recipe read is known only when it has ended, long after
/// its step's turn, and that step still has to rest on whatever expanding them looks at.
/// </summary>
file sealed class ExportsOfStep(TrackedFileSystem files, Step step, RecipeExpander recipe) : IExports
{
    public IReadOnlyList<string> Names => recipe.ExportedNames;

    public string? ValueOf(string name) => InStep(() => recipe.ExportedValueOf(name));

    public ShellEnvironment EnvironmentFor(IReadOnlyList<string> words) =>
        InStep(() => recipe.EnvironmentFor(words));

    private T InStep<T>(Func<T> expand)
    {
        var outer = files.Step;
        if (outer == step)
            return expand();

        files.Step = step;
        var value = expand();
        files.Step = outer;
        return value;
    }
}
