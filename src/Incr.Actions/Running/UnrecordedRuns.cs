namespace Incr.Actions.Running;

/// <summary>
/// Remembers the outcomes that have no record: failures, and the runs of phony and forced actions. A build may take
/// several reductions, and such an action must still run only once for equal inputs.
/// </summary>
public sealed class UnrecordedRuns(World world)
{
    private readonly Dictionary<Digest, Expr> outcomes = [];

    public void Add(Digest key, Expr outcome) => outcomes[key] = outcome;

    /// <returns>The earlier outcome for the step's key, if there is one and its outputs are unchanged.</returns>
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
