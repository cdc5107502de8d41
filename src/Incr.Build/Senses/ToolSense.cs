namespace Incr.Build;

/// <summary>The program that a bare name finds on the search path: where it is and what it holds.</summary>
internal sealed class ToolSense(IDisk disk, ContentHasher hasher, LocationSense locations, string? inheritedPath)
    : Sense((byte)SenseTag.Tool)
{
    private readonly string defaultPath = inheritedPath ?? "/usr/local/bin:/usr/bin:/bin";

    /// <summary>The search path of a command that runs in a folder, with its own PATH if it has one.</summary>
    public string SearchPath(string folder, string? ownPath) =>
        folder == ""
            ? ownPath ?? defaultPath
            : string.Join(
                Path.PathSeparator,
                (ownPath ?? defaultPath).Split(Path.PathSeparator).Select(entry => Paths.Join(folder, entry))
            );

    /// <summary>
    /// The inherited PATH is no part of the name, so changing it matters only if it finds something else.
    /// </summary>
    public Subject On(string searchPath, string program) =>
        this[searchPath == defaultPath ? program : $"{program}\0{searchPath}"];

    public string? Find(string searchPath, string program) =>
        searchPath
            .Split(Path.PathSeparator)
            .Select(folder => Paths.Join(folder, program))
            .FirstOrDefault(path => disk.Stat(path, followLink: true) is { Kind: FileKind.File, IsExecutable: true });

    /// <summary>What a word of a script would run; null if <c>PATH</c> has no such program.</summary>
    public string? Find(string program, string folder, string? ownPath) =>
        program.Contains('/') ? Paths.Join(folder, program) : Find(SearchPath(folder, ownPath), program);

    /// <summary>The paths at which a subject is looked for, up to the one where it is found.</summary>
    public IEnumerable<string> CandidatesFor(string name)
    {
        var parts = name.Split('\0');
        var searchPath = parts is [_, var own] ? own : defaultPath;
        var found = Find(searchPath, parts[0]);
        var all = searchPath.Split(Path.PathSeparator).Select(folder => Paths.Join(folder, parts[0]));
        return found is null ? all : all.TakeWhile(path => path != found).Append(found);
    }

    public override Reading Read(string name, Reading last)
    {
        var parts = name.Split('\0');
        if (Find(parts is [_, var own] ? own : defaultPath, parts[0]) is not { } found)
            return default;

        // A compiler finds its other parts from where it really is, so the place counts as well as the content.
        var location = locations.Resolve(found);
        var place = Digest.Of(Paths.Within(disk.Root, location.Real) ?? location.Real);
        var content = hasher.Read(location.Real, last with { Stamp = last.Stamp.Toggled(place) }, followLinks: true);
        var digest = content.Digest == last.Digest ? last.Digest : content.Digest.With(place);
        return new Reading(digest, content.Stamp.Toggled(place));
    }
}
