namespace Incr.Makefile.Graph;

/// <summary>
/// Reads a target's included depfiles only when the build comes to that target. All the rest are read before a file is
/// called missing or intermediate, since any of them may mention it.
/// </summary>
internal sealed class DeferredDepfiles(TargetGraph graph, TrackedFileSystem fileSystem)
{
    private readonly HashSet<TargetNode> withEmptyRule = [];

    public bool MayHaveUnread { get; set; }

    /// <summary>Reads every depfile that is left. Returns false if none was.</summary>
    public bool ReadAll()
    {
        if (!MayHaveUnread)
            return false;
        MayHaveUnread = false;
        graph.Nodes.ToList().ForEach(ReadFor);
        return true;
    }

    /// <summary>Whether some depfile has an empty rule for a missing file, as <c>-MP</c> writes for headers.</summary>
    public bool HasEmptyRuleFor(TargetNode node)
    {
        if (!withEmptyRule.Contains(node))
            ReadAll();
        return withEmptyRule.Contains(node);
    }

    public void ReadFor(TargetNode node)
    {
        foreach (var rule in node.Rules)
        {
            Read(node, rule);
            if (rule.Group is not { HasReadDepfiles: false } group)
                continue;
            group.HasReadDepfiles = true;
            foreach (var member in group.Members)
                member.Rules.ForEach(other => Read(member, other));
        }
    }

    /// <summary>Whether a recipe has left depfiles that differ from those which the build included.</summary>
    public bool HaveChanged(MergedRule rule) =>
        rule.Depfiles.Any(each => fileSystem.LookUpDepfile(each.File.Path)?.Content != each.File.Content);

    private void Read(TargetNode node, MergedRule rule)
    {
        if (rule.HasReadDepfiles)
            return;
        rule.HasReadDepfiles = true;
        if (rule.Depfiles is not [])
            graph.ExpandAgain(node);
        foreach (var (file, edgesAfter) in rule.Depfiles)
        {
            if (fileSystem.ReadDepfile(file.Path) is not { } plain || NodeFor(plain.Target) != node)
                continue;
            var edges = Array.ConvertAll(plain.Prerequisites, name => new Edge(NodeFor(name)));
            rule.Edges.InsertRange(Math.Max(rule.Edges.Count - edgesAfter, 0), edges);
            foreach (var header in plain.Excused.Select(NodeFor).Where(withEmptyRule.Add))
            {
                if (header is { Rules: [], Call: null })
                    header.Rules.Add(new MergedRule());
            }
        }
    }

    private TargetNode NodeFor(string name) => graph[FileNames.WithoutDot(name)];
}
