namespace Incr.Actions.Inputs;

/// <summary>
/// Whether this machine can observe commands. A step that had to go unobserved rests on it, and so is redone once
/// observing works. Few builds ever ask.
/// </summary>
public sealed class ObservabilitySense(IRunner runner) : Sense((byte)SenseTag.Observability)
{
    public override Reading Read(string name, Reading last) =>
        new(runner.ObstacleToObserving is null ? default : Digest.Of("obstacle"));
}
