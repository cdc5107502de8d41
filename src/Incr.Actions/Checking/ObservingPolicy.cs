namespace Incr.Actions.Checking;

/// <summary>
/// Decides which commands are observed. The decision is part of each key, so that a result which rests only on what was
/// declared never passes for an observed one.
/// </summary>
public sealed class ObservingPolicy(
    BuildHost host,
    BuildState build,
    Senses senses,
    Ledger ledger,
    RecordComparison comparison
)
{
    private readonly Dictionary<(string Program, string Folder, string? Path), bool> privileged = [];
    private (BuildSettings Settings, IgnoredPaths Paths)? usual;
    private bool hasTold;

    /// <summary>Why no command is observed; null if they are.</summary>
    private string? Obstacle => build.Settings.Observes ? host.Runner.ObstacleToObserving : "observing is turned off";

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
        if (Obstacle is null || StillStands(observed))
            return observed;
        if (build.Settings.Observes)
            step.Observe(senses.Obstacle[""]);
        return keyFor(action with { MissesObserving = true });
    }

    /// <summary>An inner incr needs a listener of its own, and no observed process can gain privileges.</summary>
    /// <param name="record">Names the command.</param>
    /// <param name="programs">Those that its scripts name.</param>
    /// <param name="folder">Where it runs.</param>
    /// <param name="ownPath">Its <c>PATH</c>, if that is not incr's.</param>
    public bool CannotBeObserved(string record, IEnumerable<string> programs, string folder, string? ownPath) =>
        programs.Any(program => Paths.NameOf(program) == "incr" || NeedsPrivileges(program, folder, ownPath))
        || ledger.Find(NoteOfPrivileges(record)) is not null;

    /// <summary>For a command that turned out too late to run such a program: it is not observed again.</summary>
    public BuildException GiveUp(string record, string subject, string program, Place? place)
    {
        ledger.KeepValue(NoteOfPrivileges(record), Digest.Of(record));
        return new BuildException(
            $"{subject} runs '{program}', which needs privileges that an observed command cannot gain; "
                + "build again, and it will run unobserved",
            place
        );
    }

    /// <summary>Call it as a command starts.</summary>
    public void TellOnce(BuildAction action)
    {
        if (!action.MissesObserving || hasTold)
            return;
        hasTold = true;
        var loss = build.Settings.IsStrict ? ", and --strict finds nothing" : "";
        host.Report(
            new Warning($"commands run unobserved, so only their deps and depfiles count{loss}: {Obstacle}")
        );
    }

    private static string NoteOfPrivileges(string record) => Ledger.PlaceOfValue(Digest.Of($"privileges\0{record}"));

    private bool NeedsPrivileges(string program, string folder, string? ownPath)
    {
        if (!privileged.TryGetValue((program, folder, ownPath), out var needs))
        {
            var path = senses.Programs.Find(program, folder, ownPath);
            privileged[(program, folder, ownPath)] = needs =
                path is not null && host.Runner.NeedsPrivileges(Paths.Join(host.Disk.Root, path));
        }

        return needs;
    }

    /// <summary>An observed result is the better one, also where no new one can be had.</summary>
    private bool StillStands(KeyedAction observed) =>
        !build.Options.AlwaysMake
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
            new(host.Disk, build.Settings.Unobserved, name =>
                own.LastOrDefault(variable => variable.Name == name)?.Value
                ?? host.Environment.GetValueOrDefault(name)
            );
    }
}
