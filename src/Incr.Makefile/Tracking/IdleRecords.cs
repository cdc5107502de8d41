namespace Incr.Makefile.Tracking;

/// <summary>
/// What idle runs have printed, each with the facts that stand for running it again. A key is for one machine and one
/// environment, so builds that take turns with two do not replace each other's records.
/// </summary>
internal sealed class IdleRecords(BuildState build, Senses senses, Ledger ledger, SingleCache reductions)
{
    /// <summary>More output than this is not worth storing.</summary>
    public const int MostPrinted = 1 << 20;

    public ObservingBackOff BackOff { get; } = new(build, ledger);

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

    private Digest InSurroundings(Digest key) =>
        key.With(senses.World.Observe(senses.Surroundings.All).Digest).With(Digest.Of(senses.Disk.Root));
}
