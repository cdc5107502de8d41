namespace Incr.Actions.Reporting;

/// <summary>
/// Remembers the outcomes that have no record: failures, and the runs of phony and forced actions. A build may take
/// several reductions, and such an action must still run only once for equal inputs.
/// </summary>
public sealed class UnrecordedRuns(World world)
{
    private readonly Dictionary<Digest, (Expr Outcome, ListValue? Outputs)> outcomes = [];

    public void Add(Digest key, Expr outcome, ListValue? outputs = null) => outcomes[key] = (outcome, outputs);

    /// <returns>The earlier outcome for the step's key, if there is one and its outputs are unchanged.</returns>
    public Expr? Reuse(Step step)
    {
        if (!outcomes.TryGetValue(step.Key, out var run) || run.Outputs?.Items.Cast<Fact>().All(world.Holds) == false)
            return null;

        step.MarkVolatile();
        return run.Outcome;
    }
}
