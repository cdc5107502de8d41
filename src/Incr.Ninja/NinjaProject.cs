namespace Incr.Ninja;

/// <summary>
/// Answers questions about a manifest, and runs ninja's tools on it. It builds nothing, and opens no store.
/// </summary>
public sealed class NinjaProject(IDisk disk, NinjaRequest request, Action<string, Place?> warn)
{
    /// <summary>The version of ninja whose language, logs and command line incr follows.</summary>
    public static string NinjaVersion => $"{ManifestParser.Language}";

    private NinjaManifest Manifest => field ??= Read(disk, request, warn);

    /// <summary>The phony names, and the outputs that nothing else needs, each with its description.</summary>
    public IReadOnlyList<(string Target, string Doc)> ListTargets() =>
        [
            .. from edge in Manifest.Edges
            from output in edge.Outputs.Take(edge.ExplicitCount.Outputs)
            where edge.IsPhony ? edge.Prerequisites is not [] : !output.IsInput
            select (output.Path, edge.IsPhony ? "" : edge.Get("description")),
        ];

    /// <summary>Reports the edges that some goals need, or else all, for <c>--graph</c> and <c>--compdb</c>.</summary>
    public void Survey(IReadOnlyList<string> goals, bool coversAll, Action<BuildEvent> report)
    {
        var asked = Manifest.Goals(goals).ToHashSet();
        foreach (var edge in NinjaManifest.EdgesFor(asked).Union(coversAll ? Manifest.Edges : []))
        {
            // Such an edge only excuses a file for being absent.
            if (edge is { IsPhony: true, Inputs: [] })
                continue;
            report(
                new TargetSurveyed(edge.Name, edge.IsPhony, PathsOf(edge.Prerequisites), PathsOf(edge.OrderOnly))
                {
                    OtherOutputs = PathsOf(edge.Outputs.Skip(1)),
                    IsGoal = edge.Outputs.Any(asked.Contains),
                    Scripts = edge.IsPhony ? [] : [new(CompdbTool.CommandWithResponseFile(edge))],
                }
            );
        }

        static string[] PathsOf(IEnumerable<NinjaNode> nodes) => [.. nodes.Select(node => node.Path)];
    }

    /// <summary>Runs <c>ninja -t</c>.</summary>
    /// <param name="print">Gets the output piece by piece.</param>
    /// <returns>Whether the tool found nothing wrong.</returns>
    public bool RunTool(ToolRequest tool, Action<string> print) =>
        NinjaTools.Run(tool, disk, () => Manifest, print);

    /// <param name="beforeReading">Is told of each file.</param>
    internal static NinjaManifest Read(
        IDisk disk,
        NinjaRequest request,
        Action<string, Place?> warn,
        Action<string>? beforeReading = null
    )
    {
        return new ManifestParser(ReadText, WarnOfPhonyCycle).Parse(request.File);

        string ReadText(string path, Place? place)
        {
            beforeReading?.Invoke(path);
            return NinjaFiles.ReadText(disk, path, place);
        }

        void WarnOfPhonyCycle(BuildException fault) =>
            warn(request.RefusesPhonyCycles ? throw fault : $"{fault.Message}, which is left out", fault.Place);
    }
}
