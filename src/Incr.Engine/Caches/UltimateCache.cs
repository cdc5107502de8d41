namespace Incr.Engine;

/// <summary>The ultimate reduction cache: a witness for each requested call, as a summary and a graph.</summary>
public sealed class UltimateCache(IBlobs blobs, ExprCodec codec)
{
    private const int UsualBytesPerFact = 56;

    private int factsLastRead;

    public Witness? Find(Digest key) =>
        blobs.Read(SummaryName(key)) is { } bytes ? Open(key, ReadSummary(new ByteReader(bytes))) : null;

    /// <summary>Makes the witness for a step that has its value, and stores it.</summary>
    /// <param name="root">The step.</param>
    /// <param name="earlier">
    /// If neither can answer for the step, and nothing has changed under this one, it serves as well and is kept.
    /// </param>
    public Witness Save(Step root, Witness? earlier = null)
    {
        var (summary, graph) = GraphWriter.Write(root.Trace!, (Value)root.Outcome!, factsLastRead + 64);
        if (summary.IsVolatile && earlier is { Summary.IsVolatile: true } && earlier.Facts.All(IsAsLastSeen))
            return earlier;
        var witness = Open(root.Key, summary);

        // What was written a moment before it was read may have settled by now, and need not be read again next time.
        codec.World.Forget();
        codec.World.Survey(Array.FindAll(summary.Facts, fact => fact.Stamp is { IsSettled: false, Bits: not 0 }));
        blobs.Write(GraphName(root.Key), graph);
        SaveStamps(root.Key, witness);
        return witness;
    }

    /// <summary>Stores a witness again, with the stamps that its facts have now.</summary>
    public void SaveStamps(Digest key, Witness witness)
    {
        var summary = witness.Summary;
        var writer = new ByteWriter((summary.Facts.Length + 8) * UsualBytesPerFact);
        ExprCodec.Write(writer, summary.Value);
        writer.WriteFlag(summary.IsVolatile);
        writer.WriteNumber(summary.Tasks.Length);
        foreach (var (task, calls) in summary.Tasks)
        {
            writer.WriteText(task!.Name);
            writer.WriteDigest(task.Hash);
            writer.WriteNumber(calls);
        }

        writer.WriteNumber(summary.Facts.Length);
        foreach (var fact in summary.Facts)
            fact.WriteStamped(writer);
        writer.WriteDigest(summary.Graph);
        blobs.Write(SummaryName(key), writer.Finished);
    }

    private static bool IsAsLastSeen(Fact fact) => fact.Digest == fact.Subject.Latest?.Digest;

    private static string SummaryName(Digest key) => $"witness/{key}";

    private static string GraphName(Digest key) => $"graph/{key}";

    private Witness Open(Digest key, WitnessSummary summary) =>
        new(codec.World, summary, () =>
            blobs.Read(GraphName(key)) is { } bytes && Digest.Of(bytes.Span) == summary.Graph
                ? new StoredGraph(codec, summary, bytes)
                : null
        );

    private WitnessSummary ReadSummary(ByteReader reader)
    {
        var value = codec.ReadValue(reader);
        var isVolatile = reader.ReadFlag();
        var tasks = new TaskUse[reader.ReadCount()];
        for (var i = 0; i < tasks.Length; i++)
        {
            var (task, hash) = (codec.Tasks.Find(reader.ReadText()), reader.ReadDigest());
            tasks[i] = new TaskUse(task?.Hash == hash ? task : null, reader.ReadCount());
        }

        var facts = codec.World.ReadStampedFacts(reader, factsLastRead = reader.ReadCount());
        return new WitnessSummary(value, isVolatile, tasks, facts, reader.ReadDigest());
    }
}
