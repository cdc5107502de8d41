namespace Incr.Actions.Running;

/// <summary>
/// The outcomes that no record answers for: failures, and the runs of phony and forced actions. A build may take
/// several reductions, and such an action still runs only once for equal inputs.
/// </summary>
public sealed class UnrecordedRuns(World world)
{
    private readonly Dictionary<Digest, Expr> outcomes = [];

    public void Add(Digest key, Expr outcome) => outcomes[key] = outcome;

    /// <returns>
    /// The earlier outcome for a step's key, if there is one and its outputs are still as it left them.
    /// </returns>
    public Expr? Reuse(Step step)
    {
        if (
            !outcomes.TryGetValue(step.Key, out var earlier)
            || RunResult.From(earlier)?.Outputs.Items.Cast<Fact>().All(world.Holds) == false
        )
        {
            return null;
        }

        step.MarkVolatile();
        return earlier;
    }

    public void Clear() => outcomes.Clear();
}
