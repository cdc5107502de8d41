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
    /// <summary>The secrets to mask. Whatever records the build's events must use this same instance.</summary>
    public Secrets Secrets { get; init; } = new(Environment);

    /// <summary>
    /// Gives the absolute folder of the user's output cache, or null if the project is to keep its own.
    /// </summary>
    public Func<string?>? FindUserCache { get; init; }

    /// <summary>Null if every inner build is to be a process of its own.</summary>
    public IInnerBuildRunner? InnerBuilds { get; init; }

    /// <summary>
    /// Is told when a Makefile's command gets incr's own streams, and when it has ended. On any thread.
    /// </summary>
    public Action<bool>? LendTerminal { get; init; }

    /// <summary>Gives an extra variable for a command, by its number. It is in no key. Safe on any thread.</summary>
    public Func<int, KeyValuePair<string, string>>? ExtraVariable { get; init; }
}
