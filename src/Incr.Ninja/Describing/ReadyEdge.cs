namespace Incr.Ninja.Describing;

/// <summary>An input of an edge, with the value that it has once it is up to date.</summary>
internal readonly record struct EdgeInput(NinjaNode Node, Fact Value);

/// <summary>An edge whose inputs are all up to date, with what its dyndep file adds.</summary>
/// <param name="Prerequisites">The inputs that the manifest and the dyndep file name, less the order-only ones.</param>
/// <param name="Generated">The headers that its last command listed, and that other edges make.</param>
internal sealed record ReadyEdge(NinjaEdge Edge, DyndepEntry Dyndep, EdgeInput[] Prerequisites, EdgeInput[] Generated)
{
    public NinjaNode[] Outputs { get; } = Dyndep.Outputs is [] ? Edge.Outputs : [.. Edge.Outputs, .. Dyndep.Outputs];

    /// <summary>Whether its command may leave an output as it is, to spare the commands above.</summary>
    public bool IsRestat => Dyndep.IsRestat || Edge.Get("restat") != "";

    /// <summary>An input that makes the edge due in every build; null if there is none.</summary>
    public NinjaNode? ForcingInput =>
        Prerequisites.Concat(Generated).FirstOrDefault(input => NonFileSense.IsEffect(input.Value)).Node;
}
