namespace Incr.Actions.Reporting;

/// <summary>What lasts for the whole process: the machine, the store, and where events go.</summary>
public sealed record BuildHost(
    IDisk Disk,
    IRunner Runner,
    IStore Store,
    IReadOnlyDictionary<string, string> Environment,
    Interruption Interruption,
    Action<BuildEvent> Report
)
{
    /// <summary>Whoever records the build has to have the same.</summary>
    public Secrets Secrets { get; init; } = new(Environment);

    /// <summary>Gives one more variable for a command, by its number. No key has it. Safe on any thread.</summary>
    public Func<int, KeyValuePair<string, string>>? ExtraVariable { get; init; }
}
