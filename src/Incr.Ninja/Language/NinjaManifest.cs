namespace Incr.Ninja.Language;

/// <summary>A <c>build.ninja</c> with all that it includes: a graph of nodes, which are paths, and edges.</summary>
internal sealed class NinjaManifest(string file)
{
    private readonly Dictionary<string, NinjaNode> nodes = [];

    public string File => file;

    public NinjaScope Scope { get; } = new(parent: null);

    public List<NinjaEdge> Edges { get; } = [];

    public List<NinjaNode> Defaults { get; } = [];

    public List<NinjaNode> DyndepFiles { get; } = [];

    public bool HasValidations { get; set; }

    /// <summary>Where ninja keeps its logs.</summary>
    public string BuildFolder => Scope.Find("builddir") ?? "";

    /// <summary>The outputs that no edge has as an input.</summary>
    public IEnumerable<NinjaNode> Roots => Edges.SelectMany(edge => edge.Outputs).Where(node => !node.IsInput);

    /// <summary>Some nodes and all the inputs beneath them, each after its own inputs.</summary>
    public static IEnumerable<NinjaNode> InBuildOrder(IEnumerable<NinjaNode> goals)
    {
        var (seen, path) = (new HashSet<NinjaNode>(), new Stack<(NinjaNode Node, int Next)>());
        foreach (var goal in goals.Where(seen.Add))
        {
            for (path.Push((goal, 0)); path.TryPop(out var top);)
            {
                var inputs = top.Node.Producer?.Inputs ?? [];
                if (top.Next == inputs.Length)
                {
                    yield return top.Node;
                    continue;
                }

                path.Push((top.Node, top.Next + 1));
                if (seen.Add(inputs[top.Next]))
                    path.Push((inputs[top.Next], 0));
            }
        }
    }

    /// <summary>The edges that some nodes need, each after those that make its inputs.</summary>
    public static IEnumerable<NinjaEdge> EdgesFor(IEnumerable<NinjaNode> goals) =>
        InBuildOrder(goals).Select(node => node.Producer).OfType<NinjaEdge>().Distinct();

    /// <summary>Spares growing the table of nodes step by step, which is a sixth of the time of reading.</summary>
    public void MakeRoomFor(Source file)
    {
        const int NodesPerEdge = 2;
        if (nodes.Count == 0)
            nodes.EnsureCapacity(file.Text.AsSpan().Count("\nbuild ") * NodesPerEdge);
    }

    public NinjaNode? Find(ReadOnlySpan<char> path) =>
        nodes.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(NinjaPaths.Canonical(path), out var node)
            ? node
            : null;

    public NinjaNode NodeFor(ReadOnlySpan<char> path)
    {
        path = NinjaPaths.Canonical(path);
        if (nodes.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(path, out var node))
            return node;
        node = new(path.ToString());
        return nodes[node.Path] = node;
    }

    /// <summary>The nodes that the user has named, or else the default ones.</summary>
    public List<NinjaNode> Goals(IReadOnlyList<string> typed) =>
        typed is not [] ? [.. typed.Select(Goal)]
        : Defaults is not [] ? Defaults

        // Without any root, the edges lie on a cycle. Building them shows where.
        : [.. Roots.Any() ? Roots : Edges.Select(edge => edge.Outputs[0])];

    /// <summary>The node for a typed name. <c>main.c^</c> means the first output that is made from that file.</summary>
    public NinjaNode Goal(string typed)
    {
        if (typed is not [_, .., '^'])
            return Find(typed) ?? throw Unknown(typed);
        var source = Find(typed.AsSpan(..^1)) ?? throw Unknown(typed[..^1]);
        return Edges.Find(edge => edge.Inputs.Contains(source))?.Outputs[0]
            ?? throw new BuildException($"nothing is made from '{source}'");
    }

    public BuildException Unknown(string target, Place? place = null)
    {
        var hint = target switch
        {
            "clean" => "; to remove what was built, use '-t clean'",
            "help" => "; to list the targets, use '-t targets'",
            _ => Spelling.Suggest(target, nodes.Keys),
        };
        return new($"unknown target '{target}'{hint}", place);
    }
}
