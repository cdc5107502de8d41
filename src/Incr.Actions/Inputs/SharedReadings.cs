namespace Incr.Actions.Inputs;

/// <summary>What the senses of all the builds of a project in one process have in common.</summary>
public sealed class SharedReadings(IDisk disk, IBlobs blobs)
{
    public VersionMemo<Digest> Digests { get; } = new(disk.Clock);

    public DistributionFiles Distribution { get; } = new(disk);

    /// <summary>Finds the macros that put the time into an object.</summary>
    public TextSearch AnyTime { get; } = new(disk, "__DATE__", "__TIME__", "__TIMESTAMP__");

    /// <summary>Finds the one such macro that <c>SOURCE_DATE_EPOCH</c> does not fix.</summary>
    public TextSearch FilesTime { get; } = new(disk, "__TIMESTAMP__");

    /// <summary>Finds the project's own path.</summary>
    public TextSearch Root { get; } = new(disk, disk.Root);

    public VariableMentions Mentions { get; } = new(disk, blobs);

    /// <summary>Under <c>--why</c>, the files that some build has found due. The others take them as changed.</summary>
    public ConcurrentDictionary<string, Digest> DueFiles { get; } = [];
}
