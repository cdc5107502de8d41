namespace Incr.Ninja.Updating;

/// <summary>
/// Reads dyndep files for the steps that need them. Each step reads for itself, since the step that came first may have
/// been taken over from an earlier build.
/// </summary>
internal sealed class Dyndeps(NinjaManifest manifest, Senses senses, NodeValues values)
{
    private readonly Dictionary<NinjaNode, (Digest Content, DyndepFile Parsed)> known = [];
    private readonly Dictionary<NinjaNode, (NinjaEdge Edge, int Index)> producers = [];

    /// <summary>The nodes that the edges of one dyndep file have looked for in vain.</summary>
    private readonly HashSet<(NinjaNode Node, NinjaNode File)> sources = [];

    /// <summary>Reads a file that is up to date, and has a step rest on it.</summary>
    /// <returns>Null in a dry run that has not made it.</returns>
    public DyndepFile? Read(Step? step, NinjaNode file)
    {
        if (values.IsPretended(file))
            return null;
        var subject = senses.Files[values.NameOf(file)];
        var content = (step?.Observe(subject) ?? senses.World.Observe(subject)).Digest;
        if (!known.TryGetValue(file, out var read) || read.Content != content)
        {
            var text = NinjaFiles.ReadText(senses.Disk, file.Path, file.Producer?.Place);
            known[file] = read = (content, new(manifest, file, text));
        }

        return read.Parsed;
    }

    /// <summary>
    /// Finds the edge that makes a node, in the dyndep files that another edge has waited for. A module of another
    /// library is named in that library's file, which lies somewhere beneath. So the step rests on them all already.
    /// </summary>
    public (NinjaEdge Edge, int Index)? FindProducer(NinjaNode node, NinjaEdge user)
    {
        var own = user.DyndepFile;
        if (producers.TryGetValue(node, out var producer))
            return producer;
        if (own is not null && sources.Contains((node, own)))
            return null;

        var beneath = Traversal.Reachable(user.Inputs, NeighboursOf).Where(each => each.IsDyndepFile);
        foreach (var file in own is null ? beneath : beneath.Prepend(own))
        {
            if (Read(step: null, file)?.ProducerOf(node) is { } found)
                return producers[node] = found;
        }

        if (own is not null)
            sources.Add((node, own));
        return null;

        static IEnumerable<NinjaNode> NeighboursOf(NinjaNode each) =>
            each.Producer is { } edge ? edge.Outputs.Concat(edge.Inputs) : [];
    }
}
