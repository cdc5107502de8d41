namespace Incr.Insight.Recording;

/// <summary>
/// Carries the entries of inner builds to the build that was asked for events. They all append to one temporary file:
/// unlike a descriptor, its name gets through any script, and nobody has to wait for the reader.
/// </summary>
internal sealed class RelayFile : IDisposable
{
    private const string Variable = "INCR_RELAY";

    private readonly IDisk disk;
    private readonly string file;
    private readonly Stream stream;

    /// <summary>The project folder of each inner build whose entries have been read, by the build's id.</summary>
    private readonly Dictionary<long, string> roots = [];

    private RelayFile(IDisk disk, string file, bool wantsOutput, StepId? parent)
    {
        (this.disk, this.file, WantsOutput, Parent) = (disk, file, wantsOutput, parent);
        stream = parent is null ? disk.OpenRead(file) : disk.OpenWrite(file, appends: true);
    }

    public bool WantsOutput { get; }

    /// <summary>The step that has started this build; null at the reading end.</summary>
    public StepId? Parent { get; }

    /// <summary>Creates the file, and opens its reading end.</summary>
    public static RelayFile Open(IDisk disk, bool wantsOutput) =>
        new(disk, disk.CreateTemporary("relay"), wantsOutput, parent: null);

    /// <returns>The writing end; null unless a build above is still listening.</returns>
    public static RelayFile? Join(IDisk disk, IReadOnlyDictionary<string, string> environment) =>
        // This build may run as another user, who may not write the file.
        FileErrors.OrDefault(() =>
            environment.GetValueOrDefault(Variable)?.Split(' ', 4) is [var build, var step, var output, var file]
            && long.TryParse(build, CultureInfo.InvariantCulture, out var id)
            && int.TryParse(step, CultureInfo.InvariantCulture, out var number)
            && disk.Has(file)
                ? new RelayFile(disk, file, output == "output", new StepId(id, number))
                : null
        );

    /// <summary>The environment variable by which a step's inner builds find the file.</summary>
    public KeyValuePair<string, string> VariableFor(StepId step) =>
        new(Variable, $"{step.Build} {step.Number} {(WantsOutput ? "output" : "times")} {file}");

    /// <summary>Appends an entry in one write, so that another build's bytes cannot come between.</summary>
    public void Send(BuildLogEntry entry) =>
        // A full temporary folder costs the report some steps, and the build nothing.
        FileErrors.Try(() => stream.Write(EntryCodec.Encode([entry])));

    /// <returns>The entries that have come since the last call, with paths relative to this project.</returns>
    public List<BuildLogEntry> Receive()
    {
        var start = stream.Position;
        var bytes = new byte[Math.Clamp(stream.Length - start, 0, Array.MaxLength)];
        stream.ReadExactly(bytes);
        var entries = EntryCodec.Decode(bytes, out var used);
        stream.Position = start + used;
        return entries.ConvertAll(AsSeenFromHere);
    }

    public void Dispose()
    {
        stream.Dispose();
        if (Parent is null)
            disk.Delete(file);
    }

    private BuildLogEntry AsSeenFromHere(BuildLogEntry entry)
    {
        switch (entry)
        {
            case BuildEntry build:
                roots[build.Id] = build.Root;
                return build with { Root = disk.Root, Folder = Moved(build.Root, build.Folder) };
            case StepEntry step when roots.GetValueOrDefault(step.Id.Build, disk.Root) is var root && root != disk.Root:
                return step.WithPaths(path => Moved(root, path));
            default:
                return entry;
        }

        string Moved(string root, string path) => Paths.Relative(disk.Root, Paths.Join(root, path));
    }
}
