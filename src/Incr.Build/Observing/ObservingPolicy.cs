namespace Incr.Build;

/// <summary>
/// Decides which commands are observed. The decision is part of each key, so that a result which rests only on what was
/// declared never passes for an observed one.
/// </summary>
internal sealed class ObservingPolicy(Session session)
{
    private readonly Dictionary<(string Program, string Folder, string? Path), bool> privileged = [];
    private (RuleSet Rules, IgnoredPaths Paths)? usual;
    private bool hasTold;

    private RuleSet Rules => session.Rules!.Set;

    /// <summary>Why no command is observed; null if they are.</summary>
    private string? Obstacle => Rules.Observes ? session.Host.Runner.ObstacleToObserving : "observing is turned off";

    /// <param name="step">The rule's.</param>
    /// <param name="action">As yet unobserved.</param>
    /// <param name="programs">Those that its scripts name.</param>
    /// <param name="callFor">Makes its call.</param>
    public Call Choose(Step step, BuildAction action, IEnumerable<string> programs, Func<BuildAction, Call> callFor)
    {
        if (action.Kind == ActionKind.Phony)
            return callFor(action);
        if (CannotBeObserved(action.LedgerName, programs, action.Folder, action.OwnPath))
            return callFor(action with { CannotBeObserved = true });
        if (!action.Recipe.IsObserved)
            return callFor(action);

        var observed = callFor(action with { IgnoredPaths = PathsFor(action) });
        if (Obstacle is null || StillStands(observed))
            return observed;
        if (Rules.Observes)
            step.Observe(session.Senses.Obstacle[""]);
        return callFor(action with { MissesObserving = true });
    }

    /// <summary>An inner incr needs a listener of its own, and no observed process can gain privileges.</summary>
    /// <param name="record">Names the command.</param>
    /// <param name="programs">Those that its scripts name.</param>
    /// <param name="folder">Where it runs.</param>
    /// <param name="ownPath">Its <c>PATH</c>, if that is not incr's.</param>
    public bool CannotBeObserved(string record, IEnumerable<string> programs, string folder, string? ownPath) =>
        programs.Any(program => Paths.NameOf(program) == "incr" || NeedsPrivileges(program, folder, ownPath))
        || session.Ledger.Find(NoteOfPrivileges(record)) is not null;

    /// <summary>For a command that turned out too late to run such a program: it is not observed again.</summary>
    public BuildException GiveUp(string record, string subject, string program, Place? place)
    {
        session.Ledger.KeepValue(NoteOfPrivileges(record), Digest.Of(record));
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
        var loss = Rules.IsStrict ? ", and --strict finds nothing" : "";
        session.Host.Report(
            new Warning($"commands run unobserved, so only their deps and depfiles count{loss}: {Obstacle}")
        );
    }

    private static string NoteOfPrivileges(string record) => Ledger.PlaceOfValue(Digest.Of($"privileges\0{record}"));

    private bool NeedsPrivileges(string program, string folder, string? ownPath)
    {
        if (!privileged.TryGetValue((program, folder, ownPath), out var needs))
        {
            var path = session.Senses.Tools.Find(program, folder, ownPath);
            privileged[(program, folder, ownPath)] = needs =
                path is not null && session.Host.Runner.NeedsPrivileges(Paths.Join(session.Host.Disk.Root, path));
        }

        return needs;
    }

    /// <summary>An observed result is the better one, also where no new one can be had.</summary>
    private bool StillStands(Call run) =>
        !session.Options.AlwaysMake
        && session.SingleCache.Find(run.Key, run.Task, run.Aside) is { Result: not null } last
        && session.Senses.World.AllHold(last.Facts);

    private IgnoredPaths PathsFor(BuildAction action)
    {
        var own = action.Recipe.Environment;
        if (own.Any(variable => IgnoredPaths.DependsOn(variable.Name)))
            return Resolve();
        if (!ReferenceEquals(usual?.Rules, Rules))
            usual = (Rules, Resolve());
        return usual!.Value.Paths;

        IgnoredPaths Resolve() =>
            new(session.Senses, session.Host.Disk.Root, Rules.Unobserved, name =>
                own.LastOrDefault(variable => variable.Name == name)?.Value
                ?? session.Host.Environment.GetValueOrDefault(name)
            );
    }
}
