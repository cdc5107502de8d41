namespace Incr.Build;

/// <summary>Where a result from another machine may put files: at the command's outputs, and nowhere else.</summary>
internal static class Confinement
{
    /// <returns>The first path that it may not have; null if there is none.</returns>
    public static string? FindStray(CachedRun run, Command command, IDisk disk) =>
        run.Outputs.Zip(command.Written)
            .Where(pair => pair.First.Path != pair.Second)
            .Select(pair => pair.First.Path)
            .FirstOrDefault()
        ?? run.FindEscape()
        ?? run.SidesOf(command)
            .Select(side => side.Path)
            .Concat(
                run.Folders.Where(folder => !run.Outputs.Any(output => Paths.Within(folder, output.Path) is not null))
            )
            .FirstOrDefault(path => !IsCompanion(path, command) || disk.Resolve(Paths.FolderOf(path)).PassesLink);

    /// <summary>
    /// A side file is known here only by the result's own word. It is believed if the command's text names it, or if it
    /// is named after an output and lies beside that, as <c>x.d</c> and <c>.libs/x.o</c> do for <c>x.lo</c>.
    /// </summary>
    private static bool IsCompanion(string path, Command command) =>
        !path.Split('/').Contains(".git")
        && (command.Written.Any(output => IsNamedAfter(path, output)) || IsInText(path, command));

    private static bool IsNamedAfter(string path, string output) =>
        Paths.FolderOf(path) is var folder
        && Paths.FolderOf(output) == (Paths.NameOf(folder) is ".libs" or ".deps" ? Paths.FolderOf(folder) : folder)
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
