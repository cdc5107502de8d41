namespace Incr.Ninja.Subtools;

/// <summary>
/// <c>-t graph</c>: files as boxes, and a rule as the label of an arrow, or as an ellipse if it joins several files.
/// </summary>
internal static class GraphTool
{
    public static void Print(ToolCall call)
    {
        var (goals, names) = (call.Goals, new Dictionary<object, string>());
        call.PrintLine("digraph ninja {\nrankdir=\"LR\"");
        call.PrintLine("node [fontsize=10, shape=box, height=0.25]\nedge [fontsize=10]");
        foreach (var goal in goals)
            NameOf(goal);
        foreach (var edge in NinjaManifest.EdgesFor(goals))
        {
            var (inputs, outputs) = (call.DyndepOf(edge).Inputs, call.DyndepOf(edge).Outputs);
            (inputs, outputs) = ([.. edge.Prerequisites, .. inputs], [.. edge.Outputs, .. outputs]);
            if ((inputs, outputs, edge.OrderOnly) is ([var from], [var to], []))
            {
                call.PrintLine($"{NameOf(from)} -> {NameOf(to)} [label={Quoted($" {edge.Rule.Name}")}]");
                continue;
            }

            Array.ForEach(outputs, output => call.PrintLine($"{NameOf(edge)} -> {NameOf(output)}"));
            Array.ForEach(inputs, input => call.PrintLine($"{NameOf(input)} -> {NameOf(edge)} [arrowhead=none]"));
            foreach (var input in edge.OrderOnly)
                call.PrintLine($"{NameOf(input)} -> {NameOf(edge)} [arrowhead=none style=dotted]");
        }

        call.PrintLine("}");

        // Declares a file or an edge when it is first named.
        string NameOf(object item)
        {
            if (names.TryGetValue(item, out var name))
                return name;
            name = names[item] = $"\"n{names.Count}\"";
            var label = item is NinjaEdge edge ? $"{Quoted(edge.Rule.Name)}, shape=ellipse" : Quoted($"{item}");
            call.PrintLine($"{name} [label={label}]");
            return name;
        }
    }

    private static string Quoted(string text) => $"\"{text.Replace(@"\", @"\\").Replace("\"", "\\\"")}\"";
}
