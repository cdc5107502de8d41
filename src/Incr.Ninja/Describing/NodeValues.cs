namespace Incr.Ninja.Describing;

/// <summary>
/// Gives each node the value that the edges above it are judged by. With a store that is its content, and without one
/// its time, which spares reading it.
/// </summary>
internal sealed class NodeValues(bool goesByTimes, Senses senses, OutputValues outputs)
{
    /// <param name="needsContent">False for a goal or an order-only input, which only has to be there.</param>
    /// <returns>Null if there is no such file.</returns>
    public Fact? OfSource(Step step, NinjaNode node, bool needsContent)
    {
        var (name, kind) = (NameOf(node), senses.Disk.Stat(node.Path, followLink: true).Kind);
        var subject =
            goesByTimes || kind == FileKind.Absent ? senses.Times[name]
            : needsContent && kind != FileKind.Folder ? senses.Files[name]
            : senses.Presence[name];
        return step.Observe(subject) is var fact && FileSense.Exists(fact) ? fact : null;
    }

    /// <summary>An output that is absent makes the edges above it due, unless its command may leave it so.</summary>
    public Fact OfOutput(Step step, ReadyEdge edge, NinjaNode node)
    {
        var (name, status) = (NameOf(node), senses.Disk.Stat(node.Path, followLink: true));
        var value = goesByTimes
            ? step.Observe(senses.Times[name])
            : outputs.ValueOf(step, name, status, new(HasRecipe: true, edge.Prerequisites is not []));
        return status.Kind != FileKind.Absent ? value
            : edge.IsRestat ? senses.Names.RunMarker(name, default)
            : senses.Names.Always(name);
    }

    /// <summary>
    /// A phony name stands for its inputs. With none it is a file, which makes others due if it is absent.
    /// </summary>
    public Fact OfPhony(Step step, ReadyEdge edge, NinjaNode node)
    {
        var own = OfSource(step, node, needsContent: true);
        if (edge.Edge.Inputs is [] && edge.Prerequisites is [])
            return own ?? senses.Names.Always(node.Path);
        var members = edge.Prerequisites.Select(input => input.Value).Append(own).OfType<Value>();
        return edge.ForcingInput is null
            ? senses.Names.Group(node.Path, new ListValue([.. members]))
            : senses.Names.Always(node.Path);
    }

    /// <summary>The value of an output whose command a dry run has only shown.</summary>
    public Fact Pretend(NinjaNode node)
    {
        senses.PretendChanged(NameOf(node));
        return senses.Names.Always(node.Path);
    }

    public bool IsPretended(NinjaNode node) => senses.Files.IsPretended(NameOf(node));

    public string NameOf(NinjaNode node) => senses.Locations.Tidy(node.Path);
}
