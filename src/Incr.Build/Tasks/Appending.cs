namespace Incr.Build;

/// <summary>
/// Finds out whether a command's outputs can be extended: whether, less some added inputs, its call is the last one.
/// </summary>
/// <param name="session">The build.</param>
/// <param name="recipeFor">Expands the rule for some of its deps, and those of them that are added.</param>
/// <param name="callFor">Makes the call for a recipe and its inputs.</param>
internal sealed class Appending(
    Session session,
    Func<string[], string[], Eventual<Recipe>> recipeFor,
    Func<Recipe, Value[], Call> callFor
)
{
    /// <param name="run">The call that makes the outputs from nothing.</param>
    /// <param name="deps">As the recipe sees them.</param>
    /// <param name="inputs">Their values, and then any others.</param>
    /// <param name="next">Gets the same call, with its extension if it has one.</param>
    public Expr Offer(Call run, string[] deps, Value[] inputs, Func<Call, Expr> next)
    {
        var action = (BuildAction)run.Aside!;
        if (FindLast(run, action) is not var (entry, had))
            return next(run);

        var isOld = inputs.Select((input, i) => i >= deps.Length || had.Contains(Senses.Display((Fact)input))).ToList();
        string[] old = [.. deps.Where((_, i) => isOld[i])],
            added = [.. deps.Where((_, i) => !isOld[i])];
        if (added is [] || (!action.Recipe.IsAnyOrder && isOld.IndexOf(false) < old.Length))
            return next(run);

        return recipeFor(old, [])
            .Then(before =>
                callFor(before, [.. inputs.Where((_, i) => isOld[i])]).Key != entry.Key
                    ? next(run)
                    : recipeFor(deps, added).Then(recipe => next(run.With(Extended(recipe))))
            );

        BuildAction Extended(Recipe recipe) =>
            action with { Extension = new(action with { Recipe = recipe with { Scripts = recipe.Append } }, entry) };
    }

    /// <returns>
    /// The last run and the names of its inputs, if it was another and all that it read and left still holds.
    /// </returns>
    private (LedgerEntry, HashSet<string>)? FindLast(Call run, BuildAction action)
    {
        if (
            session.Options.AlwaysMake
            || session.Ledger.Find(action.LedgerName) is not { IsMarked: false } entry
            || entry.Key == run.Key
            || session.SingleCache.Find(entry.Key, run.Task, action) is not { } last
            || !session.Senses.World.AllHold(last.Facts)
        )
        {
            return null;
        }

        var arguments = KeyParts.From(session.Codec.ReadArguments(new ByteReader(last.Call)));
        return (entry, [.. arguments.Inputs.Items.Select(input => Senses.Display((Fact)input))]);
    }
}
