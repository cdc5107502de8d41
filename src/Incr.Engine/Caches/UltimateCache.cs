namespace Incr.Engine;

/// <summary>
/// The ultimate reduction cache: a witness for each requested call, as two blobs. The layout follows the graph
/// alone, so after an edit nearly every byte is where it was and the store has little to write.
/// </summary>
public sealed class UltimateCache(IBlobs blobs, ExprCodec codec)
{
    private const int UsualBytesPerEntry = 96;

    public Witness? Find(Digest key) =>
        blobs.Read(SummaryName(key)) is { } bytes ? Open(key, ReadSummary(new ByteReader(bytes))) : null;

    /// <summary>Makes the witness for a finished call and stores it.</summary>
    public Witness Save(Trace root)
    {
        var traces = InPostOrder(root);
        var tasks = new List<TaskUse>();
        var facts = new List<Fact>();
        var factNumbers = new Numbering();
        var graph = new ByteWriter(traces.Count * UsualBytesPerEntry);
        var value = new ByteWriter();

        graph.WriteNumber(traces.Count);
        foreach (var trace in traces)
        {
            graph.WriteNumber(CountUse(tasks, trace.Task));
            graph.WriteDigest(trace.Key);
            graph.WriteNumber(trace.Facts.Length);
            foreach (var stored in trace.Facts)
            {
                // The same fact may have been read twice, as two objects. The latest has the best stamp.
                var fact = stored.Subject.Latest?.Digest == stored.Digest ? stored.Subject.Latest : stored;
                if (factNumbers.TryAdd(ref fact.Mark))
                    facts.Add(fact);
                graph.WriteNumber(fact.Mark.Number);
            }

            graph.WriteNumber(trace.Children.Length);
            foreach (var child in trace.Children)
                graph.WriteNumber(trace.Mark.Number - child.Mark.Number);
            graph.WriteFlag(trace.IsVolatile);
            graph.WriteBlock(Encode(trace, value));
        }

        var finalValue = root.Value ?? codec.ReadValue(new ByteReader(root.EncodedValue));
        var isVolatile = traces.Exists(trace => trace.IsVolatile);
        var witness = Open(root.Key, new WitnessSummary(finalValue, isVolatile, [.. tasks], [.. facts], graph.ToDigest()));

        // What was written a moment before it was read may have settled by now, and need not be read again next time.
        codec.World.Forget();
        codec.World.Survey(facts.FindAll(fact => fact.Stamp is { IsSettled: false, Bits: not 0 }));
        blobs.Write(GraphName(root.Key), graph.Written);
        SaveStamps(root.Key, witness);
        return witness;
    }

    /// <summary>Stores a witness again, with the stamps that its facts have now.</summary>
    public void SaveStamps(Digest key, Witness witness)
    {
        var summary = witness.Summary;
        var writer = new ByteWriter(summary.Facts.Length * UsualBytesPerEntry);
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
        blobs.Write(SummaryName(key), writer.Written);
    }

    private static string SummaryName(Digest key) => $"witness/{key}";

    private static string GraphName(Digest key) => $"graph/{key}";

    private static ReadOnlySpan<byte> Encode(Trace trace, ByteWriter scratch)
    {
        if (trace.Value is null)
            return trace.EncodedValue.Span;
        scratch.Clear();
        ExprCodec.Write(scratch, trace.Value);
        return scratch.Written;
    }

    /// <returns>The task's number.</returns>
    private static int CountUse(List<TaskUse> uses, TaskDefinition? task)
    {
        var number = 0;
        while (number < uses.Count && uses[number].Task != task)
            number++;
        if (number == uses.Count)
            uses.Add(default);
        uses[number] = new TaskUse(task, uses[number].Calls + 1);
        return number;
    }

    private static List<Trace> InPostOrder(Trace root)
    {
        var numbers = new Numbering();
        var ordered = new List<Trace>();
        var path = new Stack<(Trace Trace, int NextChild)>([(root, 0)]);
        while (path.TryPop(out var top))
        {
            var (trace, next) = top;
            while (next < trace.Children.Length && numbers.Has(trace.Children[next].Mark))
                next++;
            if (next < trace.Children.Length)
            {
                path.Push((trace, next + 1));
                path.Push((trace.Children[next], 0));
            }
            else if (numbers.TryAdd(ref trace.Mark))
            {
                ordered.Add(trace);
            }
        }

        return ordered;
    }

    private Witness Open(Digest key, WitnessSummary summary) => new(codec, summary, () => ReadGraph(key, summary));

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

        var facts = new Fact[reader.ReadCount()];
        for (var i = 0; i < facts.Length; i++)
            facts[i] = codec.World.ReadStampedFact(reader);
        return new WitnessSummary(value, isVolatile, tasks, facts, reader.ReadDigest());
    }

    private Dictionary<Digest, Trace> ReadGraph(Digest key, WitnessSummary summary)
    {
        if (blobs.Read(GraphName(key)) is not { } bytes || Digest.Of(bytes) != summary.Graph)
            return [];

        var reader = new ByteReader(bytes);
        var traces = new Trace[reader.ReadCount()];
        var byKey = new Dictionary<Digest, Trace>(traces.Length);
        for (var number = 0; number < traces.Length; number++)
        {
            var task = summary.Tasks[reader.ReadCount()].Task;
            var traceKey = reader.ReadDigest();
            var facts = NewArray<Fact>(reader.ReadCount());
            for (var i = 0; i < facts.Length; i++)
                facts[i] = summary.Facts[reader.ReadCount()];
            var children = NewArray<Trace>(reader.ReadCount());
            for (var i = 0; i < children.Length; i++)
                children[i] = traces[number - reader.ReadCount()];
            byKey[traceKey] = traces[number] =
                new Trace(task, traceKey, facts, children, reader.ReadFlag()) { EncodedValue = reader.ReadBlock() };
        }

        return byKey;

        static T[] NewArray<T>(int length) => length == 0 ? [] : new T[length];
    }
}
