namespace Incr.Rules.Readers;

/// <summary>How a front end looks outside while it reads. Whatever it sees here, the rules rest on.</summary>
public sealed class RuleReadContext(Step step, BuildHost host, BuildState build, Senses senses, Diagnostics diagnostics)
{
    private readonly IDisk disk = host.Disk;
    private readonly HashSet<string> tidyFolders = [];

    public required Queries Queries { get; init; }

    public required Evaluations Evaluations { get; init; }

    public required ICommandValues Awaited { get; init; }

    public Secrets Secrets => host.Secrets;

    /// <summary>The project's folder, absolute.</summary>
    public string Root => senses.Variables.Get(step, "PWD")!;

    /// <summary>Whether the rules will serve many reductions, so that values are worth keeping to be patched.</summary>
    public bool AreRulesKept => build.Monitor is not null;

    public string? Variable(string name) => senses.Variables.Get(step, name);

    /// <summary>Ten thousand targets lie in a hundred folders, and the rules need rest on each only once.</summary>
    public string Canonical(string path)
    {
        var folder = path.AsSpan(0, path.LastIndexOf('/') + 1);
        var isOrdinary = path.AsSpan(folder.Length) is not ("" or "." or "..");
        if (isOrdinary && tidyFolders.GetAlternateLookup<ReadOnlySpan<char>>().Contains(folder))
            return path;
        var name = senses.Locations.Canonical(step, path);
        if (isOrdinary && name == path)
            tidyFolders.Add(folder.ToString());
        return name;
    }

    public void Warn(string message, Place place) => diagnostics.WarnOnce(message, place);

    public bool IsFolder(string path) => disk.Stat(path, followLink: true).Kind == FileKind.Folder;

    /// <inheritdoc cref="SecretRules.IsPrivateFile" path="/summary"/>
    public bool IsPrivate(string path, string topFile) =>
        path != topFile
        && SecretRules.IsPrivateFile(
            path,
            disk.Stat(path, followLink: true).Mode,
            disk.Stat(topFile, followLink: true).Mode,
            disk
        );

    /// <summary>Call it before reading a file, so that an edit between the two shows as a change next time.</summary>
    /// <param name="path">A rule file.</param>
    /// <param name="limit">Its greatest size, in bytes.</param>
    /// <param name="place">Where it was asked for.</param>
    public (Digest Digest, long Size) Examine(string path, int limit, Place? place)
    {
        var status = disk.Stat(path, followLink: true);
        if (status.Kind == FileKind.File && status.Size > limit)
            throw TooLarge(path, limit, place);
        var digest = step.Observe(senses.Files[path]).Digest;
        return status.Kind == FileKind.File
            ? (digest, status.Size)
            : throw new BuildException(
                $"cannot read '{path}': {(status.Kind == FileKind.Absent ? "no such file" : "not a file")}",
                place
            );
    }

    /// <summary>For one that has been examined.</summary>
    public byte[] ReadFile(string path, int limit, Place? place)
    {
        try
        {
            return disk.ReadAll(path, limit) ?? throw TooLarge(path, limit, place);
        }
        catch (IOException error)
        {
            throw new BuildException(error.Message, place);
        }
    }

    /// <returns>What an earlier build has kept, if that is still there. It is good until the build ends.</returns>
    public ReadOnlyMemory<byte>? Recall(string name) => host.Store.Read(BlobFor(name));

    /// <summary>A dry run keeps nothing.</summary>
    public void Keep(string name, ReadOnlyMemory<byte> bytes)
    {
        if (!build.Options.IsDryRun)
            host.Store.Write(BlobFor(name), bytes);
    }

    public T Now<T>(Eventual<T> eventual)
        where T : class => eventual.Now(step) ?? throw diagnostics.WhyStuck(step);

    private static string BlobFor(string name) => $"rules-{Digest.Of(name)}";

    private static BuildException TooLarge(string path, int limit, Place? place) =>
        new($"'{path}' is larger than the limit of {limit >> 20} MiB; split it with 'include'", place);
}
