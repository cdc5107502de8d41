namespace Incr.Makefile;

/// <summary>
/// What a Makefile's functions and directives see or do beyond its text. Paths are relative to the folder it is read
/// in.
/// </summary>
internal sealed class MakeHost(
    TrackedFileSystem fileSystem,
    MakeConsole console,
    Invocation invocation,
    SecretFinder secretFinder
)
{
    public const int CannotStart = 127;

    private const int LargestFile = 256 << 20;

    private byte[]? standardInput;

    public TrackedFileSystem FileSystem => fileSystem;

    public MakeConsole Console => console;

    public Invocation Invocation => invocation;

    public ClockAnswers Clock { get; } = new(invocation.Environment);

    public SecretFinder SecretFinder => secretFinder;

    /// <returns>Null if nothing is there.</returns>
    /// <exception cref="IOException">It is there, and cannot be read.</exception>
    public byte[]? Read(string path, Place? place, bool isMakefile = false)
    {
        var status = fileSystem.Peek(path);
        var bytes = status.Kind switch
        {
            FileKind.Absent when fileSystem.KindOf(path) == FileKind.Absent => null,
            FileKind.Folder => throw new MakefileException($"{path}: Is a directory", place),
            _ => fileSystem.Read(path, LargestFile, isMakefile)
                ?? throw new MakefileException($"{path}: larger than the limit of {LargestFile >> 20} MiB", place),
        };
        if (!isMakefile && status.Kind == FileKind.File)
            secretFinder.NoteContent(path, status.Mode, bytes!);
        return bytes;
    }

    /// <summary>It is kept, since the Makefile may have to be read again.</summary>
    public byte[] ReadStandardInput()
    {
        fileSystem.Step?.MarkVolatile();
        return standardInput ??= Read("/dev/stdin", place: null) ?? [];
    }

    public bool Exists(string path) => fileSystem.KindOf(path, followsLink: false) != FileKind.Absent;

    /// <returns>Absolute and through no link; null if nothing is there.</returns>
    public string? Resolve(string path) => fileSystem.KindOf(path) == FileKind.Absent ? null : fileSystem.Resolve(path);

    /// <summary>As in the shell. The folders keep the spelling of the pattern.</summary>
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
        {
            found.RemoveAll(path =>
                path == "" || !(path.EndsWith('/') ? fileSystem.KindOf(path) == FileKind.Folder : Exists(path))
            );
        }

        found.Sort(ByteText.Order);
        return found;
    }

    /// <returns>What a program printed, and its status as a shell would give it.</returns>
    public (Answer Answer, int Status) Run(IReadOnlyList<string> words)
    {
        const int Signalled = 128;
        console.GiveWay();
        var answer = fileSystem.Ask(words);
        if (answer.Obstacle is { } obstacle)
            console.Warn($"{words[0]}: {SystemError.CauseOf(obstacle)}");
        return (answer, answer.Exit.Signal == 0 ? answer.Exit.Code : Signalled + answer.Exit.Signal);
    }

    private IEnumerable<string> NamesIn(string folder, string wildcard) =>
        Wildcard.IsLiteral(wildcard)
            ? [wildcard]
            : fileSystem
                .List(folder, wildcard)
                .Concat(((string[])[".", ".."]).Where(name => Wildcard.MatchesName(wildcard, name)));
}
