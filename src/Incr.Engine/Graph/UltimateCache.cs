namespace Incr.Engine.Graph;

/// <summary>The ultimate reduction cache: a witness for each requested call, as a head and a base.</summary>
public sealed class UltimateCache(IBlobs blobs, ExprCodec codec)
{
    /// <summary>The base that was last read or written, which the next head is likely to share.</summary>
    private WitnessLayer baseLayer = WitnessLayer.Empty;

    /// <param name="outlivesCommit">
    /// Pass true to use the witness after the store's next commit, which unmaps its bytes.
    /// </param>
    public Witness? Find(Digest key, bool outlivesCommit = false)
    {
        if (Read(HeadName(key)) is not { } bytes)
            return null;
        var head = WitnessHead.Read(new ByteReader(bytes), codec);
        if (head.Base != baseLayer.Id)
        {
            baseLayer =
                head.Base != default && Read(BaseName(key)) is { } found ? new WitnessLayer(found) : WitnessLayer.Empty;
        }

        return head.Base == baseLayer.Id ? new Witness(codec, head, baseLayer).Attach() : null;

        ReadOnlyMemory<byte>? Read(string name) => outlivesCommit ? blobs.ReadToKeep(name) : blobs.Read(name);
    }

    /// <summary>
    /// Whether a witness's base is still the stored one. Another build may have written its own since.
    /// </summary>
    public bool HasBaseOf(Digest key, Witness witness) =>
        blobs.Read(HeadName(key)) is { } head && Digest.Read(head.Span) == witness.Head.Base;

    /// <summary>Makes the witness for a step that has its value, and stores it.</summary>
    /// <param name="earlier">The last witness for the same call, whose base is kept if little has changed.</param>
    public Witness Save(Step root, Witness? earlier) => Save(root.Trace!, earlier);

    /// <summary>Stores a witness again, with the stamps that its facts have now.</summary>
    public void SaveStamps(Witness witness) => Save(new StoredTrace(witness.Graph, witness.Head.Root), witness);

    private static string HeadName(Digest key) => $"head-{key}";

    private static string BaseName(Digest key) => $"base-{key}";

    private Witness Save(Trace root, Witness? earlier)
    {
        var kept = earlier is not null && earlier.Head.Base == baseLayer.Id ? earlier.Graph : null;
        if (GraphWriter.TryAmend(codec, root, kept) is not { } head)
        {
            var whole = GraphWriter.WriteWhole(codec, root);
            blobs.Write(BaseName(root.Key), (baseLayer = whole.Added).Bytes);
            head = whole with { Base = baseLayer.Id, Added = WitnessLayer.Empty };
        }

        blobs.Write(HeadName(root.Key), head.Encode());
        return new Witness(codec, head, head.Base == default ? WitnessLayer.Empty : baseLayer);
    }
}
