namespace Incr.Actions.Building;

/// <summary>Finds and stores witnesses. A witness is rewritten only when that saves more than it costs.</summary>
public sealed class Witnesses(UltimateCache cache, SingleCache reductions, Senses senses)
{
    /// <summary>The cost of storing a witness's stamps, in bytes hashed: a fixed part, and one for each fact.</summary>
    private const long EffortToStore = 1 << 20,
        EffortToStoreAFact = 1 << 7;

    /// <inheritdoc cref="UltimateCache.Find"/>
    public Witness? Find(Digest key, bool outlivesCommit = false) => cache.Find(key, outlivesCommit);

    /// <summary>Stores the new stamps of a witness that holds, if they will spare much hashing.</summary>
    public void Restamp(Witness witness)
    {
        if (HasMuchBetterStamps(witness) || senses.VariableNames.HasSearched)
            cache.SaveStamps(witness);
    }

    /// <summary>
    /// Stores the witness of a build. One that ran only phony and <c>always</c> commands keeps the old witness: writing
    /// a new one would be a tenth of its work, and most of a small inner build's.
    /// </summary>
    public Witness Save(Step root, Witness? earlier) =>
        earlier?.CanSkipSaving(root) == true && !reductions.IsInUse && !HasMuchBetterStamps(earlier)
            ? earlier
            : cache.Save(root, earlier);

    /// <summary>
    /// Stores the witness of a watch's round, over whatever other builds have stored since the last one.
    /// </summary>
    public Witness SaveRound(Step root, Witness? earlier) =>
        cache.Save(root, earlier is not null && cache.HasBaseOf(root.Key, earlier) ? earlier : null);

    private bool HasMuchBetterStamps(Witness witness) =>
        senses.Fingerprints.HasRun || senses.Hasher.Effort > EffortToStore + (witness.FactCount * EffortToStoreAFact);
}
