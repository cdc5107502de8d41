namespace Incr.Build;

/// <summary>The ultimate reduction cache, written to only when that will save more than it costs.</summary>
internal sealed class Witnesses(Session session, UltimateCache cache)
{
    /// <summary>
    /// Storing a witness's stamps costs about as much as hashing this many bytes, and this many for each fact.
    /// </summary>
    private const long EffortToStore = 1 << 20,
        EffortToStoreAFact = 1 << 7;

    public Witness? Find(Digest key) => cache.Find(key);

    /// <summary>For one that holds.</summary>
    public void Restamp(Witness witness)
    {
        if (!session.Options.IsDryRun && HasMuchBetterStamps(witness))
            cache.SaveStamps(witness);
    }

    /// <summary>
    /// A build that only ran its phony and <c>always</c> commands keeps the witness that it had. Writing that would be
    /// a tenth of its work, and most of a small inner build's.
    /// </summary>
    public Witness Save(Step root, Witness? earlier) =>
        earlier?.ServesAsWell(root) == true && !session.SingleCache.IsInUse && !HasMuchBetterStamps(earlier)
            ? earlier
            : cache.Save(root, earlier);

    private bool HasMuchBetterStamps(Witness witness) =>
        session.Senses.Fingerprints.HasRun
        || session.Senses.Hasher.Effort > EffortToStore + (witness.FactCount * EffortToStoreAFact);
}
