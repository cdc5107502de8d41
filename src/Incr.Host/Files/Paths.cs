namespace Incr.Host.Files;

/// <summary>Paths as text, always with forward slashes. The project's own folder is the empty path.</summary>
public static class Paths
{
    /// <summary>The most links that are followed in one path. Linux gives up at the same count.</summary>
    public const int MostLinks = 40;

    public static string Join(string folder, string path) =>
        folder.Length == 0 || Path.IsPathRooted(path) ? path
        : path.Length == 0 ? folder
        : folder.EndsWith('/') ? folder + path
        : $"{folder}/{path}";

    public static string FolderOf(string path) =>
        path.LastIndexOf('/') switch
        {
            < 0 => "",
            0 => "/",
            var slash => path[..slash],
        };

    public static string NameOf(string path) => path[(path.LastIndexOf('/') + 1)..];

    /// <summary>The names between a path's slashes, without any <c>.</c>.</summary>
    public static IEnumerable<string> Parts(string path) =>
        path[Path.GetPathRoot(path.AsSpan()).Length..].Split('/').Where(part => part is not ("" or "."));

    /// <summary>The folders above a path, nearest first, short of the project's and the file system's root.</summary>
    public static IEnumerable<string> FoldersAbove(string path)
    {
        for (var folder = FolderOf(path); folder is not ("" or "/"); folder = FolderOf(folder))
            yield return folder;
    }

    public static IEnumerable<string> WithFoldersAbove(string path) => FoldersAbove(path).Prepend(path);

    public static bool IsAtOrBeneathAny(string path, HashSet<string> tops)
    {
        var lookup = tops.GetAlternateLookup<ReadOnlySpan<char>>();
        for (var end = path.Length; end > 0 && tops.Count > 0; end = path.LastIndexOf('/', end - 1))
        {
            if (lookup.Contains(path.AsSpan(0, end)))
                return true;
        }

        return false;
    }

    /// <summary>Whether an absolute path lies where only the system's packages put files.</summary>
    public static bool IsOfDistribution(string path) =>
        path.AsSpan() switch
        {
            ['/', 'u', 's', 'r', '/', .. var rest] => rest is not "local" && !rest.StartsWith("local/"),
            ['/', .. var rest] => rest[..(rest.IndexOf('/') is >= 0 and var end ? end : rest.Length)]
                is "bin"
                    or "sbin"
                    or "lib"
                    or "lib64",
            _ => false,
        };

    /// <summary>
    /// Drops each <c>.</c> and <c>..</c> by text alone. Links are ignored, so use it only for names to show.
    /// </summary>
    public static string Plain(string absolute) => WithoutTrailingSlash(Path.GetFullPath(absolute));

    /// <returns>The <see cref="Plain"/> path: relative to the folder if it lies within, else absolute.</returns>
    public static string Relative(string folder, string absolute) => Within(folder, Plain(absolute)) ?? Plain(absolute);

    /// <summary>A path of the project as it is spelled from one of the project's folders.</summary>
    public static string SeenFrom(string folder, string path) =>
        folder == "" ? path : Within(folder, path) ?? Path.GetRelativePath($"/{folder}", $"/{path}");

    public static string WithoutTrailingSlash(string path) => path.Length > 1 && path[^1] == '/' ? path[..^1] : path;

    /// <returns>The path as seen from the folder, or null if it does not lie within.</returns>
    public static string? Within(string folder, string path) =>
        !path.StartsWith(folder, StringComparison.Ordinal) ? null
        : path.Length == folder.Length ? ""
        : folder.EndsWith('/') ? path[folder.Length..]
        : path[folder.Length] == '/' ? path[(folder.Length + 1)..]
        : null;
}
