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
    public Dictionary<NinjaNode, Fact> Untouched { get; } = [];

    /// <summary>Its value is that of the only output, or else the list of them all.</summary>
    public Call CallFor(NinjaEdge edge) =>
        services.EdgeTask.Call(step => new EdgeUpdate(this, step, edge).Start(), version, new Text(edge.Name));
}
