namespace Incr.Build;

/// <summary>Whether the record of a Makefile's command still holds, allowing for what other recipes do.</summary>
internal sealed class Records(Session session, Sight sight)
{
    private readonly Senses senses = session.Senses;
    private readonly Ledger ledger = session.Ledger;

    /// <summary>What the intermediate files that are gone would hold.</summary>
    private readonly Dictionary<Subject, Fact> assumed = [];

    /// <summary>That of the last run for a target.</summary>
    public SingleReduction? Of(string target) =>
        ledger.Find(target) is { } entry ? session.SingleCache.Find(entry.Key) : null;

    public void Assume(Fact value) => assumed[value.Subject] = value;

    /// <summary>An output as it is now.</summary>
    public Fact Look(string path) =>
        session.Host.Disk.Stat(path, followLink: false).Kind is var kind && kind == FileKind.Folder
            ? senses.World.Observe(senses.Presence[path])
            : senses.World.Observe(senses.Output(path, kind));

    /// <summary>An input as it is now, or as it is assumed to be.</summary>
    public Fact See(Subject subject) =>
        senses.World.Observe(subject) is var now && assumed.Count > 0 && !FileSense.Exists(now)
            ? assumed.GetValueOrDefault(subject, now)
            : now;

    /// <summary>Makes the step rest on the command's record, if that holds.</summary>
    /// <returns>The outputs in it; null if it does not hold.</returns>
    public Fact[]? Recall(Step step, Call run, Command command, bool mayBeAbsent)
    {
        var record = session.SingleCache.Find(run.Key);
        if (record?.Result is not { } value || RunResult.From(value) is not { } result)
            return null;
        var sides = result.SidesOf(command).Select(side => side.Name).ToHashSet();
        var present = new List<Fact>(record.Facts.Length);
        foreach (var stored in record.Facts)
        {
            var fact = stored.Subject.Sense == senses.Entries ? session.Run.Restate(command, stored) : stored;

            // A side file that somebody has changed is kept, as a target would be.
            var isSide = sides.Contains(fact.Name);
            present.Add(isSide ? Look(fact.Name) : senses.World.Observe(fact.Subject));
            if (isSide ? FileSense.Exists(present[^1]) : See(fact.Subject).Digest == fact.Digest)
                continue;
            var mayBeGone = command.Outputs.Contains(fact.Name) ? mayBeAbsent : IsTidiedAway(fact, isSide, command);
            if (!mayBeGone || FileSense.Exists(present[^1]))
                return null;
        }

        if (command.Terms!.FindUncovered(session, record.Facts.Select(fact => fact.Name)) is not null)
            return null;
        if (session.Rules!.Set.IsStrict)
            CheckStrictly(command, value, record);
        present.ForEach(fact => step.RestOn((sides.Contains(fact.Name) ? sight.ListingWith(fact.Name) : null) ?? fact));
        return [.. result.Outputs.Items.Cast<Fact>()];
    }

    /// <summary>
    /// Whether the command that made a target on the side, as <c>cc -c *.c</c> does, took in all its prerequisites and
    /// is up to date. make would then find the target new enough in a clean build, and never run its recipe.
    /// </summary>
    public bool IsKeptUpBy(string owner, Step step, MakeTerms terms)
    {
        if (terms.IsAlways || Of(owner) is not { } record)
            return false;
        var files = Array.FindAll(record.Facts, fact => fact.Subject.Sense == senses.Files);
        if (terms.FindUncovered(session, files.Select(fact => fact.Name)) is not null || !senses.World.AllHold(files))
            return false;
        Array.ForEach(files, fact => step.RestOn(fact));
        return true;
    }

    public void CheckStrictly(Command command, Expr value, SingleReduction record)
    {
        if (RunResult.From(value) is { } result)
            new Strictness(session, command).Check(result, record.Facts);
    }

    /// <summary>Whether a folder or a side file is gone because another recipe has removed it.</summary>
    private bool IsTidiedAway(Fact fact, bool isSide, Command command) =>
        (isSide || fact.Subject.Sense == senses.Presence)
        && ledger.Find(fact.Name) is { Owner: { } last, IsLive: false, Origin: not Origin.Scaffold }
        && last != command.Record;
}
