namespace Incr.Rules.Readers;

/// <summary>
/// A reader's access to files and the environment. Each file, variable and path that it asks about becomes a fact, so
/// the rules are read again when one of them changes.
/// </summary>
public sealed class RuleReadContext(Step step, BuildState build, Senses senses)
{
    private const int LargestQuoted = 64 << 20;

    private readonly HashSet<string> tidyFolders = [];

    public required ReaderLookups Queries { get; init; }

    public required SharedExpressions Evaluations { get; init; }

    public required ICommandValues CommandValues { get; init; }

    public Secrets Secrets => build.Host.Secrets;

    /// <summary>The project's folder, absolute.</summary>
    public string Root => senses.Variables.Get(step, "PWD")!;

    /// <summary>
    /// True under <c>--watch</c>, where one rule set serves many reductions and results are worth keeping.
    /// </summary>
    public bool AreRulesKept => build.Monitor is not null;

    /// <summary>
    /// True while the rules are only looked at, as for <c>--compdb</c>. An output is then read as the last build left
    /// it, even if it is out of date.
    /// </summary>
    public bool IsAnalysisOnly => build.Reduction.IsAnalysisOnly;

    /// <summary>The value of an environment variable, or null if it is not set.</summary>
    public string? Variable(string name) => senses.Variables.Get(step, name);

    /// <summary>
    /// The name by which incr knows a path, however it is spelled. A folder that is spelled canonically is resolved
    /// only once, since ten thousand targets may lie in a hundred folders.
    /// </summary>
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

    public void Warn(string message, Place place) => build.Diagnostics.WarnOnce(message, place);

    /// <summary>The start of the text on a line of any file, for an error; null if there is no such line.</summary>
    public Place? PlaceOf(string path, int line)
    {
        if (FileErrors.OrDefault(() => senses.Disk.ReadAll(path, LargestQuoted)) is not { } bytes)
            return null;
        var (text, offset) = (ByteText.DecodeDocument(bytes), 0);
        for (var passed = 1; passed < line; passed++)
        {
            if ((offset = text.IndexOf('\n', offset) + 1) == 0)
                return null;
        }

        var name = Paths.Relative(senses.Disk.Root, Paths.Join(senses.Disk.Root, path));
        return new Place(new Source(name, text), offset + Math.Max(0, text.AsSpan(offset).IndexOfAnyExcept(" \t")));
    }

    public bool IsFolder(string path) => StatusOf(path).Kind == FileKind.Folder;

    /// <inheritdoc cref="SecretRules.IsPrivateFile" path="/summary"/>
    public bool IsPrivate(string path, string topFile) =>
        path != topFile && SecretRules.IsPrivateFile(path, StatusOf(path).Mode, StatusOf(topFile).Mode, senses.Disk);

    /// <summary>
    /// Makes the rules depend on a rule file, and hashes it, for a reader that may then not need to read it.
    /// </summary>
    /// <param name="limit">The largest size allowed, in bytes.</param>
    /// <param name="place">Where the file was included, for an error; null for the top file.</param>
    public (Digest Digest, long Size) Examine(string path, int limit, Place? place)
    {
        var status = StatusOf(path);
        if (status.Kind == FileKind.File && status.Size > limit)
            throw TooLarge(path, limit, place);
        var digest = step.Observe(senses.Files[path]).Digest;
        if (status.Kind == FileKind.File)
            return (digest, status.Size);
        var cause = status.Kind == FileKind.Absent ? "no such file" : "not a file";
        throw new BuildException($"cannot read '{path}': {cause}", place);
    }

    /// <summary>Reads a rule file, and makes the rules depend on it.</summary>
    public byte[] ReadFile(string path, int limit, Place? place)
    {
        // It is hashed first, so that an edit in between shows as a change in the next build.
        Examine(path, limit, place);
        try
        {
            return senses.Disk.ReadAll(path, limit) ?? throw TooLarge(path, limit, place);
        }
        catch (IOException error)
        {
            throw new BuildException(error.Message, place);
        }
    }

    /// <summary>
    /// The bytes that an earlier build gave to <see cref="Store"/>, or null. Valid until the build ends.
    /// </summary>
    public ReadOnlyMemory<byte>? ReadStored(string name) => build.Host.Store.Read(BlobFor(name));

    /// <summary>Stores bytes for later builds, such as a parsed file. A dry run stores nothing.</summary>
    public void Store(string name, ReadOnlyMemory<byte> bytes)
    {
        if (!build.Options.IsDryRun)
            build.Host.Store.Write(BlobFor(name), bytes);
    }

    /// <summary>
    /// Reduces an expression at once. It throws if the expression fails or has to wait for a command.
    /// </summary>
    public T Now<T>(Deferred<T> deferred)
        where T : class => deferred.Now(step) ?? throw build.Diagnostics.WhyStuck(step);

    private FileStatus StatusOf(string path) => senses.Disk.Stat(path, followLink: true);

    private static string BlobFor(string name) => $"rules-{Digest.Of(name)}";

    private static BuildException TooLarge(string path, int limit, Place? place) =>
        new($"'{path}' is larger than the limit of {limit >> 20} MiB; split it with 'include'", place);
}
