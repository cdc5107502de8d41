namespace Incr.Ninja.Updating;

/// <summary>What lasts as long as the front end, and every edge's step needs.</summary>
internal sealed record NinjaServices(
    NinjaRequest Request,
    BuildState Build,
    Senses Senses,
    Ledger Ledger,
    NodeValues Values,
    EdgeActions Actions,
    RecordedEdges Recorded,
    Executor Executor,
    TaskDefinition<Func<Step, Expr>> EdgeTask
);

/// <summary>
/// One reading of the manifest in one reduction. <c>edge(manifest, name)</c> gives an edge's outputs.
/// </summary>
/// <param name="version">Changes whenever any edge may have.</param>
internal sealed class NinjaPass(NinjaServices services, NinjaManifest manifest, Text version, NinjaLogs logs)
{
    private readonly Dictionary<NinjaNode, NinjaNode[]> members = [];

    public NinjaServices Services => services;

    public NinjaManifest Manifest => manifest;

    public NinjaLogs Logs => logs;

    public Dyndeps Dyndeps => field ??= new(manifest, services.Senses, services.Values);

    /// <summary>Whether the manifest has just been made anew.</summary>
    public bool FollowsRegeneration { get; init; }

    /// <summary>When the build began, which is what the times in <c>.ninja_log</c> count from.</summary>
    public required long BeganAt { get; init; }

    /// <summary>
    /// The outputs that their command has run for and left as they were, without <c>restat</c>, each with its value.
    /// ninja takes them as new all the same.
    /// </summary>
    public Dictionary<NinjaNode, Fact> LeftUnchanged { get; } = [];

    /// <summary>The newest file that each phony name stands for, once all of those are made.</summary>
    public Dictionary<NinjaNode, string> NewestBehind { get; } = [];

    /// <summary>The headers that an edge's last command listed, and that other edges make.</summary>
    public NinjaNode[] GeneratedHeadersOf(NinjaEdge edge) => GeneratedAmong(logs.ListedBy(edge)?.Inputs ?? [], edge);

    /// <summary>A phony edge without inputs makes nothing; it only excuses a missing file.</summary>
    public NinjaNode[] GeneratedAmong(IEnumerable<string> listed, NinjaEdge user) =>
        [
            .. from path in listed
            let node = manifest.Find(path)
            where node?.Producer is not (null or { IsPhony: true, Inputs: [] }) && node.Producer != user
            select node,
        ];

    /// <summary>A node, and if it is phony, all that it stands for.</summary>
    public NinjaNode[] Behind(NinjaNode node) =>
        node.Producer is not { IsPhony: true }
            ? [node]
            : members.GetOrAdd(node, _ => [.. Traversal.Reachable([node], MembersOf)]);

    /// <summary>Its value is that of the only output, or else the list of them all.</summary>
    public Call CallFor(NinjaEdge edge) =>
        services.EdgeTask.Call(step => new EdgeUpdate(this, step, edge).Start(), version, new Text(edge.Name));

    private static NinjaNode[] MembersOf(NinjaNode node) =>
        node.Producer is { IsPhony: true } phony ? phony.Prerequisites : [];
}
