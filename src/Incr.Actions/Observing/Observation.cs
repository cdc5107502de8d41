namespace Incr.Actions.Observing;

/// <summary>What of a path, or of the surroundings, a command came to rest on. These numbers are stored.</summary>
public enum PathAspect : byte
{
    Content = 1,
    Presence,
    Entries,

    /// <summary>What a name finds on the command's PATH.</summary>
    Tool,

    /// <summary>Where the project is.</summary>
    Root,

    /// <summary>A file's size, time, mode and owner.</summary>
    Status,

    /// <summary>Whether a file is there, and whether it is empty: all that <c>test</c> can tell of it.</summary>
    Emptiness,

    /// <summary>The names in a folder that have one suffix. The look is named as <c>folder/*.py</c>.</summary>
    Siblings,

    /// <summary>The value of an environment variable.</summary>
    Variable,

    /// <summary>
    /// Which of the variables that are set its code names. The look is named by a <see cref="CodeList"/>.
    /// </summary>
    VariableNames,
}

/// <summary>An input that no rule named.</summary>
public readonly record struct ObservedPath(PathAspect Aspect, string Name);

/// <summary>A query that a command was seen to make.</summary>
/// <param name="Use">How the command found the path; null if the path counts as it is after the run.</param>
public readonly record struct SeenInput(ObservedPath Look, PathUse? Use = null);

/// <summary>How a command changed a path.</summary>
public enum WriteKind
{
    /// <summary>Nothing of what was there, if anything was, had a part in what is there now.</summary>
    Written,

    /// <summary>It added to the file without reading it, as to a log.</summary>
    Extended,

    /// <summary>It read or moved what was there.</summary>
    Reworked,
}

/// <summary>A change in the project, at a path that the command's rule does not name.</summary>
/// <param name="Path">Where.</param>
/// <param name="How">What the command did.</param>
/// <param name="Left">What is there now, which may be nothing. A folder is not read.</param>
public sealed record SideEffect(string Path, WriteKind How, MadeOutput Left)
{
    public FileStatus Before { get; init; }

    /// <inheritdoc cref="PathUse.WasTestedFor"/>
    public bool WasTestedFor { get; init; } = true;

    public FileKind Kind => Left.Status.Kind;

    public bool IsNew => Before.Kind == FileKind.Absent;

    /// <summary>Whether putting a copy there does all that the command did. A folder's mode is not stored.</summary>
    public bool CanBeReplayed =>
        How == WriteKind.Written && (Kind != FileKind.Folder || Modes.LetsOwnerIn(Left.Status.Mode));

    public static SideEffect Of(string path, WriteKind how, IDisk disk, Senses senses)
    {
        var status = disk.Stat(path, followLink: false);
        var reading = status.Kind == FileKind.Folder ? default : senses.Hasher.Read(path, default, followLinks: false);
        return new SideEffect(path, how, new MadeOutput(status, reading));
    }
}

/// <summary>What a command was seen to do beyond its rule's word.</summary>
public sealed class Observation
{
    public List<SeenInput> Inputs { get; init; } = [];

    /// <summary>A folder comes before what it holds.</summary>
    public List<SideEffect> Effects { get; init; } = [];

    /// <summary>Every path that it may have changed in any way, declared or not.</summary>
    public HashSet<string> Rewritten { get; } = [];

    /// <summary>Those of them that it wrote anew, without reading what was there.</summary>
    public HashSet<string> Overwritten { get; } = [];

    /// <summary>The folders in which it removed, or tried to remove, anything but what it had made.</summary>
    public HashSet<string> Tidied { get; } = [];

    /// <summary>The same as <see cref="Rewritten"/>, or null if it may have written more unseen.</summary>
    public HashSet<string>? AllWritten => Gap is null && !RunsBuild ? Rewritten : null;

    /// <summary>What it left otherwise than it found it, wherever that is, but for its declared outputs.</summary>
    public List<PathUse> Changes { get; } = [];

    /// <summary>
    /// The paths in the project that it removed or tried to, and at which it left nothing or a folder.
    /// </summary>
    public List<string> Removed { get; } = [];

    /// <summary>The programs, libraries and scripts that it used.</summary>
    public List<string> Code { get; } = [];

    /// <inheritdoc cref="ProgramsRun.Words"/>
    public HashSet<string> Words { get; } = [];

    /// <summary>Those that any program has that it ran.</summary>
    public ProgramTraits ProgramTraits { get; init; }

    /// <summary>Whether the times of the files that it read are in what it wrote.</summary>
    public bool HoldsFileTimes { get; set; }

    /// <summary>Whether it wrote into a file that had other permissions than a new one would get.</summary>
    public bool HasInheritedMode { get; set; }

    /// <summary>It runs a build of its own, whose files are that build's to look after.</summary>
    public bool RunsBuild { get; init; }

    /// <inheritdoc cref="IObserver.Missed"/>
    public string? Gap { get; init; }

    /// <summary>It changed something that is not among <see cref="Effects"/>.</summary>
    public bool HasOtherEffects { get; set; }

    /// <summary>One of those took in a file that is gone now, so what it left may be the only copy.</summary>
    public bool HasConsumedOther { get; set; }

    /// <summary>Nothing at all is at that file's path now.</summary>
    public bool HasUsedUpOther { get; set; }

    public bool CanBeReplayed =>
        Gap is null
        && !RunsBuild
        && !HasOtherEffects
        && !HasInheritedMode
        && Effects.TrueForAll(effect => effect.CanBeReplayed);
}
