namespace Incr.Actions.Inputs;

/// <summary>The program that a bare name finds on the search path: where it is and what it holds.</summary>
public sealed class ToolSense(IDisk disk, ContentHasher hasher, ProgramFinder programs)
    : Sense((byte)SenseTag.Tool)
{
    /// <summary>
    /// The subject for a program. The inherited PATH is left out of its name, so a change of PATH matters only if
    /// another program is then found.
    /// </summary>
    public Subject On(string searchPath, string program) =>
        this[searchPath == programs.DefaultPath ? program : $"{program}\0{searchPath}"];

    /// <summary>The subject for a program on an action's search path.</summary>
    public Subject For(BuildAction action, string program) =>
        On(programs.SearchPath(action.Folder, action.OwnPath), program);

    /// <summary>The paths at which a subject is looked for, up to the one where it is found.</summary>
    public IEnumerable<string> CandidatesFor(string name)
    {
        var parts = name.Split('\0');
        var searchPath = parts is [_, var own] ? own : programs.DefaultPath;
        var found = programs.Find(searchPath, parts[0]);
        var all = searchPath.Split(Path.PathSeparator).Select(folder => Paths.Join(folder, parts[0]));
        return found is null ? all : all.TakeWhile(path => path != found).Append(found);
    }

    public override Reading Read(string name, Reading last)
    {
        var parts = name.Split('\0');
        if (programs.Find(parts is [_, var own] ? own : programs.DefaultPath, parts[0]) is not { } found)
            return default;

        // A compiler finds its other parts from where it really is, so the place counts as well as the content.
        var location = disk.Resolve(found);
        var place = Digest.Of(Paths.Within(disk.Root, location.Real) ?? location.Real);
        var content = hasher.Read(location.Real, last with { Stamp = last.Stamp.Toggled(place) }, followLinks: true);
        var digest = content.Digest == last.Digest ? last.Digest : content.Digest.With(place);
        return new Reading(digest, content.Stamp.Toggled(place));
    }
}
