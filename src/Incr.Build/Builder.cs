namespace Incr.Build;

/// <summary>Brings goals up to date. Start here to follow a build.</summary>
public sealed class Builder(BuildHost host, RuleRequest request, BuildOptions options)
{
    /// <summary>Each pass mends one level of missing edges; a real project has one or two.</summary>
    private const int MostPasses = 8;

    /// <summary>
    /// Storing a witness's stamps costs about as much as hashing this many bytes, and this many for each fact.
    /// </summary>
    private const long EffortToStore = 4 << 20,
        EffortToStoreAFact = 1 << 10;

    private readonly Session session = new(host, request, options);

    /// <param name="goals">As typed; none for the default.</param>
    public BuildResult Build(IReadOnlyList<string> goals)
    {
        if (session.Locks.IsNestedTooDeep)
        {
            throw new BuildException(
                $"builds are nested {OutputLocks.MostNestedBuilds} deep; does a command start its own build again?"
            );
        }

        Build(session.Goals.Arguments(goals));
        if (!options.IsDryRun)
        {
            session.SingleCache.Compact(() => session.Ledger.All.Select(entry => entry.Key));
            session.Ledger.Compact();
        }

        return new BuildResult(!session.HasFailed && !host.Interruption.IsRequested, session.Tally);
    }

    private void Build(Value[] arguments)
    {
        var key = Reducer.KeyOf(session.Goals, arguments);
        var witness = options.AlwaysMake ? null : session.UltimateCache.Find(key);
        if (witness?.Holds() == true)
        {
            session.Tally.UpToDate += witness.CountCalls(session.Run);
            if (
                !options.IsDryRun
                && session.Senses.Hasher.Effort > EffortToStore + (witness.Facts.Count * EffortToStoreAFact)
            )
            {
                session.UltimateCache.SaveStamps(key, witness);
            }

            return;
        }

        session.Ledger.ReadAhead();

        // Without a witness, the stamps in the single reductions are what spares hashing every file.
        if (witness is null)
            session.SingleCache.Load();

        var ranBefore = session.Tally.Ran;
        for (var pass = 1; Reduce(arguments, witness) is { } root; pass++)
        {
            witness = session.UltimateCache.Save(root);
            if (pass == MostPasses || !HasMissingEdge(witness))
            {
                session.Tally.UpToDate += Math.Max(
                    0,
                    witness.CountCalls(session.Run) - (session.Tally.Ran - ranBefore)
                );
                return;
            }

            witness = session.UltimateCache.Find(key);
        }
    }

    /// <returns>The step of the goals, if it has a value to store.</returns>
    private Step? Reduce(Value[] arguments, Witness? witness)
    {
        // The first advance translates every rule that is needed and runs nothing. Its errors wait for the plan.
        List<ReductionException>? early = [];
        var reducer = session.NewReducer(witness, error =>
            (early is null ? session.Fail : (Action<ReductionException>)early.Add)(error)
        );
        reducer.Start(new Call(session.Goals, arguments));
        var goals = session.Goals.Resolved;
        var goesInTurn = goals.Length > 1 && session.Plan.HasPhonyCommand && !options.IsDryRun;
        foreach (var error in early.Where(error => !(goesInTurn && error is MissingSourceException)))
            session.Fail(error);
        early = null;

        if (ReportCycle(reducer))
            return null;
        if (goesInTurn)
        {
            BuildInTurn(goals);
            return null;
        }

        session.Scheduler.Run(reducer);
        if (!session.HasFailed && !host.Interruption.IsRequested && reducer.Outcome is null)
            ReportCycle(reducer);
        return options.IsDryRun || reducer.Outcome is not Value ? null : reducer.Root;
    }

    /// <summary>A phony command may undo or supply what the next goal needs, as in <c>incr clean all</c>.</summary>
    private void BuildInTurn(string[] goals)
    {
        foreach (var goal in goals)
        {
            if (host.Interruption.IsRequested || (session.HasFailed && !options.KeepGoing))
                return;
            Build(session.Goals.Arguments([goal], isResolved: true));
        }
    }

    private bool ReportCycle(Reducer reducer)
    {
        if (reducer.Outcome is not null || PendingGraph.FindCycle(reducer.Root!) is not { } cycle)
            return false;
        var names = cycle.Where(step => step.Task == session.Target).Select(TargetTask.NameOf).ToList();
        var place = cycle.Select(session.Plan.MatchOf).LastOrDefault(match => match is not null)?.Rule.DepsPlace;
        session.Fail(
            new BuildException(
                $"dependency cycle: {string.Join(" -> ", [.. names, names[0]])}; remove one of these dependencies",
                place
            )
        );
        return true;
    }

    /// <summary>
    /// Whether something rests on a file as it was before this pass rebuilt it, for want of an edge to make it wait.
    /// </summary>
    private bool HasMissingEdge(Witness witness)
    {
        var made = session.Scheduler.Made;
        var outdated = witness.Facts.FirstOrDefault(fact =>
            fact.Digest != fact.Subject.Latest?.Digest
            && fact.Subject.Sense == session.Senses.Files
            && made.Contains(fact.Name)
        );
        if (outdated is not null)
        {
            host.Report(
                new Warning(
                    $"a command reads '{outdated.Name}' without waiting for it to be made; add it to that rule's 'deps' or 'after'"
                )
            );
        }

        return outdated is not null;
    }
}
