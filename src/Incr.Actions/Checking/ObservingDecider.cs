namespace Incr.Actions.Checking;

/// <summary>
/// Decides which commands are observed. The decision is part of each key, so that a result which rests only on what was
/// declared never passes for an observed one.
/// </summary>
public sealed class ObservingDecider(BuildState build, Senses senses, Ledger ledger, RecordComparison comparison)
{
    private readonly Dictionary<(string Program, string Folder, string? Path), bool> privileged = [];
    private (BuildSettings Settings, IgnoredPaths Paths)? usual;
    private bool hasTold;

    /// <summary>Why no command is observed; null if they are.</summary>
    private string? WhyUnobserved =>
        build.Settings.Observes ? build.Host.Runner.ObstacleToObserving : "observing is turned off";

    /// <summary>Decides whether an action is observed, and gives it the key that goes with the decision.</summary>
    public KeyedAction Choose(
        Step step,
        BuildAction action,
        IEnumerable<string> programs,
        Func<BuildAction, KeyedAction> keyFor
    )
    {
        if (action.Kind == ActionKind.Phony)
            return keyFor(action);
        if (CannotBeObserved(action.LedgerName, programs, action.Folder, action.OwnPath))
            return keyFor(action with { CannotBeObserved = true });
        if (!action.Recipe.IsObserved)
            return keyFor(action);

        var observed = keyFor(action with { IgnoredPaths = PathsFor(action) });
        if (WhyUnobserved is null || HasValidRecord(observed))
            return observed;
        if (build.Settings.Observes)
            step.Observe(senses.Observability[""]);
        return keyFor(action with { MissesObserving = true });
    }

    /// <summary>Has a repeated action observed, which has no key and no record. Null if it cannot be.</summary>
    public BuildAction? TryObserve(BuildAction action) =>
        WhyUnobserved is null ? action with { IgnoredPaths = PathsFor(action) } : null;

    /// <summary>
    /// Whether a command starts incr or needs privileges. An inner incr needs a seccomp listener of its own, and no
    /// observed process can gain privileges.
    /// </summary>
    /// <param name="record">The command's ledger name.</param>
    /// <param name="ownPath">The command's <c>PATH</c>, if that is not incr's.</param>
    public bool CannotBeObserved(string record, IEnumerable<string> programs, string folder, string? ownPath) =>
        programs.Any(program => Paths.NameOf(program) == "incr" || NeedsPrivileges(program, folder, ownPath))
        || ledger.Find(PrivilegeEntryOf(record)) is not null;

    /// <summary>Notes that a command was refused a privileged program, so that it next runs unobserved.</summary>
    public BuildException GiveUp(string record, string subject, string program, Place? place)
    {
        ledger.KeepValue(PrivilegeEntryOf(record), Digest.Of(record));
        return new BuildException(
            $"{subject} runs '{program}', which needs privileges that an observed command cannot gain; "
                + "build again, and it will run unobserved",
            place
        );
    }

    /// <summary>Warns that commands run unobserved, the first time that such a command starts.</summary>
    public void WarnOnce(BuildAction action)
    {
        if (!action.MissesObserving || hasTold)
            return;
        hasTold = true;
        var loss = build.Settings.IsStrict ? ", and --strict finds nothing" : "";
        build.Diagnostics.Warn(
            $"commands run unobserved, so only their deps and depfiles count{loss}: {WhyUnobserved}"
        );
    }

    private static string PrivilegeEntryOf(string record) => Ledger.PlaceOfValue(Digest.Of($"privileges\0{record}"));

    private bool NeedsPrivileges(string program, string folder, string? ownPath) =>
        privileged.TryGetValue((program, folder, ownPath), out var needs)
            ? needs
            : privileged[(program, folder, ownPath)] =
                senses.Programs.Find(program, folder, ownPath) is { } path
                && build.Host.Runner.NeedsPrivileges(Paths.Join(build.Host.Disk.Root, path));

    /// <summary>
    /// Whether an observed run's record holds, and no run is due by times. The record is then used even where observing
    /// is unavailable.
    /// </summary>
    private bool HasValidRecord(KeyedAction observed) =>
        !build.Options.AlwaysMake
        && observed.Action.Policy.Timestamps?.WhyDue() is null
        && comparison.Match(observed.With(observed.Action with { RecheckProbe = null })).Record is not null;

    private IgnoredPaths PathsFor(BuildAction action)
    {
        var own = action.Recipe.Environment;
        if (own.Any(variable => IgnoredPaths.DependsOn(variable.Name)))
            return Resolve();
        if (!ReferenceEquals(usual?.Settings, build.Settings))
            usual = (build.Settings, Resolve());
        return usual!.Value.Paths;

        IgnoredPaths Resolve() =>
            new(build.Host.Disk, build.Settings.Unobserved, name =>
                own.LastOrDefault(variable => variable.Name == name)?.Value
                ?? build.Host.Environment.GetValueOrDefault(name)
            );
    }
}
