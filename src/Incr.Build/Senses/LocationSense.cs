namespace Incr.Build;

/// <param name="Real">Absolute, and through no link.</param>
/// <param name="Name">Relative to the project if it lies within; otherwise as it was spelled, tidied.</param>
/// <param name="PassesLink">Whether the spelling went through a link.</param>
internal sealed record Location(string Real, string Name, bool PassesLink)
{
    public Digest Digest { get; } = Digest.Of($"{Real}\0{Name}");
}

/// <summary>Where a path leads. The file system resolves links and <c>..</c>, so that each file has one name.</summary>
internal sealed class LocationSense(IDisk disk, World world) : Sense((byte)SenseTag.Location)
{
    private readonly Dictionary<Subject, Location> located = [];

    /// <summary>
    /// The one name of a file. Its last part is not followed; a name that can only be a folder ends in a slash.
    /// </summary>
    public string Canonical(Step? step, string path)
    {
        var name = Paths.NameOf(path);
        if (name is "" or "." or "..")
        {
            return Locate(step, path).Name switch
            {
                "" => "./",
                "/" => "/",
                var folder => folder + "/",
            };
        }

        if (name.Length == path.Length)
            return path;

        var spelled = Paths.FolderOf(path);
        var located = Locate(step, spelled).Name;
        return located == spelled ? path : Paths.Join(located, name);
    }

    /// <summary>The one name of a file, unless the spelling passes a link, which must then go on counting.</summary>
    public string Tidy(string path)
    {
        var mayBeUntidy =
            path.Contains("./") || path.Contains("//") || path.StartsWith(disk.Root, StringComparison.Ordinal);
        if (!mayBeUntidy)
            return path;
        var spelled = Paths.FolderOf(path);
        return spelled != "" && Locate(null, spelled) is { PassesLink: false, Name: var folder } && folder != spelled
            ? Paths.Join(folder, Paths.NameOf(path))
            : path;
    }

    public Location Locate(Step? step, string path)
    {
        var subject = this[path];
        var fact = step?.Observe(subject) ?? world.Observe(subject);
        if (!located.TryGetValue(subject, out var location) || location.Digest != fact.Digest)
            located[subject] = location = Resolve(path);
        return location;
    }

    public override Reading Read(string name, Reading last) => new(Resolve(name).Digest);

    public Location Resolve(string path)
    {
        var links = 0;
        var (real, name) = Path.IsPathRooted(path) ? (RootOf(path), RootOf(path)) : (disk.Root, "");
        foreach (var part in Parts(path))
        {
            var isPlainWayBack =
                part == ".." && name is not ("" or "/") && Paths.NameOf(name) != ".." && disk.ReadLink(name) is null;
            real = Enter(real, part, ref links);
            name = Paths.Within(disk.Root, real) ?? (isPlainWayBack ? Paths.FolderOf(name) : Paths.Join(name, part));
        }

        return new Location(real, name, links > 0);
    }

    private static string RootOf(string path) => Path.GetPathRoot(path)!;

    private static IEnumerable<string> Parts(string path) =>
        path[RootOf(path).Length..].Split('/').Where(part => part is not ("" or "."));

    private string Enter(string folder, string part, ref int links)
    {
        if (part == "..")
            return Paths.FolderOf(folder);
        var path = Paths.Join(folder, part);
        if (disk.ReadLink(path) is not { } target || ++links > Paths.MostLinks)
            return path;

        var real = Path.IsPathRooted(target) ? RootOf(target) : folder;
        foreach (var next in Parts(target))
            real = Enter(real, next, ref links);
        return real;
    }
}
