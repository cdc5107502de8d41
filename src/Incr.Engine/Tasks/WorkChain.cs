namespace Incr.Engine.Tasks;

/// <summary>A chain of jobs in which each had to wait for the one before. The longest is the critical path.</summary>
/// <param name="Length">The sum of the jobs' durations.</param>
/// <param name="Last">The number that the engine's caller gave to the last job.</param>
public sealed record WorkChain(TimeSpan Length, int Last)
{
    internal static WorkChain? Longer(WorkChain? one, WorkChain? other) =>
        one is null || other?.Length > one.Length ? other : one;
}
