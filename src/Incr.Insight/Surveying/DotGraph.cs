namespace Incr.Insight.Surveying;

/// <summary>
/// The targets as Graphviz DOT, for <c>--graph</c>. An arrow leads from an input to what is made of it.
/// </summary>
public sealed class DotGraph
{
    private const string Opening = """
        digraph incr {
          rankdir=LR
          node [shape=box, fontname="sans-serif", fontsize=10, height=0.25]
          edge [color="#7b8494", arrowsize=0.7]

        """;

    private const string Made = """ [style="rounded,filled", fillcolor="#dbe9fb"]""",
        Phony = " [shape=ellipse]",
        Named = "",
        Found = " [style=dashed]",
        OrderOnly = " [style=dotted]",
        SameCommand = " [dir=none, style=bold]";

    private readonly string top;
    private readonly OrderedDictionary<string, string> nodes = [];
    private readonly OrderedDictionary<(string From, string To), string> edges = [];

    private DotGraph(string top) => this.top = top;

    /// <param name="top">The folder that names are relative to.</param>
    /// <param name="readBy">
    /// Gives the files that a target's command read when it last ran, by absolute paths.
    /// </param>
    public static string Of(IReadOnlyList<SurveyedTarget> targets, string top, Func<string, IEnumerable<string>> readBy)
    {
        var graph = new DotGraph(top);
        foreach (var target in targets)
        {
            graph.nodes.TryAdd(target.Name, target.IsPhony ? Phony : Made);
            Array.ForEach(target.OtherOutputs, output => graph.nodes.TryAdd(output, Made));
        }

        foreach (var target in targets)
        {
            graph.AddEdges(target.Inputs, target.Name, Named);
            graph.AddEdges(target.After, target.Name, OrderOnly);
            Array.ForEach(target.OtherOutputs, output => graph.AddEdges([target.Name], output, SameCommand));
        }

        foreach (var name in targets.Select(target => target.Name).Distinct())
            graph.AddEdges(readBy(name), name, Found);
        return graph.ToString();
    }

    public override string ToString()
    {
        var dot = new StringBuilder(Opening);
        foreach (var (name, style) in nodes)
            dot.Append("  ").Append(Quoted(name)).Append(style).Append('\n');
        foreach (var ((from, to), style) in edges)
            dot.Append("  ").Append(Quoted(from)).Append(" -> ").Append(Quoted(to)).Append(style).Append('\n');
        return dot.Append("}\n").ToString();
    }

    private void AddEdges(IEnumerable<string> inputs, string target, string style)
    {
        foreach (var input in inputs.Where(input => input != target))
        {
            if (nodes.ContainsKey(input) || !SystemFiles.Has(Paths.Relative(top, input)))
                edges.TryAdd((input, target), style);
        }
    }

    /// <summary>A name is also its label, in which Graphviz reads backslashes and entities, and wants UTF-8.</summary>
    private string Quoted(string name)
    {
        var (text, quoted) = (Path.GetRelativePath(top, name), new StringBuilder("\""));
        for (var at = 0; at < text.Length; at++)
        {
            var c = text[at];
            var isStray = char.IsLowSurrogate(c) && (at == 0 || !char.IsHighSurrogate(text[at - 1]));
            _ = c switch
            {
                '\\' or '"' => quoted.Append('\\').Append(c),
                '&' => quoted.Append("&amp;"),
                _ when isStray || char.IsControl(c) => quoted.Append(@"\\x" + Convert.ToHexStringLower([(byte)c])),
                _ => quoted.Append(c),
            };
        }

        return quoted.Append('"').ToString();
    }
}
