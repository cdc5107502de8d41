namespace Incr.Makefile.Tracking;

/// <summary>
/// What idle runs have printed, each with the facts that stand for running it again. A key is for one machine and one
/// environment, so builds that take turns with two do not replace each other's records.
/// </summary>
internal sealed class IdleRecords(BuildState build, Senses senses, Ledger ledger, SingleCache reductions)
{
    /// <summary>More output than this is not worth storing.</summary>
    public const int MostPrinted = 1 << 20;

    private const ulong PatientRuns = 3, Never = ulong.MaxValue;

    /// <returns>Null unless there is a record and its facts hold.</returns>
    public (Fact[] Facts, ListValue Value)? Find(Digest key) =>
        !build.Options.AlwaysMake
        && reductions.Find(InSurroundings(key)) is { Result: ListValue value, Facts: var facts }
        && senses.World.AllHold(facts)
            ? (facts, value)
            : null;

    public void Keep(Digest key, List<Fact> facts, ListValue value)
    {
        var isPrivate = value.Items.Any(text => build.Host.Secrets.HasSecret($"{text}"));
        if (build.Options.IsDryRun || isPrivate || facts.Exists(fact => fact.Subject.Sense == senses.Transient))
            return;
        var own = InSurroundings(key);
        ledger.KeepValue(Ledger.PlaceOfValue(own), own);
        reductions.Save(own, arguments: [], facts, value);
    }

    /// <summary>
    /// Whether to observe a command in the hope that it is idle. After one that has changed files in three runs in a
    /// row, the hope is renewed ever more seldom, since observing it costs time in every build. Ask once for each run.
    /// </summary>
    public bool IsWorthObserving(Digest command)
    {
        var busy = BusyRunsOf(command);
        var isWorth = busy < PatientRuns || ulong.IsPow2(busy);
        if (!isWorth && busy != Never)
            SetBusyRuns(command, busy + 1);
        return isWorth;
    }

    /// <summary>Takes the outcome of observing a command, and says whether it may be idle the next time.</summary>
    public bool Note(Digest command, IdleObstacle obstacle)
    {
        var busy = obstacle switch
        {
            IdleObstacle.Lasting => Never,
            IdleObstacle.Change => Math.Min(BusyRunsOf(command), Never - 1) + 1,
            _ => 0UL,
        };
        SetBusyRuns(command, busy);
        return busy < PatientRuns;
    }

    /// <summary>The count stands in the ledger in place of a key.</summary>
    private ulong BusyRunsOf(Digest command) => ledger.Find(Ledger.PlaceOfValue(command))?.Key.Low ?? 0;

    private void SetBusyRuns(Digest command, ulong count)
    {
        if (!build.Options.IsDryRun && count != BusyRunsOf(command))
            ledger.KeepValue(Ledger.PlaceOfValue(command), new Digest(count, High: 0));
    }

    private Digest InSurroundings(Digest key) =>
        key.With(senses.World.Observe(senses.Surroundings.All).Digest).With(Digest.Of(senses.Disk.Root));
}
