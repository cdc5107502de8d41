namespace Incr.Build;

/// <summary>Brings goals up to date. Start here to follow a build.</summary>
public sealed class Builder(BuildHost host, RuleRequest request, BuildOptions options)
{
    /// <summary>Each pass mends one level of missing edges; a real project has one or two.</summary>
    private const int MostPasses = 8;

    private readonly Session session = new(host, request, options);

    /// <param name="goals">As typed; none for the default.</param>
    public BuildResult Build(IReadOnlyList<string> goals)
    {
        BringUpToDate([.. goals.Distinct()]);
        session.Making?.Report();
        return Finish();
    }

    /// <summary>Reduces an expression, and builds the files that its calls give.</summary>
    /// <returns>Its words; null after an error.</returns>
    public IReadOnlyList<string>? Show(string expression)
    {
        var show = new Query("show", step =>
            session
                .LoadRules(step)
                .Set.Translate(expression)
                .Then(words =>
                    new NeedResolver(session, step)
                        .MakersOf(words, Demand.Full)
                        .Then(_ => ListValue.Of(words.Select(word => word.Name)))
                )
        );
        session.SingleCache.Load();
        var shown = session.Reduce(new Call(show), witness: null)?.Outcome as ListValue;
        return Finish().Succeeded ? shown?.Items.Select(word => $"{word}").ToList() : null;
    }

    private BuildResult Finish()
    {
        if (!options.IsDryRun)
        {
            session.CompactLogs(isForced: false);
            session.Cache.Finish();
            session.Cache.Counter.Compact();
        }

        return new BuildResult(!session.Diagnostics.HasFailed && !host.Interruption.IsRequested, session.Tally);
    }

    private void BringUpToDate(string[] goals)
    {
        var witness = options.AlwaysMake ? null : session.Witnesses.Find(session.RootFor(goals).Key);
        if (witness?.Holds() == true)
        {
            session.Making?.Repeat(witness.Value);
            session.Tally.UpToDate += witness.CountCalls(session.Run);
            session.Witnesses.Restamp(witness);
            return;
        }

        host.Interruption.CatchSignals();
        if (!options.IsDryRun)
        {
            var offset = host.Disk.Clock.Offset;
            host.Store.MeasureClock();
            session.LastWriteSeen += host.Disk.Clock.Offset.Most - offset.Most;
        }

        // Without a witness, the stamps in the single reductions are what spares hashing every file.
        if (witness is null)
            session.SingleCache.Load();

        if (session.Making is { } making)
        {
            making.Build(witness);
        }
        else if (goals.Length > 1 && !options.IsDryRun && session.Survey(goals, witness).HasPhonyCommand)
        {
            // A phony command may undo or supply what the next goal needs, as in 'incr clean all'.
            foreach (var goal in goals.TakeWhile(_ => !session.IsStopping))
                BringUpToDate([goal]);
        }
        else if (!session.IsStopping)
        {
            ReduceUntilSettled(goals, witness);
        }
    }

    private void ReduceUntilSettled(string[] goals, Witness? witness)
    {
        var ranBefore = session.Tally.Done;
        var call = session.RootFor(goals);
        var early = new List<(string Path, int RanBefore)>();
        var probes = session.Senses.Probes.Runs;
        var probesBefore = probes.Count;
        for (var pass = 1; session.Reduce(call, witness) is { } root && !options.IsDryRun; pass++)
        {
            var earlier = witness;
            witness = session.Witnesses.Save(root, earlier);
            if (pass < MostPasses && FindReadTooEarly(witness) is { } path)
            {
                early.Add((path, session.Tally.Done));
            }
            else if (pass == MostPasses || !HasProbeWrittenInput(probes[probesBefore..], earlier, witness))
            {
                var ran = session.Tally.Done - ranBefore;
                session.Tally.UpToDate += Math.Max(0, witness.CountCalls(session.Run) - ran);
                break;
            }

            probesBefore = probes.Count;
        }

        var mattered = early.Where(each => each.RanBefore < session.Tally.Done).Select(each => each.Path);
        foreach (var path in mattered.Distinct().Where(path => !session.Diagnostics.HasWarnedAbout(path)))
        {
            host.Report(
                new Warning($"a command reads '{path}' without waiting for it; add it to that rule's 'deps' or 'after'")
            );
        }
    }

    /// <summary>
    /// Whether a probe has written a file after a rule to its left was found up to date with that file. Only the time
    /// of the change tells the probe from a command that rewrites its own input, which must not run again for that.
    /// </summary>
    /// <param name="probes">Those that ran in this pass.</param>
    /// <param name="earlier">That this pass took calls over from.</param>
    /// <param name="witness">Of this pass.</param>
    private bool HasProbeWrittenInput(List<ProbeRun> probes, Witness? earlier, Witness witness)
    {
        // A build that has kept its witness ran only phony and 'always' commands. Looking at every file a second time
        // would double its cost, so what a probe wrote there is left for the next build.
        if (probes is not [.., var last] || witness == earlier)
            return false;
        earlier?.RecheckReadBefore(last.Epoch);
        witness.RecheckReadBefore(last.Epoch);
        var senses = session.Senses;
        return witness
            .Disproved.Where(fact => fact.Subject.Sense == senses.Files || fact.Subject.Sense == senses.Presence)
            .Select(fact => senses.Files.ListTree(fact.Name).LastChanged)
            .Any(time => probes.Exists(run => Timestamps.MayFollow(time, run.Start) && time <= run.End));
    }

    /// <returns>
    /// A file that this pass made, but only after or while something that lacks an edge to it had read it.
    /// </returns>
    private string? FindReadTooEarly(Witness witness)
    {
        var (plan, senses) = (session.Plan, session.Senses);
        foreach (var path in plan.Made.Keys)
        {
            // Whoever read it may have seen it through another sense than its maker did.
            foreach (var subject in (ReadOnlySpan<Subject>)[senses.Files[path], senses.Presence[path]])
            {
                if (subject.Latest is not null && subject != plan.Made[path].Subject)
                    senses.World.Observe(subject);
            }
        }

        return plan.Disturbed.FirstOrDefault(IsAsMade)
            ?? witness
                .Disproved.FirstOrDefault(fact =>
                    (fact.Subject.Sense == senses.Files || fact.Subject.Sense == senses.Presence) && IsAsMade(fact.Name)
                )
                ?.Name;

        // If not, a later command has changed it on purpose, as 'strip' does.
        bool IsAsMade(string path) => plan.Made.TryGetValue(path, out var made) && session.Senses.World.Holds(made);
    }
}
