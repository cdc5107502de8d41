namespace Incr.Ninja.Subtools;

/// <summary>The table of the tools behind <c>-t</c>. Generators and editors parse what they print.</summary>
internal static class NinjaTools
{
    private static readonly ToolOption Help = new('h', "--help"),
        Print0 = new('0', "--print0"),
        Expand = new('x');

    private static readonly Tool[] All =
    [
        new(
            "clean",
            "[-g] [-r RULE... | TARGET...]",
            "Remove built files; with -g, also the generator's",
            CleanTool.Clean,
            new ToolOption('g'),
            new ToolOption('r')
        ),
        new("cleandead", "", "Remove built files that the manifest no longer has", CleanTool.CleanDead),
        new(
            "commands",
            "[-s] [TARGET...]",
            "Print the commands for targets; with -s, only the last",
            ListTools.Commands,
            new ToolOption('s')
        ),
        new("compdb", "[-x] [RULE...]", "Print a JSON database; -x expands @FILE", CompdbTool.OfRules, Expand),
        new("compdb-targets", "[-x] TARGET...", "The same, for what some targets need", CompdbTool.OfTargets, Expand),
        new("deps", "[TARGET...]", "Print the headers in .ninja_deps", LogTools.Deps),
        new("graph", "[TARGET...]", "Print the graph for Graphviz", GraphTool.Print),
        new(
            "inputs",
            "[-0] [-E] [-d] [TARGET...]",
            "Print all inputs; -0 ends each with a zero, -E quotes none, -d keeps their order",
            ListTools.Inputs,
            Print0,
            new ToolOption('E', "--no-shell-escape"),
            new ToolOption('d', "--dependency-order")
        ),
        new("missingdeps", "[TARGET...]", "Find generated headers that nothing waits for", LogTools.MissingDeps),
        new(
            "multi-inputs",
            "[-0] [-d TEXT] [TARGET...]",
            "Print each target with each of its inputs",
            ListTools.MultiInputs,
            Print0,
            new ToolOption('d', "--delimiter", HasValue: true)
        ),
        new("query", "TARGET...", "Print the inputs and the users of a file", ListTools.Query),
        new("recompact", "", "Write the logs anew, without what is obsolete", LogTools.Recompact),
        new("restat", "[OUTPUT...]", "Enter the present times of outputs in .ninja_log", LogTools.Restat),
        new("rules", "[-d]", "Print the rules; -d with their descriptions", ListTools.Rules, new ToolOption('d')),
        new("targets", "[all | depth N | rule [RULE]]", "Print targets", ListTools.Targets),
    ];

    /// <returns>Whether the tool found nothing wrong.</returns>
    public static bool Run(ToolRequest request, IDisk disk, Func<NinjaManifest> read, Action<string> print)
    {
        if (request.Name == "list")
        {
            Array.ForEach(All, each => print($"{each.Name,-15} {each.Purpose}\n"));
            return true;
        }

        var hint = Spelling.Suggest(request.Name, All.Select(each => each.Name), otherwise: "; see '-t list'");
        var tool = Array.Find(All, each => each.Name == request.Name)
            ?? throw new BuildException($"there is no tool '{request.Name}'{hint}");
        var call = new ToolCall(request, new(request, [Help, .. tool.Options]), disk, read, print);
        if (call.Has('h'))
            call.PrintLine($"usage: ninja -t {tool.Name} {tool.Usage}\n{tool.Purpose}");
        else
            tool.Run(call);
        return !call.HasFoundFault;
    }

    private sealed record Tool(
        string Name,
        string Usage,
        string Purpose,
        Action<ToolCall> Run,
        params ToolOption[] Options
    );
}
