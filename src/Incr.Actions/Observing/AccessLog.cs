namespace Incr.Actions.Observing;

/// <summary>
/// Collects what one command does at each path, while each of its system calls waits. Start here to follow observing. A
/// call's result is never reported, so the log notes what was at the path before, and <see cref="AccessAnalyzer"/>
/// later compares that with what is there at the end.
/// </summary>
/// <param name="listener">Null for a probe, whose files are neither backed up nor tracked.</param>
public sealed class AccessLog(
    BuildAction action,
    DeclaredInput[] inputs,
    Senses senses,
    IChangeListener? listener = null
) : IObserver
{
    /// <summary>As in Linux, a script's interpreter may be a script, to this depth.</summary>
    private const int MostInterpreters = 5;

    private readonly HashSet<string> declared =
    [
        .. inputs.Where(input => input.Fact.Subject.Sense == senses.Files).Select(input => Senses.Display(input.Fact)),
    ];

    private readonly IDisk disk = senses.Disk;
    private readonly HashSet<string> outputs = [.. action.Written];
    private readonly Dictionary<string, PathUse> uses = [];

    /// <summary>The real paths that the command has removed or replaced, with everything beneath them.</summary>
    private readonly HashSet<string> cleared = [];

    private readonly string firstOnPath = Plain(
        Paths.Join(
            senses.Disk.Root,
            senses.Programs.SearchPath(action.Folder, action.OwnPath).Split(Path.PathSeparator)[0]
        )
    );

    public BuildAction Action => action;

    public IReadOnlyCollection<PathUse> PathUses => uses.Values;

    public ProgramList Programs { get; } = new();

    public ExternalEffects ExternalEffects { get; } = new(senses.Disk);

    /// <summary>The programs sought on the command's PATH, known from the accesses to its first folder.</summary>
    public HashSet<string> Tools { get; } = [];

    /// <inheritdoc cref="Observation.FoldersLeft"/>
    public HashSet<string> FoldersLeft => Walker.FoldersLeft;

    /// <inheritdoc cref="IObserver.Missed"/>
    public string? Gap { get; private set; }

    private PathWalker Walker =>
        field ??= new(disk, senses.Shared.Distribution, passed => Note(passed, Access.Tests, ProgramTraits.Pure));

    /// <summary>A new, empty log for the same job.</summary>
    public AccessLog NewEmpty() => new(action, inputs, senses, listener);

    public void Missed(string cause) => Gap ??= cause;

    public void Starts(string path, Func<IReadOnlyList<string>> arguments) => Programs.Start(arguments);

    public void Made(Contact contact, string detail = "", string program = "") =>
        ExternalEffects.Note(contact, detail, Programs.TraitsOfCaller(program));

    public void Saw(Access access, string path, string program = "")
    {
        var caller = Programs.TraitsOfCaller(program);
        ExternalEffects.Note(access, path, caller);
        if (access is Access.Tests or Access.Stats or Access.Runs && Plain(Paths.FolderOf(path)) == firstOnPath)
            Tools.Add(Paths.NameOf(path));

        var resolved = Note(access, path, caller);
        var isFile = resolved.Status.Kind == FileKind.File;
        if (access.HasFlag(Access.Runs))
            NotePrograms(resolved, path);
        else if (access == Access.Reads && isFile && SourceOfBytecode(path) is { } source)
            Note(Access.Reads, source, caller);
    }

    /// <returns>Null if the command has not accessed the path, which is absolute and passes no link.</returns>
    public PathUse? At(string real) => uses.GetValueOrDefault(real);

    /// <summary>Whether a path is or lies in one of the outputs that the rule names.</summary>
    public bool IsDeclaredOutput(string name) => Paths.IsAtOrBeneathAny(name, outputs);

    /// <summary>Whether a path is or lies in one of the inputs that the rule names.</summary>
    public bool IsDeclaredInput(string name) =>
        Paths.IsAtOrBeneathAny(name, declared) || (declared.Contains(".") && ProjectPaths.IsWithin(name));

    /// <inheritdoc cref="Observation.UnusedInputs"/>
    public HashSet<string> FindUnusedInputs()
    {
        var unused = declared.ToHashSet();
        foreach (var use in uses.Values)
            unused.Remove(use.Name);
        return unused;
    }

    private static string Plain(string folder) => folder.TrimEnd('/', '.');

    /// <summary>
    /// The module behind a <c>.pyc</c> file. Python reads the bytecode in place of a module whose time and size are
    /// unchanged, but the result depends on the module.
    /// </summary>
    private static string? SourceOfBytecode(string path) =>
        path.EndsWith(".pyc", StringComparison.Ordinal) && Paths.NameOf(Paths.FolderOf(path)) == "__pycache__"
            ? Paths.Join(Paths.FolderOf(Paths.FolderOf(path)), $"{Paths.NameOf(path).Split('.')[0]}.py")
            : null;

    /// <summary>
    /// What an access makes of the file that was there before the run. A compiler reads its old output only to keep its
    /// time, as gfortran does with a module, and a known program that stats a file is about to read or write it. Any
    /// other program may make anything of what it finds.
    /// </summary>
    private static UseTraits UsesOfOldFile(Access access, ProgramTraits caller)
    {
        if (caller.Has(ProgramTraits.Toolchain))
            return UseTraits.None;
        if ((access & (Access.Reads | Access.MovesFrom | Access.Appends)) != 0 && !access.HasFlag(Access.Drops))
            return caller.Has(ProgramTraits.Compares) ? UseTraits.Decides : UseTraits.BuildsOn;
        return (access & Access.Looks) != 0 && caller.Has(ProgramTraits.Decides) ? UseTraits.Decides : UseTraits.None;
    }

    private void NotePrograms(ResolvedPath resolved, string path)
    {
        for (var depth = 0; resolved.Status is { Kind: FileKind.File, IsExecutable: true }; depth++)
        {
            var interpreter = Interpreters.Of(disk, resolved.Real, out var isScript);
            var run = new ProgramRun(path, uses[resolved.Real], isScript);
            Programs.Add(run);
            if (interpreter is null || depth == MostInterpreters)
                break;

            path = Paths.Join(Paths.Join(disk.Root, action.Folder), interpreter);
            resolved = Note(isScript ? Access.Runs : Access.Reads, path, run.Traits);
            if (!isScript)
                break;
        }
    }

    private ResolvedPath Note(Access access, string path, ProgramTraits caller)
    {
        var resolved = Walker.Walk(path, followsLast: !access.HasFlag(Access.Unfollowed));
        Note(resolved, resolved.IsBlocked ? Access.Tests : access, caller);
        if ((access & Access.Changes) == 0)
            return resolved;
        senses.Shared.Distribution.WillChange(resolved.Real);
        if (access.HasFlag(Access.Unfollowed))
            Walker.Forget();
        return resolved;
    }

    private void Note(ResolvedPath resolved, Access access, ProgramTraits caller)
    {
        if (!uses.TryGetValue(resolved.Real, out var use))
        {
            var link = resolved.Status.Kind == FileKind.Link ? disk.ReadLink(resolved.Real) : null;
            uses[resolved.Real] = use = new PathUse(resolved, NameOf(resolved)) { Link = link };
        }

        // What 'rm -rf' finds on its way makes no difference to what it leaves.
        if (caller.Has(ProgramTraits.Removes) && use.IsInProject && (access & Access.Changes) == 0)
        {
            if (resolved.Status.Kind != FileKind.Absent)
                return;
            access = Access.Drops | Access.Unfollowed;
        }

        if (use.Before.Kind is FileKind.File or FileKind.Link)
            BeforeUseOfFile(use, access);
        NoteUses(use, resolved, access, caller);

        // Opening an absent file without creating it only shows that it is absent.
        if (resolved.Status.Kind == FileKind.Absent && (access & Access.Brings) == 0)
            access = access.HasFlag(Access.Drops | Access.Unfollowed) ? Access.Drops : Access.Tests;

        use.WasTestedFor |= (access & Access.Looks) != 0 && !use.Has(Access.Changes);
        if (use.Has(Access.Drops | Access.MovesFrom | Access.MovesTo))
            access &= ~Access.TakesIn;
        if (access.HasFlag(Access.Lists) && use.Entries is null)
            (use.Entries, use.HasUnlistedEntries) = (senses.Entries.List(use.Name, out var isWhole), !isWhole);
        var isNew = resolved.Status.Kind == FileKind.Absent && (access & Access.Brings) != 0;
        if ((access & Access.Changes) != 0 && use.IsInProject && !outputs.Contains(use.Name))
            listener?.WillChangeUndeclared(use.Name, isNew);

        use.Accesses |= access;
    }

    private void BeforeUseOfFile(PathUse use, Access access)
    {
        const Access NeedsContent = Access.TakesIn | Access.Changes,
            Destroys = Access.Writes | Access.Drops | Access.MovesTo | Access.MovesFrom;
        if (use.Link is null && (access & NeedsContent) != 0 && !use.Has(NeedsContent) && NeedsEarlyHash(use, access))
            use.Content = senses.Hasher.Read(use.Real, default, followLinks: false).Digest;
        if ((access & Destroys) != 0 && !use.Has(Destroys) && !action.IgnoredPaths!.Covers(use.Real))
            listener?.WillDestroy(use.Name);
    }

    private void NoteUses(PathUse use, ResolvedPath resolved, Access access, ProgramTraits caller)
    {
        if (!use.IsRenewed && !Paths.IsAtOrBeneathAny(use.Real, cleared))
            use.Uses |= UsesOfOldFile(access, caller);
        if (caller.Has(ProgramTraits.UsesFileStatus) ? (access & Access.Looks) != 0 : IsStatOfUnknown(access, caller))
            use.Uses |= UseTraits.Status;
        if (access.HasFlag(Access.Reads) && caller.Has(ProgramTraits.CopiesModes))
            use.Uses |= UseTraits.Mode;
        var readsFile = (access & (Access.Reads | Access.Runs)) != 0 && resolved.Status.Kind == FileKind.File;
        if (readsFile && IsCode(use, access, caller))
            use.Uses |= UseTraits.Code;

        if ((access & (Access.Writes | Access.Brings)) != 0 && caller.Has(ProgramTraits.Toolchain))
            use.Uses |= UseTraits.WrittenByToolchain;
        if (access.HasFlag(Access.Drops | Access.Unfollowed) && !access.HasFlag(Access.Writes))
            use.Uses |= UseTraits.Removed;

        if (caller.Has(ProgramTraits.Synchronises) && !access.HasFlag(Access.Runs) && !IsPartOfProgram(use.Real))
            use.Uses |= UseTraits.Synchronised;

        // Creating without opening for writing is mkdir, ln or O_EXCL, which fail on what is there.
        var isCreated =
            resolved.Status.Kind == FileKind.Absent && (access & (Access.Creates | Access.Writes)) == Access.Creates;
        use.IsRenewed |= isCreated || (access & (Access.Drops | Access.MovesTo | Access.MovesFrom)) != 0;
        if (use.IsRenewed && access.HasFlag(Access.Unfollowed) && !isCreated && use.Before.Kind != FileKind.File)
            cleared.Add(use.Real);

        static bool IsPartOfProgram(string path) =>
            FileTypes.IsSharedLibrary(path) || Paths.IsOfDistribution(path) || Paths.FolderOf(path) == "/etc";

        static bool IsStatOfUnknown(Access access, ProgramTraits caller) =>
            access.HasFlag(Access.Stats) && !caller.Has(ProgramTraits.Pure);
    }

    /// <summary>
    /// Whether a file may name environment variables that get read. A compiler driver's specs files may; of what the
    /// rest of the toolchain reads, only its libraries may.
    /// </summary>
    private bool IsCode(PathUse use, Access access, ProgramTraits caller)
    {
        const ProgramTraits ReadsCode = ProgramTraits.Interprets | ProgramTraits.CompilerDriver;
        if (caller.Has(ProgramTraits.IgnoresVariables) && !access.HasFlag(Access.Runs))
            return false;
        if (access.HasFlag(Access.Runs) || caller.Has(ReadsCode) || !caller.Has(ProgramTraits.Pure))
        {
            Programs.NoteScriptRead(use.Name);
            return !FileTypes.IsPreprocessed(use.Name)
                && FileTypes.Of(use.Name) is not (FileType.ObjectFile or FileType.StaticLibrary)
                && !KnownPrograms.TraitsOf(use.Name).Has(ProgramTraits.ToolchainScript);
        }

        return !use.IsInProject && FileTypes.IsSharedLibrary(use.Name);
    }

    /// <summary>A repeated run that writes a depfile anew is idle all the same, if the content stays.</summary>
    private bool NeedsEarlyHash(PathUse use, Access access) =>
        (action.IsRepeated && access.HasFlag(Access.Writes) && FileTypes.IsDepfile(use.Name))
        || (
            Timestamps.MayFollow(use.Before.Changed, disk.Clock.Floor)
            && !IsDeclaredInput(use.Name)
            && !IsDeclaredOutput(use.Name)
            && !action.IgnoredPaths!.Covers(use.Real)
        );

    private string NameOf(ResolvedPath resolved) =>
        Paths.Within(disk.Root, resolved.Real)
        ?? (resolved.IsNear ? Path.GetRelativePath(disk.Root, resolved.Real) : resolved.Real);
}

/// <summary>Is told before an observed command changes a file. The command waits meanwhile.</summary>
public interface IChangeListener
{
    /// <summary>The old content of a file is about to be overwritten, replaced or removed.</summary>
    /// <exception cref="RefusedCallException">It could not be backed up, so the change must not happen.</exception>
    void WillDestroy(string path);

    /// <summary>A path in the project that is no declared output is about to change, or to be created.</summary>
    void WillChangeUndeclared(string path, bool isNew);
}
