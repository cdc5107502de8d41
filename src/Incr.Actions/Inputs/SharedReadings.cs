namespace Incr.Actions.Inputs;

/// <summary>What the senses of all the builds of a project in one process have in common.</summary>
public sealed class SharedReadings(IDisk disk, IBlobs blobs)
{
    public KnownDigests Digests { get; } = new();

    public VariableMentions Mentions { get; } = new(disk, blobs);

    /// <summary>Under <c>--why</c>, the files that some build has found due. The others take them as changed.</summary>
    public ConcurrentDictionary<string, Digest> DueFiles { get; } = [];
}
