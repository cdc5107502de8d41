namespace Incr.Makefile.Describing;

/// <summary>A recipe that is due, after its real expansion.</summary>
/// <param name="Commands">The normalized commands, which may be more than its outline showed.</param>
internal sealed record ExpandedRecipe(Recipe Recipe, IReadOnlyList<string> Commands, RecipeExpansionLog Log)
{
    /// <summary>Whether <c>-B</c> or <c>-W</c> forces the run, so that make would run the recipe too.</summary>
    public required bool IsForced { get; init; }

    /// <summary>Whether <c>$?</c> has a prerequisite that make would leave out.</summary>
    public required bool ListsMoreThanMake { get; init; }

    /// <summary>Whether <c>$?</c> has every prerequisite.</summary>
    public required bool ListsAllInputs { get; init; }
}
