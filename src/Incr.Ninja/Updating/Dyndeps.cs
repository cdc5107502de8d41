namespace Incr.Ninja.Updating;

/// <summary>
/// Reads dyndep files for the steps that need them. Each step reads for itself, since the step that came first may have
/// been taken over from an earlier build.
/// </summary>
internal sealed class Dyndeps(NinjaManifest manifest, Senses senses, NodeValues values)
{
    private readonly Dictionary<NinjaNode, (Digest Content, DyndepFile Parsed)> known = [];

    /// <summary>Reads a file that is up to date, and has the step rest on it.</summary>
    /// <returns>Null in a dry run that has not made it.</returns>
    public DyndepFile? Read(Step step, NinjaNode file)
    {
        if (values.IsPretended(file))
            return null;
        var content = step.Observe(senses.Files[values.NameOf(file)]).Digest;
        if (!known.TryGetValue(file, out var read) || read.Content != content)
        {
            var text = NinjaFiles.ReadText(senses.Disk, file.Path, file.Producer?.Place);
            known[file] = read = (content, new(manifest, file, text));
        }

        return read.Parsed;
    }

    /// <summary>
    /// Finds the edges that make some nodes, in the dyndep files that an edge has waited for. A module of another
    /// library is named in that library's file, which lies somewhere beneath.
    /// </summary>
    public IEnumerable<(NinjaNode Node, (NinjaEdge Edge, int Index) Producer)> FindProducers(
        Step step,
        NinjaEdge edge,
        HashSet<NinjaNode> wanted
    )
    {
        var beneath = Traversal.Reachable(edge.Inputs, NeighboursOf).Where(node => node.IsDyndepFile);
        foreach (var file in beneath.Prepend(edge.DyndepFile).OfType<NinjaNode>())
        {
            var parsed = Read(step, file);
            foreach (var node in wanted.ToList())
            {
                if (parsed?.ProducerOf(node) is { } producer && wanted.Remove(node))
                    yield return (node, producer);
            }

            if (wanted.Count == 0)
                yield break;
        }

        static IEnumerable<NinjaNode> NeighboursOf(NinjaNode node) =>
            node.Producer is { } producer ? producer.Outputs.Concat(producer.Inputs) : [];
    }
}
