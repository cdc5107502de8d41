namespace Incr.Actions.Inputs;

/// <summary>
/// All the senses of a build. A sense gives the digest of one kind of input by name, such as a file's content or a
/// variable's value. A name with its digest is a fact.
/// </summary>
public sealed class Senses
{
    public Senses(
        BuildHost host,
        SharedReadings shared,
        Ledger ledger,
        PendingWrites pendingWrites,
        ProgramFinder programs,
        Launcher launcher
    )
    {
        // Commands are told the folder they run in, whichever incr was started from.
        var environment = new Dictionary<string, string>(host.Environment) { ["PWD"] = host.Disk.Root };
        (Disk, Hasher, Programs) = (host.Disk, new(host.Disk, host.Interruption, shared.Digests), programs);
        Shared = shared;
        Files = World.Add(new FileSense(Hasher, followLinks: true));
        Unfollowed = World.Add(new FileSense(Hasher, followLinks: false));
        Listings = World.Add(new GlobListingSense(Disk, World));
        Presence = World.Add(new PresenceSense(Disk));
        Entries = World.Add(new ObservedListingSense(Disk, Hasher, ledger, pendingWrites));
        Observability = World.Add(new ObservabilitySense(host.Runner));
        Locations = World.Add(new LocationSense(Disk, World));
        Tools = World.Add(new ToolSense(Disk, Hasher, programs));
        Variables = World.Add(new VariableSense(environment, host.Secrets));
        VariableNames = World.Add(new VariableNamesSense(environment, shared.Mentions));
        Statuses = World.Add(new StatusSense(Disk));
        LastRuns = World.Add(new LastRunSense(ledger));
        Names = World.Add(new NonFileSense());
        Times = World.Add(new TimeSense(Disk, Files));
        Surroundings = World.Add(new SurroundingsSense(environment, host.Runner, Disk));
        Untouched = World.Add(new UntouchedSense(Disk));
        Transient = World.Add(new TransientSense());
        Fingerprints = World.Add(new FingerprintScriptSense(World, Files, Tools, launcher));
    }

    public World World { get; } = new();

    public IDisk Disk { get; }

    public ContentHasher Hasher { get; }

    public SharedReadings Shared { get; }

    public ProgramFinder Programs { get; }

    public FileSense Files { get; }

    public FileSense Unfollowed { get; }

    public GlobListingSense Listings { get; }

    public PresenceSense Presence { get; }

    public ObservedListingSense Entries { get; }

    public ObservabilitySense Observability { get; }

    public LocationSense Locations { get; }

    public ToolSense Tools { get; }

    public VariableSense Variables { get; }

    public VariableNamesSense VariableNames { get; }

    public StatusSense Statuses { get; }

    public LastRunSense LastRuns { get; }

    public NonFileSense Names { get; }

    public TimeSense Times { get; }

    public SurroundingsSense Surroundings { get; }

    public UntouchedSense Untouched { get; }

    public TransientSense Transient { get; }

    public FingerprintScriptSense Fingerprints { get; }

    /// <summary>
    /// The path or name to show for a subject. Its own name may go on with a zero byte and options, which are cut off.
    /// </summary>
    public static string Display(Subject subject) =>
        subject.Name.IndexOf('\0') is >= 0 and var end ? subject.Name[..end] : subject.Name;

    public static string Display(Fact fact) => Display(fact.Subject);

    /// <summary>Whether a fact is about what is at a path, which <see cref="Display(Fact)"/> then gives.</summary>
    public static bool IsAboutPath(Fact fact) =>
        fact.Subject.Sense
            is FileSense
                or GlobListingSense
                or FingerprintScriptSense
                or PresenceSense
                or ObservedListingSense
                or StatusSense;

    /// <summary>
    /// The subject for an output, in which links are not followed. A plain file reads the same either way, so it shares
    /// the subject of an input and is read once.
    /// </summary>
    public Subject Output(string path, FileKind kind) =>
        (kind is FileKind.Folder or FileKind.Link ? Unfollowed : Files)[path];

    /// <summary>The subject for an output that is left in place. A folder then counts only by being there.</summary>
    public Subject InPlace(string path, FileKind kind) => kind == FileKind.Folder ? Presence[path] : Output(path, kind);

    public Fact ObserveInPlace(string path) => World.Observe(InPlace(path, Disk.Stat(path, followLink: false).Kind));

    /// <summary>Rereads one plain file that has changed, without invalidating all other readings.</summary>
    public void Reread(string path)
    {
        foreach (var subject in (ReadOnlySpan<Subject>)[Files[path], Unfollowed[path], Presence[path]])
        {
            if (subject.Latest is not null)
                World.ObserveAfresh(subject);
        }
    }

    /// <summary>Has a file count as changed by its command: in a dry run, or while that command runs.</summary>
    public Fact PretendChanged(string path)
    {
        Files.Pretend(path);
        return World.ObserveAfresh(Files[path]);
    }
}
