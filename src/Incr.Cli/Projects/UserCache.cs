namespace Incr.Cli.Projects;

/// <summary>Finds the folder of the output cache that all of a user's projects share.</summary>
internal static class UserCache
{
    public const string Variable = "INCR_CACHE_DIR";

    /// <summary>Puts the named folder in the environment as an absolute path, which inner builds inherit.</summary>
    /// <returns>Null if no folder is named.</returns>
    public static Dictionary<string, string>? Apply(
        GivenOptions? given,
        IReadOnlyDictionary<string, string> environment,
        string start
    ) =>
        (given?.Get(OwnOptions.CacheFolder) ?? environment.GetValueOrDefault(Variable, "")).Trim()
            is not ""
                and var named
            ? new(environment) { [Variable] = Network.FolderFor(named, start, environment) }
            : null;

    /// <returns>Null if the user has no home that will do, as in many containers.</returns>
    public static string? Find(Machine machine, IDisk project)
    {
        var environment = machine.Environment;
        if (environment.GetValueOrDefault(Variable) is ['/', ..] named)
            return Paths.Join(named, IgnoredPaths.CacheResults);

        var caches =
            environment.GetValueOrDefault("XDG_CACHE_HOME") is ['/', ..] chosen ? chosen
            : environment.GetValueOrDefault("HOME") is ['/', _, ..] home && IsFolder(home) ? Paths.Join(home, ".cache")
            : null;

        if (caches is null)
            return null;
        var top = Paths.Join(caches, $"incr/{IgnoredPaths.CacheResults}");
        var nearest = Paths.WithFoldersAbove(top).FirstOrDefault(project.Has, "/");
        if (nearest == top)
            return machine.MayEnter(top) ? top : null;

        // None is begun in the project, where recipes that take all its files would take the cache too.
        var isOutside = Paths.Within(project.Root, project.Resolve(caches).Real) is null;
        return isOutside && IsFolder(nearest) && machine.MayWrite(nearest) ? top : null;

        bool IsFolder(string path) => project.Stat(path, followLink: true).Kind == FileKind.Folder;
    }
}
