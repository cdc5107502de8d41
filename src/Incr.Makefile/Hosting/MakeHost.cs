namespace Incr.Makefile.Hosting;

/// <summary>
/// All that reading and expanding a Makefile may ask of the world: files, programs and the console. Paths are relative
/// to the Makefile's folder.
/// </summary>
internal sealed record MakeHost(
    TrackedFileSystem FileSystem,
    MakeConsole Console,
    MakeOptions Options,
    SecretFinder SecretFinder
)
{
    private const int LargestFile = 256 << 20;

    private byte[]? standardInput;

    public ClockAnswers Clock { get; } = new(Options.Environment);

    /// <summary>Reads a file; null if it is absent. Throws <see cref="IOException"/> if it is unreadable.</summary>
    public byte[]? Read(string path, Place? place, bool isMakefile = false)
    {
        var status = FileSystem.Peek(path);
        var bytes = status.Kind switch
        {
            FileKind.Absent when FileSystem.KindOf(path) == FileKind.Absent => null,
            FileKind.Folder => throw new MakefileException($"{path}: Is a directory", place),
            _ => FileSystem.Read(path, LargestFile, isMakefile)
                ?? throw new MakefileException($"{path}: larger than the limit of {LargestFile >> 20} MiB", place),
        };
        if (!isMakefile && status.Kind == FileKind.File)
            SecretFinder.NoteContent(path, status.Mode, bytes!);
        return bytes;
    }

    /// <summary>Reads the Makefile for <c>-f -</c>. The bytes are kept, since it may have to be read again.</summary>
    public byte[] ReadStandardInput()
    {
        FileSystem.Step?.MarkVolatile();
        return standardInput ??= Read("/dev/stdin", place: null) ?? [];
    }

    public bool Exists(string path) => FileSystem.KindOf(path, followsLink: false) != FileKind.Absent;

    /// <summary>Whether <c>$(wildcard)</c> finds a plain name. One that ends in a slash must be a folder.</summary>
    public bool IsThere(string path) => path.EndsWith('/') ? FileSystem.KindOf(path) == FileKind.Folder : Exists(path);

    /// <summary>The absolute path with all links resolved; null if nothing is there.</summary>
    public string? Resolve(string path) => FileSystem.KindOf(path) == FileKind.Absent ? null : FileSystem.Resolve(path);

    /// <summary>Expands a wildcard as the shell does. Folders keep the spelling of the pattern.</summary>
    public List<string> Glob(string pattern)
    {
        List<string> found = [""];
        var parts = pattern.Split('/');
        foreach (var (index, part) in parts.Index())
        {
            var separator = index < parts.Length - 1 ? "/" : "";
            found = [.. found.SelectMany(folder => NamesIn(folder, part), (folder, name) => folder + name + separator)];
        }

        if (Wildcard.IsLiteral(parts[^1]))
            found.RemoveAll(path => path == "" || !IsThere(path));
        found.Sort(ByteText.Order);
        return found;
    }

    /// <summary>Expands a wildcard in a rule, where one that matches nothing stays as it is.</summary>
    public List<string> GlobOrKeep(string name) =>
        name.AsSpan().ContainsAny("*?[")
        && (ArchiveMember.Parse(name)?.Matching(FileSystem) ?? Glob(name)) is [_, ..] found
            ? found
            : [name];

    /// <summary>Runs a program for <c>$(shell)</c>, and gives its output and its status as a shell would.</summary>
    public (ProbeAnswer Answer, int Status) Run(IReadOnlyList<string> words, ShellEnvironment environment)
    {
        const int Signalled = 128;
        Console.BeforeChildOutput();
        var answer = FileSystem.Ask(words, environment);
        if (answer.StartError is { } obstacle)
            Console.Warn($"{words[0]}: {SystemError.CauseOf(obstacle)}");
        return (answer, answer.Exit.Signal == 0 ? answer.Exit.Code : Signalled + answer.Exit.Signal);
    }

    private IEnumerable<string> NamesIn(string folder, string wildcard) =>
        Wildcard.IsLiteral(wildcard)
            ? [wildcard]
            : FileSystem
                .List(folder, wildcard)
                .Concat(((string[])[".", ".."]).Where(name => Wildcard.MatchesName(wildcard, name)));
}
