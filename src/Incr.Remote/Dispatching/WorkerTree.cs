namespace Incr.Remote.Dispatching;

/// <summary>
/// The folders whose files are sent to a worker, where they lie to each other as they do here. Any other file is the
/// system's, and the worker has to have it.
/// </summary>
/// <param name="project">The project's real path.</param>
/// <param name="sources">The sources of a CMake build folder; null if there are none outside the project.</param>
internal sealed class WorkerTree(string project, string? sources = null)
{
    public string[] Folders { get; } = sources is null ? [project] : [project, sources];

    /// <summary>The local folder that the action's root stands for.</summary>
    public string Top =>
        field ??= Paths
            .WithFoldersAbove(project)
            .FirstOrDefault(above => Paths.Within(above, Folders[^1]) is not null, "/");

    public bool Holds(string absolute) => Array.Exists(Folders, folder => Paths.Within(folder, absolute) is not null);

    public bool IsNamedIn(string text) => Array.Exists(Folders, text.Contains);

    /// <param name="path">Absolute, or relative to the project.</param>
    /// <returns>The path from the action's root.</returns>
    public string OnWorker(string path) => Paths.Within(Top, Paths.Join(project, path))!;

    /// <returns>A path from the action's root as seen from the project; absolute if it lies elsewhere.</returns>
    public string Here(string onWorker) =>
        Paths.Join(Top, onWorker) is var absolute && Paths.Within(project, absolute) is { } within ? within : absolute;
}
