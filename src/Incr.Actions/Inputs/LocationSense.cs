namespace Incr.Actions.Inputs;

/// <summary>Where a path leads. The file system resolves links and <c>..</c>, so that each file has one name.</summary>
public sealed class LocationSense(IDisk disk, World world) : Sense((byte)SenseTag.Location)
{
    private readonly Dictionary<Subject, Location> located = [];

    /// <summary>For a folder's canonical name, the spellings that have led to it through a link.</summary>
    private readonly Dictionary<string, HashSet<string>> linkedAs = [];

    /// <summary>
    /// A file's canonical name. A link at its end is not followed, and a name that can only be a folder gets a slash.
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

    /// <summary>A file's canonical name, unless the path passes a link: that must stay, as it may change.</summary>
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
        if (located.TryGetValue(subject, out var location) && location.Digest == fact.Digest)
            return location;
        located[subject] = location = Resolve(path);
        if (location.PassesLink && location.Name != path && !linkedAs.TryAdd(location.Name, [path]))
            linkedAs[location.Name].Add(path);
        return location;
    }

    /// <summary>The paths through links by which a file has been asked for.</summary>
    public List<string> OtherSpellingsOf(string name) =>
        linkedAs.Count > 0 && linkedAs.TryGetValue(Paths.FolderOf(name), out var folders)
            ? [.. folders.Select(folder => Paths.Join(folder, Paths.NameOf(name)))]
            : [];

    public override Reading Read(string name, Reading last) => new(Resolve(name).Digest);

    public Location Resolve(string path) => disk.Resolve(path);
}
