namespace Incr.Host.Files;

/// <summary>Where a path leads once its links are followed.</summary>
/// <param name="Real">Absolute, and through no link.</param>
/// <param name="Name">Relative to the project if it lies within; otherwise as it was spelled, tidied.</param>
/// <param name="PassesLink">Whether the spelling went through a link.</param>
public sealed record Location(string Real, string Name, bool PassesLink)
{
    public Digest Digest { get; } = Digest.Of($"{Real}\0{Name}");
}

/// <summary>Finds where a path leads, as the file system would.</summary>
public static class PathResolver
{
    public static Location Resolve(this IDisk disk, string path)
    {
        var links = 0;
        var (real, name) = Path.IsPathRooted(path) ? (RootOf(path), RootOf(path)) : (disk.Root, "");
        foreach (var part in Paths.Parts(path))
        {
            var isPlainWayBack =
                part == ".." && name is not ("" or "/") && Paths.NameOf(name) != ".." && disk.ReadLink(name) is null;
            real = Enter(disk, real, part, ref links);
            name = Paths.Within(disk.Root, real) ?? (isPlainWayBack ? Paths.FolderOf(name) : Paths.Join(name, part));
        }

        return new Location(real, name, links > 0);
    }

    private static string RootOf(string path) => Path.GetPathRoot(path) ?? "";

    private static string Enter(IDisk disk, string folder, string part, ref int links)
    {
        if (part == "..")
            return Paths.FolderOf(folder);
        var path = Paths.Join(folder, part);
        if (disk.ReadLink(path) is not { } target || ++links > Paths.MostLinks)
            return path;

        var real = Path.IsPathRooted(target) ? RootOf(target) : folder;
        foreach (var next in Paths.Parts(target))
            real = Enter(disk, real, next, ref links);
        return real;
    }
}
