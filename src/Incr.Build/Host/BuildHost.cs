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
)
{
    /// <summary>Whoever records the build has to have the same.</summary>
    public Secrets Secrets { get; init; } = new(Environment);

    /// <summary>Null where there is no way to other machines.</summary>
    public INetwork? Network { get; init; }

    /// <summary>Gives one more variable for a command, by its number. No key has it. Safe on any thread.</summary>
    public Func<int, KeyValuePair<string, string>>? ExtraVariable { get; init; }
}
