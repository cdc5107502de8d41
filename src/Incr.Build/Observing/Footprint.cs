namespace Incr.Build;

/// <summary>Takes down what one command does at each path, as it happens. Start here to follow observing.</summary>
internal sealed class Footprint : IObserver
{
    /// <summary>As in Linux, a script's interpreter may be a script, to this depth.</summary>
    private const int MostInterpreters = 5;

    private readonly Job job;
    private readonly IDisk disk;
    private readonly Senses senses;
    private readonly Writers writers;
    private readonly PathWalker walker;
    private readonly HashSet<string> declared;
    private readonly HashSet<string> outputs;
    private readonly string firstOnPath;
    private readonly Dictionary<string, Touch> touches = [];

    public Footprint(Job job, IDisk disk, Senses senses, Writers writers)
    {
        (this.job, this.disk, this.senses, this.writers) = (job, disk, senses, writers);
        walker = new PathWalker(disk, passed => Note(passed, Access.Tests));
        declared =
        [
            .. job
                .Inputs.Where(input => input.Fact.Subject.Sense == senses.Files)
                .Select(input => Senses.Display(input.Fact)),
        ];
        outputs = [.. job.Command.Written];
        var path = senses.Tools.SearchPath(job.Command.Folder, job.Command.OwnPath);
        firstOnPath = Plain(Paths.Join(disk.Root, path.Split(Path.PathSeparator)[0]));
    }

    public IReadOnlyCollection<Touch> Touches => touches.Values;

    /// <summary>In the order they were run.</summary>
    public List<ProgramRun> Programs { get; } = [];

    /// <summary>The names that were searched for on the command's PATH, as a look in its first folder shows.</summary>
    public HashSet<string> Tools { get; } = [];

    /// <inheritdoc cref="IObserver.Missed"/>
    public string? Gap { get; private set; }

    /// <summary>Another for the same job, which has seen nothing yet.</summary>
    public Footprint Blank() => new(job, disk, senses, writers);

    public void Missed(string cause) => Gap ??= cause;

    public void Starts(string path, Func<IReadOnlyList<string>> arguments) { }

    public void Made(Contact contact, string detail = "", string program = "") { }

    public void Saw(Access access, string path, string program = "")
    {
        if (access is Access.Tests or Access.Stats or Access.Runs && Plain(Paths.FolderOf(path)) == firstOnPath)
            Tools.Add(Paths.NameOf(path));
        var spot = Note(access, path);
        for (
            var depth = 0;
            access.HasFlag(Access.Runs) && spot.Status is { Kind: FileKind.File, IsExecutable: true };
            depth++
        )
        {
            var interpreter = Interpreters.Of(disk, spot.Real, out var isScript);
            Programs.Add(new ProgramRun(path, spot.Real));
            if (interpreter is null || depth == MostInterpreters)
                break;
            path = Paths.Join(Paths.Join(disk.Root, job.Command.Folder), interpreter);
            spot = Note(access = isScript ? Access.Runs : Access.Reads, path);
        }
    }

    /// <summary>Whether a path is or lies in one of the outputs that the rule names.</summary>
    public bool IsDeclaredOutput(string name) => Paths.IsAtOrBeneathAny(name, outputs);

    /// <summary>The same for its inputs.</summary>
    public bool IsDeclaredInput(string name) =>
        Paths.IsAtOrBeneathAny(name, declared) || (declared.Contains(".") && CachedRun.IsWithinProject(name));

    private static string Plain(string folder) => folder.TrimEnd('/', '.');

    private Spot Note(Access access, string path)
    {
        var spot = walker.Walk(path, followsLast: !access.HasFlag(Access.Unfollowed));
        Note(spot, spot.IsBlocked ? Access.Tests : access);
        if (access.HasFlag(Access.Unfollowed) && (access & Access.Changes) != 0)
            walker.Forget();
        return spot;
    }

    private void Note(Spot spot, Access access)
    {
        if (!touches.TryGetValue(spot.Real, out var touch))
        {
            touches[spot.Real] = touch = new Touch(spot, NameOf(spot))
            {
                Link = spot.Status.Kind == FileKind.Link ? disk.ReadLink(spot.Real) : null,
            };
            if (spot.Status.Kind == FileKind.File && IsUnsettled(touch))
                touch.Content = senses.Hasher.Read(spot.Real, default, followLinks: false).Digest;
        }

        var isLost = (access & (Access.Drops | Access.MovesTo)) != 0 && !touch.Has(Access.Changes);
        if (isLost && touch is { Before.Kind: FileKind.File, IsInProject: true } && IsUndeclared(touch))
            job.Safekeeping?.BeforeLossOf(touch.Name);

        // Opening an absent file to write, or removing one, only finds that it is absent.
        if (spot.Status.Kind == FileKind.Absent && (access & Access.Brings) == 0)
            access = Access.Tests | (access & Access.Drops);
        touch.WasSought |= (access & Access.Looks) != 0 && !touch.Has(Access.Changes);
        if (touch.Has(Access.Drops | Access.MovesFrom | Access.MovesTo))
            access &= ~(Access.Reads | Access.Runs | Access.MovesFrom);
        if (access.HasFlag(Access.Lists) && touch.Entries is null)
            touch.Entries = senses.Entries.List(touch.Name, out _);
        if ((access & Access.Changes) != 0 && touch.IsInProject && !outputs.Contains(touch.Name))
            writers.Add(job, touch.Name, isNew: spot.Status.Kind == FileKind.Absent && (access & Access.Brings) != 0);
        touch.Accesses |= access;
    }

    private bool IsUnsettled(Touch touch) =>
        Timestamps.MayFollow(touch.Before.Changed, disk.Clock.Floor) && IsUndeclared(touch);

    private bool IsUndeclared(Touch touch) =>
        !IsDeclaredInput(touch.Name) && !IsDeclaredOutput(touch.Name) && !job.Command.IgnoredPaths!.Covers(touch.Real);

    private string NameOf(Spot spot) =>
        Paths.Within(disk.Root, spot.Real) ?? (spot.IsNear ? Path.GetRelativePath(disk.Root, spot.Real) : spot.Real);
}

/// <param name="Spelled">Absolute, but perhaps through links.</param>
/// <param name="Real">Through none.</param>
internal readonly record struct ProgramRun(string Spelled, string Real)
{
    public string Name => Paths.NameOf(Spelled);
}
