namespace Incr.Actions.Building;

/// <summary>The ultimate reduction cache, written to only when that will save more than it costs.</summary>
public sealed class Witnesses(UltimateCache cache, SingleCache reductions, Senses senses)
{
    /// <summary>
    /// Storing a witness's stamps costs about as much as hashing this many bytes, and this many for each fact.
    /// </summary>
    private const long EffortToStore = 1 << 20,
        EffortToStoreAFact = 1 << 7;

    /// <inheritdoc cref="UltimateCache.Find"/>
    public Witness? Find(Digest key, bool outlivesCommit = false) => cache.Find(key, outlivesCommit);

    /// <summary>
    /// Stores a witness that holds again, if checking it took much hashing that newer stamps would spare.
    /// </summary>
    public void Restamp(Witness witness)
    {
        if (HasMuchBetterStamps(witness))
            cache.SaveStamps(witness);
    }

    /// <summary>
    /// A build that only ran its phony and <c>always</c> commands keeps the witness that it had. Writing a new one
    /// would be a tenth of its work, and most of a small inner build's.
    /// </summary>
    public Witness Save(Step root, Witness? earlier) =>
        earlier?.ServesAsWell(root) == true && !reductions.IsInUse && !HasMuchBetterStamps(earlier)
            ? earlier
            : cache.Save(root, earlier);

    private bool HasMuchBetterStamps(Witness witness) =>
        senses.Fingerprints.HasRun || senses.Hasher.Effort > EffortToStore + (witness.FactCount * EffortToStoreAFact);
}
