namespace Incr.Ninja.Updating;

/// <summary>Has one step wait for the nodes that it needs, and gives their values afterwards.</summary>
/// <param name="needer">The step's edge; null for the goals.</param>
internal sealed class NeededNodes(NinjaPass pass, Step step, NinjaEdge? needer)
{
    private readonly Dictionary<NinjaEdge, Value?> awaited = [];
    private Dictionary<NinjaNode, (NinjaEdge Edge, int Index)>? fromDyndeps;

    /// <summary>Calls the edges that make some nodes, side by side, and goes on once all of them have ended.</summary>
    public Expr Await(IEnumerable<NinjaNode> nodes, Func<Expr> next)
    {
        var edges = new List<NinjaEdge>();
        foreach (var node in nodes)
        {
            if (ProducerOf(node) is var (edge, _) && awaited.TryAdd(edge, null))
                edges.Add(edge);
        }

        return Expr.Apply([.. edges.Select(pass.CallFor)], values =>
        {
            for (var index = 0; index < values.Length; index++)
                awaited[edges[index]] = values[index];
            return next();
        });
    }

    /// <summary>
    /// Learns which of some nodes are outputs by a dyndep file. Call it once the manifest's inputs are made.
    /// </summary>
    public void LookUpInDyndeps(IEnumerable<NinjaNode> nodes)
    {
        foreach (var node in nodes)
        {
            if (pass.Dyndeps.FindProducer(node, needer!) is { } producer)
                (fromDyndeps ??= [])[node] = producer;
        }
    }

    /// <summary>Checks that those nodes which no edge makes are there.</summary>
    public void Require(IEnumerable<NinjaNode> nodes)
    {
        foreach (var node in nodes.Where(node => ProducerOf(node) is null))
            Source(node, needsContent: false);
    }

    public EdgeInput InputFor(NinjaNode node) =>
        new(
            node,
            ProducerOf(node) is not var (edge, index) ? Source(node, needsContent: true)
            : pass.LeftUnchanged.TryGetValue(node, out var untouched) ? untouched
            : (Fact)(awaited[edge] is ListValue outputs ? outputs.Items[index] : awaited[edge]!)
        );

    private (NinjaEdge Edge, int Index)? ProducerOf(NinjaNode node) =>
        node.Producer is { } edge ? (edge, node.Index)
        : fromDyndeps?.TryGetValue(node, out var producer) == true ? producer
        : null;

    private Fact Source(NinjaNode node, bool needsContent)
    {
        if (pass.Services.Values.OfSource(step, node, needsContent) is { } value)
            return value;

        // A dry run has not made the dyndep file that may name it.
        if (pass.Manifest.DyndepFiles.Exists(pass.Services.Values.IsPretended))
            return pass.Services.Values.Pretend(node);
        var user = needer is null ? "" : $", which '{needer.Name}' needs,";
        throw new BuildException($"'{node}'{user} is missing, and no rule makes it", needer?.Place);
    }
}
