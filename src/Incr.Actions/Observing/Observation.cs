namespace Incr.Actions.Observing;

/// <summary>Which aspect of a path or of the environment a command depends on. These numbers are stored.</summary>
public enum InputAspect : byte
{
    Content = 1,
    Presence,
    Entries,

    /// <summary>Which program a name finds on the command's PATH.</summary>
    Tool,

    /// <summary>The project's absolute path.</summary>
    Root,

    /// <summary>A file's size, time, mode and owner.</summary>
    Status,

    /// <summary>Whether a file is there, and whether it is empty: all that <c>test</c> can tell of it.</summary>
    Emptiness,

    /// <summary>The names in a folder that have one suffix. The query's name is like <c>folder/*.py</c>.</summary>
    Siblings,

    Variable,

    /// <summary>Which variables the command's code names. The query's name is a <see cref="CodeList"/>.</summary>
    VariableNames,
}

/// <summary>
/// One thing that a command asked about and that no rule names, such as the content of a header or whether a file
/// exists. <see cref="ObservedInputs"/> answers it with a fact.
/// </summary>
public readonly record struct InputQuery(InputAspect Aspect, string Name);

/// <summary>A query that a command was seen to make.</summary>
/// <param name="Use">How the command found the path; null if the path counts as it is after the run.</param>
public readonly record struct SeenInput(InputQuery Query, PathUse? Use = null);

/// <summary>How a command changed a path.</summary>
public enum WriteKind
{
    /// <summary>The new content owes nothing to what was there before.</summary>
    Written,

    /// <summary>The command appended to the file without reading it, as to a log.</summary>
    Extended,

    /// <summary>The command read or moved the old file.</summary>
    Reworked,
}

/// <summary>A change in the project, at a path that the command's rule does not name.</summary>
/// <param name="Left">What is at the path now, which may be nothing. A folder is not hashed.</param>
public sealed record UndeclaredWrite(string Path, WriteKind How, MadeOutput Left)
{
    public FileStatus Before { get; init; }

    /// <inheritdoc cref="PathUse.WasTestedFor"/>
    public bool WasTestedFor { get; init; } = true;

    public FileKind Kind => Left.Status.Kind;

    public bool IsNew => Before.Kind == FileKind.Absent;

    /// <summary>Whether putting a copy there does all that the command did. A folder's mode is not stored.</summary>
    public bool CanBeReplayed =>
        How == WriteKind.Written && (Kind != FileKind.Folder || Modes.LetsOwnerIn(Left.Status.Mode));

    public static UndeclaredWrite Of(string path, WriteKind how, Senses senses)
    {
        var status = senses.Disk.Stat(path, followLink: false);
        var reading = status.Kind == FileKind.Folder ? default : senses.Hasher.Read(path, default, followLinks: false);
        return new UndeclaredWrite(path, how, new MadeOutput(status, reading));
    }
}

/// <summary>What a command was seen to read and write beyond what its rule declares.</summary>
public sealed class Observation
{
    public List<SeenInput> Inputs { get; init; } = [];

    /// <inheritdoc cref="AccessLog.At"/>
    public Func<string, PathUse?> At { get; init; } = _ => null;

    /// <summary>The undeclared changes in the project. A folder comes before what it holds.</summary>
    public List<UndeclaredWrite> Effects { get; init; } = [];

    /// <summary>Every path that the command may have changed in any way, declared or not.</summary>
    public HashSet<string> Rewritten { get; } = [];

    /// <summary>The paths that the command wrote anew, without reading what was there.</summary>
    public HashSet<string> Overwritten { get; } = [];

    /// <summary>Those of <see cref="Overwritten"/> that the command would have written whatever was there.</summary>
    public HashSet<string> Clobbered { get; } = [];

    /// <summary>The inputs that the rule names and that the command never touched.</summary>
    public HashSet<string> UnusedInputs { get; init; } = [];

    /// <summary>The real paths of the folders that some path left by <c>..</c>.</summary>
    public HashSet<string> FoldersLeft { get; init; } = [];

    /// <summary>
    /// Whether the command entered a folder outside the project, from which its paths mean other things.
    /// </summary>
    public bool HasLeftProject { get; set; }

    /// <summary>The folders in which the command removed, or tried to remove, a file that it had not made.</summary>
    public HashSet<string> FoldersRemovedFrom { get; } = [];

    /// <summary><see cref="Rewritten"/>, or null if the command may have written more unseen.</summary>
    public HashSet<string>? AllWritten => Gap is null && !RunsBuild ? Rewritten : null;

    /// <summary>Every path that the command left changed, in the project or not, except declared outputs.</summary>
    public List<PathUse> Changes { get; } = [];

    /// <summary>The project's paths that the command removed or tried to, leaving nothing or a folder.</summary>
    public List<string> Removed { get; } = [];

    /// <summary>The programs, libraries and scripts that the command used.</summary>
    public List<string> Code { get; } = [];

    /// <inheritdoc cref="ProgramList.Words"/>
    public HashSet<string> Words { get; } = [];

    /// <summary>The traits of all the programs that the command ran, combined.</summary>
    public ProgramTraits ProgramTraits { get; init; }

    /// <summary>Whether an output holds the times of the files that the command read.</summary>
    public bool HoldsFileTimes { get; set; }

    /// <summary>Whether the command wrote into a file with other permissions than a new one would get.</summary>
    public bool HasInheritedMode { get; set; }

    /// <summary>Whether the command runs an inner build, which looks after its own files.</summary>
    public bool RunsBuild { get; init; }

    /// <inheritdoc cref="IObserver.Missed"/>
    public string? Gap { get; init; }

    /// <summary>Whether the command changed something that is not among <see cref="Effects"/>.</summary>
    public bool HasOtherEffects { get; set; }

    /// <summary>
    /// Whether the command read or moved a file outside <see cref="Effects"/> and then changed or removed it, so that
    /// the outputs may hold the only copy.
    /// </summary>
    public bool HasConsumedOther { get; set; }

    /// <summary>Whether such a file is gone altogether, and not just rewritten.</summary>
    public bool HasUsedUpOther { get; set; }

    /// <summary>What the command did that putting its files back would not; null if there is nothing.</summary>
    public string? WhyNotReplayable =>
        Gap is not null ? $"it {Gap}"
        : RunsBuild ? "it runs a build of its own"
        : HasOtherEffects
            ? $"it changes '{Changes.Select(use => use.Name).Except(Effects.Select(effect => effect.Path)).FirstOrDefault()}'"
        : HasInheritedMode ? "it writes into a file that has unusual permissions"
        : Effects.Find(effect => !effect.CanBeReplayed) is { } other ? $"it builds on what was at '{other.Path}'"
        : null;

    public IEnumerable<string> NamesOf(InputAspect aspect) =>
        Inputs.Where(input => input.Query.Aspect == aspect).Select(input => input.Query.Name);
}
