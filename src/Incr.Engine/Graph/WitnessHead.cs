namespace Incr.Engine.Graph;

/// <summary>
/// The part of a witness that is written whenever it changes. Most of a large one lies in a base, which is written
/// seldom; the head has what differs from that. So an edit writes a few kilobytes, and not 450 bytes for each step.
/// </summary>
/// <param name="Base">Identifies the base; the default if there is none.</param>
/// <param name="Added">The facts and traces that the base lacks, numbered on from the base's.</param>
internal sealed record WitnessHead(Digest Base, WitnessLayer Added)
{
    public required Value Value { get; init; }

    /// <summary>The number of the root call's trace.</summary>
    public required int Root { get; init; }

    /// <summary>The tasks of the traces, which refer to them by index.</summary>
    public required TaskUse[] Tasks { get; init; }

    /// <summary>The numbers of the facts whose senses are costly, in the order they were met.</summary>
    public required int[] CostlyFacts { get; init; }

    /// <summary>The numbers of the base's facts that the root no longer rests on, in order.</summary>
    public int[] RetiredFacts { get; init; } = [];

    /// <summary>The numbers of the base's traces that are no longer beneath the root, in order.</summary>
    public int[] RetiredTraces { get; init; } = [];

    /// <summary>Newer stamps for facts of the base.</summary>
    public Restamp[] Restamps { get; init; } = [];

    public static WitnessHead Read(ByteReader reader, ExprCodec codec)
    {
        var head = new WitnessHead(reader.ReadDigest(), new WitnessLayer(reader.ReadBlock()))
        {
            Value = codec.ReadValue(reader),
            Root = reader.ReadCount(),
            CostlyFacts = [.. reader.ReadArray<int>()],
            RetiredFacts = [.. reader.ReadArray<int>()],
            RetiredTraces = [.. reader.ReadArray<int>()],
            Restamps = [.. reader.ReadArray<Restamp>()],
            Tasks = new TaskUse[reader.ReadCount()],
        };
        for (var i = 0; i < head.Tasks.Length; i++)
        {
            var (task, hash) = (codec.Tasks.Find(reader.ReadText()), reader.ReadDigest());
            head.Tasks[i] = new TaskUse(task?.Hash == hash ? task : null, reader.ReadCount());
        }

        return head;
    }

    public ReadOnlyMemory<byte> Encode()
    {
        var writer = new ByteWriter();
        writer.WriteDigest(Base);
        writer.WriteBlock(Added.Bytes.Span);
        ExprCodec.Write(writer, Value);
        writer.WriteNumber(Root);
        writer.WriteArray<int>(CostlyFacts);
        writer.WriteArray<int>(RetiredFacts);
        writer.WriteArray<int>(RetiredTraces);
        writer.WriteArray<Restamp>(Restamps);
        writer.WriteNumber(Tasks.Length);
        foreach (var (task, calls) in Tasks)
        {
            writer.WriteText(task!.Name);
            writer.WriteDigest(task.Hash);
            writer.WriteNumber(calls);
        }

        return writer.Finished;
    }
}

/// <param name="Task">Null if the task has changed since.</param>
/// <param name="Calls">How many traces are calls of the task.</param>
internal readonly record struct TaskUse(TaskDefinition? Task, int Calls);

/// <param name="Fact">The fact's number. It is a long, so that the struct has no padding to store.</param>
/// <param name="Stamp">Replaces the stamp in the base.</param>
internal readonly record struct Restamp(long Fact, Stamp Stamp);
