namespace Incr.Ninja.Subtools;

/// <summary>
/// <c>-t clean</c> and <c>-t cleandead</c>. As a Makefile's <c>clean</c> does, they remove what the rules name, whoever
/// made it. The output cache keeps its copies.
/// </summary>
internal static class CleanTool
{
    public static void Clean(ToolCall call)
    {
        var edges =
            call.Has('r') ? OfRules(call)
            : call.Words is not [] ? NinjaManifest.EdgesFor(call.Goals).Reverse()
            : call.Manifest.Edges.Where(edge => call.Has('g') || !edge.IsGenerator);
        Remove(call, [.. edges.Where(edge => !edge.IsPhony).SelectMany(FilesOf)]);

        IEnumerable<string> FilesOf(NinjaEdge edge) =>
            edge.Outputs.Concat(call.DyndepOf(edge).Outputs)
                .Select(output => output.Path)
                .Concat(new[] { edge.Depfile, edge.ResponseFile }.OfType<string>());
    }

    /// <summary>A former output that is now an input has become a source, and stays.</summary>
    public static void CleanDead(ToolCall call)
    {
        var dynamic = call.Dyndeps.Values.SelectMany(entry => entry.Outputs.Concat(entry.Inputs)).ToHashSet();
        Remove(call, [.. call.Logs.Commands.Outputs.Where(IsDead)]);

        bool IsDead(string path) =>
            call.Manifest.Find(path) is not { } node
            || (node is { Producer: null, IsInput: false } && !dynamic.Contains(node));
    }

    private static IEnumerable<NinjaEdge> OfRules(ToolCall call)
    {
        if (call.Words is [])
            throw new BuildException("'-t clean -r' needs the name of a rule");
        var known = call.Manifest.Scope.RuleNames.Union(call.Manifest.Edges.Select(edge => edge.Rule.Name)).ToList();
        return call.Words.Except(known).FirstOrDefault() is { } unknown
            ? throw new BuildException($"unknown rule '{unknown}'{Spelling.Suggest(unknown, known)}")
            : call.Manifest.Edges.Where(edge => call.Words.Contains(edge.Rule.Name));
    }

    private static void Remove(ToolCall call, List<string> paths)
    {
        var request = call.Request;
        var (namesEach, count) = (!request.IsQuiet && (request.IsVerbose || request.IsDryRun), 0);
        call.Print(request.IsQuiet ? "" : namesEach ? "Cleaning...\n" : "Cleaning... ");
        foreach (var path in paths.Distinct().Where(call.Disk.Has))
        {
            if (!request.IsDryRun && !TryRemove(call, path))
                continue;
            count++;
            call.Print(namesEach ? $"Remove {path}\n" : "");
        }

        call.Print(request.IsQuiet ? "" : $"{count} files.\n");
    }

    /// <summary>A folder goes only if it is empty, since the manifest does not say what made the files in it.</summary>
    private static bool TryRemove(ToolCall call, string path)
    {
        try
        {
            if (call.Disk.Stat(path, followLink: false).Kind != FileKind.Folder)
                call.Disk.Delete(path);
            else if (!call.Disk.TryDeleteFolder(path))
                throw new IOException($"'{path}' is a folder that is not empty, and stays");
            return true;
        }
        catch (IOException error)
        {
            call.PrintLine(error.Message);
            call.HasFoundFault = true;
            return false;
        }
    }
}
