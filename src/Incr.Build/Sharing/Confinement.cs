namespace Incr.Build;

/// <summary>Where a result from another machine may put files: at the command's outputs, and nowhere else.</summary>
internal static class Confinement
{
    /// <returns>The first path that it may not have; null if there is none.</returns>
    public static string? FindStray(CachedRun run, Command command) =>
        run.Outputs.Zip(command.Written)
            .Where(pair => pair.First.Path != pair.Second)
            .Select(pair => pair.First.Path)
            .FirstOrDefault()
        ?? run.FindEscape()
        ?? run.SidesOf(command).Select(side => side.Path).FirstOrDefault(path => !IsCompanion(path, command))
        ?? Array.Find(run.Folders, folder =>
            !IsCompanion(folder, command) && !run.Outputs.Any(output => Paths.Within(folder, output.Path) is not null)
        );

    /// <summary>
    /// A side file is known here only by the result's own word. It is believed if the command's text names it, or if it
    /// is named after an output and lies beside or beneath that, as <c>x.d</c> and <c>.libs/x.o</c> do for <c>x.lo</c>.
    /// </summary>
    public static bool IsCompanion(string path, Command command) =>
        !path.Split('/').Contains(".git")
        && (command.Written.Any(output => IsNamedAfter(path, output)) || IsInText(path, command));

    private static bool IsNamedAfter(string path, string output) =>
        Paths.FolderOf(output) is var folder
        && (folder == "" || Paths.Within(folder, path) is not null)
        && $"{Paths.NameOf(path).TrimStart('.')}.".StartsWith(
            $"{Path.GetFileNameWithoutExtension(output).TrimStart('.')}.",
            StringComparison.Ordinal
        );

    private static bool IsInText(string path, Command command) =>
        command
            .Recipe.Scripts.SelectMany(script => ScriptOutline.WordsOf(script.Text))
            .SelectMany(word => word.Split('=', ',').Append(word))
            .Any(word => word != "" && Path.GetRelativePath("/", Paths.Join($"/{command.Folder}", word)) == path);
}
