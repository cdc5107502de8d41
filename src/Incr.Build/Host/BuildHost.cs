namespace Incr.Build;

/// <summary>Everything that a build needs from below.</summary>
public sealed record BuildHost(
    IDisk Disk,
    IRunner Runner,
    IStore Store,
    IRuleReader RuleReader,
    IReadOnlyDictionary<string, string> Environment,
    Interruption Interruption,
    Action<BuildEvent> Report
);
