namespace Incr.Host.Files;

/// <summary>Which paths incr may store, restore or send.</summary>
public static class ProjectPaths
{
    /// <summary>
    /// Whether a path is relative, tidy and outside the store, so that it cannot leave the project by its text.
    /// </summary>
    public static bool IsWithin(string path) =>
        !Path.IsPathRooted(path)
        && !path.Contains('\0')
        && Paths.Within(IStore.Folder, path) is null
        && !path.Split('/').Any(part => part is "" or "." or "..");

    /// <summary>A <c>..</c> after a name may follow a link, and then leads anywhere.</summary>
    public static bool LeadsOut(string path, string link)
    {
        var parts = link.Split('/').Where(part => part is not ("" or ".")).ToList();
        var ups = parts.TakeWhile(part => part == "..").Count();
        return Path.IsPathRooted(link)
            || link.Contains('\0')
            || ups > path.Count('/')
            || parts.Skip(ups).Contains("..");
    }
}
