namespace Incr.Ninja.Language;

/// <summary>A path that a manifest names. There is one object for each.</summary>
internal sealed class NinjaNode(string path)
{
    public string Path => path;

    /// <summary>The edge that has it as an output; null for a source, and for an output in a dyndep file.</summary>
    public NinjaEdge? Producer { get; set; }

    /// <summary>Where it stands among the outputs of its <see cref="Producer"/>.</summary>
    public int Index { get; set; }

    public bool IsInput { get; set; }

    /// <summary>Whether some edge names it as its <c>dyndep</c>.</summary>
    public bool IsDyndepFile { get; set; }

    public override string ToString() => path;
}

/// <summary>A <c>build</c> statement: one command, with the files that it reads and writes.</summary>
internal sealed class NinjaEdge(NinjaRule rule, EdgeBindings bindings, Place place)
{
    public NinjaRule Rule => rule;

    public Place Place => place;

    /// <summary>The explicit outputs, and then the implicit ones.</summary>
    public required NinjaNode[] Outputs { get; init; }

    /// <summary>The explicit inputs, then the implicit ones, and then those that are order-only.</summary>
    public required NinjaNode[] Inputs { get; init; }

    public required NinjaNode[] Validations { get; init; }

    public required (int Outputs, int Inputs) ExplicitCount { get; init; }

    public required int OrderOnlyCount { get; init; }

    public Pool? Pool { get; set; }

    public NinjaNode? DyndepFile { get; set; }

    /// <summary>The path of the first output, by which messages and calls name the edge.</summary>
    public string Name => Outputs[0].Path;

    public bool IsPhony => rule == NinjaRule.Phony;

    public bool IsGenerator => Get("generator") != "";

    /// <summary>The inputs whose change makes the edge due: all but the order-only ones.</summary>
    public NinjaNode[] Prerequisites => OrderOnlyCount == 0 ? Inputs : Inputs[..^OrderOnlyCount];

    public NinjaNode[] OrderOnly => Inputs[^OrderOnlyCount..];

    public string Command => Get("command");

    public string? Depfile => PathIn("depfile");

    public string? ResponseFile => PathIn("rspfile");

    /// <summary>A variable's value for this edge, with the paths in it quoted for the shell.</summary>
    public string Get(string name) => Get(name, quotes: true);

    /// <summary>The value of a variable that names a file; null if it is empty.</summary>
    public string? PathIn(string name) => Get(name, quotes: false) is not "" and var path ? path : null;

    private string Get(string name, bool quotes)
    {
        // Most of these variables are not set for most edges, and a manifest may have 100,000.
        if (bindings.FindOverride(name) is { } value)
            return value.ToString();
        if (rule.Find(name) is not { } text)
            return bindings.Scope.Find(name) ?? "";
        return text.Expand(new RuleVariables(this, bindings, quotes)).ToString();
    }

    /// <summary>The variables as the text of a rule sees them.</summary>
    private sealed class RuleVariables(NinjaEdge edge, EdgeBindings bindings, bool quotes) : INinjaVariables
    {
        /// <summary>Of a rule's own variables. Each may use the next many times, even if the last is empty.</summary>
        private const int MostUses = 1000;

        private int uses;

        public void Append(ReadOnlySpan<char> name, StringBuilder into)
        {
            if (name is "in" or "in_newline")
                AppendPaths(edge.Inputs.AsSpan(0, edge.ExplicitCount.Inputs), name is "in" ? ' ' : '\n', into);
            else if (name is "out")
                AppendPaths(edge.Outputs.AsSpan(0, edge.ExplicitCount.Outputs), ' ', into);
            else if (bindings.FindOverride(name) is { } value)
                into.Append(value);
            else if (edge.Rule.Find(name) is not { } text)
                bindings.Scope.Append(name, into);
            else if (++uses > MostUses)
                throw new BuildException($"'{name}' of rule '{edge.Rule.Name}' refers to itself", text.Place);
            else
                text.Expand(this, into);
        }

        private void AppendPaths(ReadOnlySpan<NinjaNode> nodes, char separator, StringBuilder into)
        {
            foreach (var node in nodes)
                into.Append(quotes ? NinjaPaths.Quoted(node.Path) : node.Path).Append(separator);
            into.Length -= Math.Min(nodes.Length, 1);
        }
    }
}
