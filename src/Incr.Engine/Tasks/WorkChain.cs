namespace Incr.Engine.Tasks;

/// <summary>Pieces of work of which each had to wait for the one before.</summary>
/// <param name="Length">Their times, summed.</param>
/// <param name="Last">The number by which its owner knows the last.</param>
public sealed record WorkChain(TimeSpan Length, int Last)
{
    internal static WorkChain? Longer(WorkChain? one, WorkChain? other) =>
        one is null || other?.Length > one.Length ? other : one;
}
