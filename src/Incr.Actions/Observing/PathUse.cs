namespace Incr.Actions.Observing;

/// <summary>What an access to a path means, given the program that made it and what came before.</summary>
[Flags]
public enum Uses
{
    None = 0,

    /// <summary>What was there before the command, if anything was, goes into what the command does.</summary>
    BuildsOn = 1,

    /// <summary>Whether it was there, or was equal to another file, decides what the command does.</summary>
    Decides = 1 << 1,

    /// <summary>Its times, mode or owner may show in the result.</summary>
    Status = 1 << 2,

    /// <summary>Its permissions are given to another file.</summary>
    Mode = 1 << 3,

    /// <summary>It is a program, a library or a script, and so may name environment variables that are read.</summary>
    Code = 1 << 4,
    WrittenByToolchain = 1 << 5,

    /// <summary>The command removed it, or tried to.</summary>
    Removed = 1 << 6,

    /// <summary>It is a copy that the command would have brought up to date, or the original of one.</summary>
    Synchronised = 1 << 7,
}

/// <summary>All that one command did at one path.</summary>
/// <param name="first">As the command first found it.</param>
/// <param name="name">Relative to the project if the way there led through it; otherwise absolute.</param>
public sealed class PathUse(ResolvedPath first, string name)
{
    public string Real => first.Real;

    public string Name => name;

    public bool IsInProject => !Path.IsPathRooted(name) && Paths.Within("..", name) is null;

    public FileStatus Before => first.Status;

    /// <summary>It counts as read or run only if what was there before was.</summary>
    public Access Accesses { get; set; }

    /// <summary>Whether the command looked at it before changing it, and so may have acted on what it found.</summary>
    public bool WasTestedFor { get; set; }

    public Uses Uses { get; set; }

    /// <summary>Whether the command has created or emptied it, so that all that is there now is its own work.</summary>
    public bool IsRenewed { get; set; }

    /// <summary>The text of a link.</summary>
    public string? Link { get; init; }

    /// <summary>Of a file that had changed so lately that its status would not show another change.</summary>
    public Digest? Content { get; set; }

    /// <summary>Of a folder, when it was first listed.</summary>
    public List<FolderEntry>? Entries { get; set; }

    public bool Has(Access any) => (Accesses & any) != 0;

    public bool Has(Uses any) => (Uses & any) != 0;

    /// <summary>
    /// Whether the command left no file in the temporary folder here, but at most a folder, as Java does.
    /// </summary>
    public bool IsScratchFolder(IgnoredPaths ignored, IDisk disk) =>
        Path.IsPathRooted(Name)
        && ignored.IsTemporary(Real)
        && Before.Kind == FileKind.Absent
        && disk.Stat(Real, followLink: false).Kind is FileKind.Folder or FileKind.Absent;

    /// <summary>Whether a file is still the one that the command found, with the same content.</summary>
    public bool IsStillThere(in FileStatus now, Func<Digest> content)
    {
        // A new link or mode changes the ctime too. Where one may be the cause, only the mtime tells.
        var mayBeMetadata = Has(Access.Restamps) || now.Links != Before.Links || now.Links > 1;
        var comparable = mayBeMetadata
            ? now with
            {
                Changed = Before.Changed,
                Links = Before.Links,
                Mode = Before.Mode,
            }
            : now;
        return comparable == Before && (Content is not { } seen || seen == content());
    }
}
