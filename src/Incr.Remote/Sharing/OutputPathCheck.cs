namespace Incr.Remote.Sharing;

/// <summary>
/// Checks that a result from another machine puts files only at the command's outputs and side files.
/// </summary>
internal static class OutputPathCheck
{
    /// <returns>The first path that the run may not write, or null if there is none.</returns>
    public static string? FindStray(CachedRun run, BuildAction action, IDisk disk) =>
        run.Outputs.Zip(action.Written)
            .Where(pair => pair.First.Path != pair.Second)
            .Select(pair => pair.First.Path)
            .FirstOrDefault()
        ?? run.FindEscape()
        ?? run.SideFilesOf(action)
            .Select(side => side.Path)
            .Concat(
                run.Folders.Where(folder => !run.Outputs.Any(output => Paths.Within(folder, output.Path) is not null))
            )
            .FirstOrDefault(path => !IsCompanion(path, action) || disk.Resolve(Paths.FolderOf(path)).PassesLink);

    /// <summary>
    /// Whether a side file that a result claims is plausible: the command's text names it, or it is named after an
    /// output and lies beside it, as <c>x.d</c> and <c>.libs/x.o</c> do for <c>x.lo</c>.
    /// </summary>
    private static bool IsCompanion(string path, BuildAction action) =>
        !path.Split('/').Contains(".git")
        && (action.Written.Any(output => IsNamedAfter(path, output)) || IsInText(path, action));

    private static bool IsNamedAfter(string path, string output) =>
        Paths.FolderOf(path) is var folder
        && Paths.FolderOf(output) == (Paths.NameOf(folder) is ".libs" or ".deps" ? Paths.FolderOf(folder) : folder)
        && $"{Paths.NameOf(path).TrimStart('.')}.".StartsWith(
            $"{Path.GetFileNameWithoutExtension(output).TrimStart('.')}.",
            StringComparison.Ordinal
        );

    private static bool IsInText(string path, BuildAction action) =>
        action
            .Recipe.Scripts.SelectMany(script => ShellScanner.PossiblePathsIn(script.Text))
            .Any(word => word != "" && Path.GetRelativePath("/", Paths.Join($"/{action.Folder}", word)) == path);
}
