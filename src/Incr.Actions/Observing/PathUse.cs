namespace Incr.Actions.Observing;

/// <summary>What an access to a path means, given the program that made it and what came before.</summary>
[Flags]
public enum UseTraits
{
    None = 0,

    /// <summary>The old content, if there was any, goes into what the command does.</summary>
    BuildsOn = 1,

    /// <summary>Whether the file existed, or equalled another, decides what the command does.</summary>
    Decides = 1 << 1,

    /// <summary>The file's times, mode or owner may show in the result.</summary>
    Status = 1 << 2,

    /// <summary>The file's permissions are given to another file.</summary>
    Mode = 1 << 3,

    /// <summary>The file is a program, library or script, and so may name variables that get read.</summary>
    Code = 1 << 4,
    WrittenByToolchain = 1 << 5,

    /// <summary>The command removed the file, or tried to.</summary>
    Removed = 1 << 6,

    /// <summary>
    /// The file is the source or the destination of a copy that a tool such as cmp or rsync compares.
    /// </summary>
    Synchronised = 1 << 7,
}

/// <summary>All that one command did at one path.</summary>
/// <param name="first">The path as the command first found it.</param>
/// <param name="name">Relative to the project if the path led through it; otherwise absolute.</param>
public sealed class PathUse(ResolvedPath first, string name)
{
    public string Real => first.Real;

    public string Name => name;

    public bool IsInProject => !Path.IsPathRooted(name) && Paths.Within("..", name) is null;

    public FileStatus Before => first.Status;

    /// <summary>All accesses, combined. A read or a run counts only if it was of the old content.</summary>
    public Access Accesses { get; set; }

    /// <summary>Whether the command tested for the path before changing it, and so may have acted on that.</summary>
    public bool WasTestedFor { get; set; }

    public UseTraits Uses { get; set; }

    /// <summary>Whether the command has created or emptied the file, so that all its content is new.</summary>
    public bool IsRenewed { get; set; }

    public string? Link { get; init; }

    /// <summary>The file's digest at first use, if it was so new that its status could hide another change.</summary>
    public Digest? Content { get; set; }

    /// <summary>A folder's entries when the command first listed it.</summary>
    public List<FolderEntry>? Entries { get; set; }

    /// <summary>Whether the folder also held files that a running command had just created.</summary>
    public bool HasUnlistedEntries { get; set; }

    public bool Has(Access any) => (Accesses & any) != 0;

    public bool Has(UseTraits any) => (Uses & any) != 0;

    /// <summary>
    /// Whether the command read a private file, as <c>cat ~/.token</c> does, so that its output is secret.
    /// </summary>
    public bool IsPrivateRead(IDisk disk) =>
        Before.Kind == FileKind.File
        && Has(Access.Reads)
        && SecretRules.IsPrivateFile(Name, Before.Mode, topMode: disk.Stat("", followLink: true).Mode, disk);

    /// <summary>Whether the path is new in the temporary folder and at most a folder is left, as by Java.</summary>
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
