namespace Incr.Actions.Inputs;

/// <summary>
/// Whether commands can be observed here. Only a result that was not observed rests on it, so few builds ever ask.
/// </summary>
public sealed class ObstacleSense(IRunner runner) : Sense((byte)SenseTag.Obstacle)
{
    public override Reading Read(string name, Reading last) =>
        new(runner.ObstacleToObserving is null ? default : Digest.Of("obstacle"));
}
