namespace Incr.Ninja.Logs;

/// <summary>
/// ninja's two logs. incr keeps them just as ninja would, for each command that it runs or restores. So they always
/// tell what ninja would do, whichever of the two built last, and either can go on where the other has stopped.
/// </summary>
internal sealed class NinjaLogs(IDisk disk, string folder)
{
    public string Folder => folder;

    public BuildLog Commands { get; } = new(disk, folder);

    public DepsLog Deps { get; } = new(disk, folder);

    /// <summary>
    /// Whether what an edge's command lists goes to <see cref="Deps"/>, and not to a depfile that stays.
    /// </summary>
    public static bool AreDepsLogged(NinjaEdge edge) => edge.Get("deps") != "";

    /// <summary>Reads the logs, unless they are known as they are.</summary>
    public void Refresh()
    {
        Commands.Refresh();
        Deps.Refresh();
    }

    /// <summary>What an edge's last command listed as its inputs. An edge without a depfile lists nothing.</summary>
    /// <returns>Null if that is lost.</returns>
    public LoggedDeps? ListedBy(NinjaEdge edge) =>
        AreDepsLogged(edge) ? Deps.Find(edge.Name)
        : edge.Depfile is not { } depfile ? new(long.MaxValue, [])
        : FileErrors.OrDefault(() => ReadDepfile(depfile)) is { } inputs ? new(long.MaxValue, inputs)
        : null;

    /// <returns>Null if it is absent, or is no depfile.</returns>
    public string[]? ReadDepfile(string path) =>
        disk.Stat(path, followLink: true).Kind == FileKind.File
        && disk.ReadAll(path, Depfile.Limit) is { } bytes
        && Depfile.Parse(bytes) is { } names
            ? [.. names.Select(name => NinjaPaths.Canonical(name))]
            : null;
}
