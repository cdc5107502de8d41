namespace Incr.Ninja.Subtools;

/// <summary>The tools that list parts of the manifest.</summary>
internal static class ListTools
{
    public static void Commands(ToolCall call)
    {
        var edges = call.Has('s')
            ? call.Goals.Select(goal => goal.Producer).Distinct()
            : NinjaManifest.EdgesFor(call.Goals);
        foreach (var edge in edges.Where(edge => edge is { IsPhony: false }))
            call.PrintLine(edge!.Command);
    }

    public static void Inputs(ToolCall call)
    {
        var inputs = InputsOf(call.Goals).Select(path => call.Has('E') ? path : NinjaPaths.Quoted(path));
        foreach (var input in call.Has('d') ? inputs : inputs.Order(ByteText.Order))
            call.Print(input + EndOfLine(call));
    }

    public static void MultiInputs(ToolCall call)
    {
        foreach (var goal in call.Goals)
        {
            foreach (var input in InputsOf([goal]))
                call.Print($"{goal}{call.ValueOf('d') ?? "\t"}{input}{EndOfLine(call)}");
        }
    }

    public static void Query(ToolCall call)
    {
        if (call.Words is [])
            throw new BuildException("'-t query' needs a target");
        foreach (var node in call.Goals)
        {
            call.PrintLine($"{node}:");
            if (node.Producer is { } edge)
            {
                var implicitInputs = edge.Prerequisites.Skip(edge.ExplicitCount.Inputs);
                call.PrintLine($"  input: {edge.Rule.Name}");
                PrintEach(edge.Inputs.Take(edge.ExplicitCount.Inputs));
                PrintEach(implicitInputs.Concat(call.DyndepOf(edge).Inputs), sign: "| ");
                PrintEach(edge.OrderOnly, sign: "|| ");
                PrintIfAny("validations", edge.Validations);
            }

            call.PrintLine("  outputs:");
            PrintEach(OutputsOfEdgesWith(node, each => each.Inputs));
            PrintIfAny("validation for", [.. OutputsOfEdgesWith(node, each => each.Validations)]);
        }

        IEnumerable<NinjaNode> OutputsOfEdgesWith(NinjaNode node, Func<NinjaEdge, NinjaNode[]> list) =>
            call.Manifest.Edges.Where(edge => list(edge).Contains(node)).SelectMany(edge => edge.Outputs);

        void PrintEach(IEnumerable<NinjaNode> nodes, string sign = "")
        {
            foreach (var node in nodes)
                call.PrintLine($"    {sign}{node}");
        }

        void PrintIfAny(string heading, NinjaNode[] nodes)
        {
            call.Print(nodes is [] ? "" : $"  {heading}:\n");
            PrintEach(nodes);
        }
    }

    public static void Rules(ToolCall call)
    {
        foreach (var rule in call.Manifest.Scope.OwnRules.OrderBy(rule => rule.Name, ByteText.Order))
        {
            var description = call.Has('d') ? rule.Find("description") : null;
            call.PrintLine(description is { } text ? $"{rule.Name}: {text.Written}" : rule.Name);
        }
    }

    public static void Targets(ToolCall call)
    {
        var edges = call.Manifest.Edges;
        var lines = call.Words switch
        {
            ["all", ..] => edges.SelectMany(edge => edge.Outputs).Select(WithRule),
            ["rule"] => from edge in edges from input in edge.Inputs where input.Producer is null select input.Path,
            ["rule", var rule, ..] => edges
                .Where(edge => edge.Rule.Name == rule)
                .SelectMany(edge => edge.Outputs.Select(output => output.Path))
                .Order(ByteText.Order),
            [] or ["depth"] => Tree(call.Manifest, depth: 1),
            ["depth", var text, ..] when int.TryParse(text, out var depth) => Tree(call.Manifest, depth),
            _ => throw new BuildException("'-t targets' takes 'all', 'depth N' or 'rule NAME'"),
        };
        foreach (var line in lines)
            call.PrintLine(line);
    }

    private static char EndOfLine(ToolCall call) => call.Has('0') ? '\0' : '\n';

    private static string WithRule(NinjaNode node) =>
        node.Producer is { } edge ? $"{node}: {edge.Rule.Name}" : node.Path;

    /// <summary>All that lies beneath some goals, each after its own inputs, without the phony names.</summary>
    private static IEnumerable<string> InputsOf(IEnumerable<NinjaNode> goals) =>
        from node in NinjaManifest.InBuildOrder(goals.SelectMany(goal => goal.Producer?.Inputs ?? []))
        where node.Producer is not { IsPhony: true }
        select node.Path;

    /// <param name="depth">Zero for no limit.</param>
    private static IEnumerable<string> Tree(NinjaManifest manifest, int depth)
    {
        var pending = new Stack<(NinjaNode Node, int Level)>(manifest.Roots.Reverse().Select(root => (root, 0)));
        while (pending.TryPop(out var next))
        {
            if (next.Level > manifest.Edges.Count)
                throw new BuildException($"there is a dependency cycle above '{next.Node}'", next.Node.Producer?.Place);
            yield return new string(' ', 2 * next.Level) + WithRule(next.Node);
            var inputs = next.Level + 1 == depth ? [] : next.Node.Producer?.Inputs ?? [];
            for (var index = inputs.Length - 1; index >= 0; index--)
                pending.Push((inputs[index], next.Level + 1));
        }
    }
}
