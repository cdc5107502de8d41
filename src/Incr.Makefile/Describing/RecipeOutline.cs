namespace Incr.Makefile.Describing;

/// <summary>All that <see cref="RecordedRecipes"/> needs to judge a recipe without expanding it for real.</summary>
/// <param name="Targets">All files that the recipe makes, in the order written.</param>
/// <param name="Scripts">Its lines, expanded without effects, less those that only print.</param>
internal sealed record RecipeOutline(string[] Targets, TimestampRule Times, IReadOnlyList<Script> Scripts)
{
    public Fact[] Prerequisites => Times.Prerequisites;

    public required IExports Exports { get; init; }

    /// <summary>Predicts the environment of a <c>$(shell)</c> in the recipe, given the call's words.</summary>
    public required Func<IReadOnlyList<string>, ShellEnvironment> ShellEnvironmentFor { get; init; }

    /// <summary>The names of the variables that the dry expansion used.</summary>
    public required IEnumerable<string> Variables { get; init; }

    /// <inheritdoc cref="PlainInstall.Definitions"/>
    public required Digest Definitions { get; init; }

    /// <summary>Whether a script has the text of a <c>$(shell)</c> call in place of its answer.</summary>
    public required bool HasSkippedShellCalls { get; init; }

    public required bool UsesChangedInputs { get; init; }

    /// <summary>Whether a target is listed in <c>.INCR_PURE</c>.</summary>
    public required bool IsDeclaredPure { get; init; }

    /// <summary>False if a target is listed in <c>.INCR_UNOBSERVED</c>.</summary>
    public required bool MayBeObserved { get; init; }
}
