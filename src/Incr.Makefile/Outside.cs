namespace Incr.Makefile;

/// <summary>
/// All that reading a Makefile sees or does beyond its text. Paths are relative to the folder it is read in.
/// </summary>
public sealed class Outside(
    IDisk disk,
    IRunner runner,
    IReadOnlyDictionary<string, string> environment,
    Interruption interruption,
    Action<BuildEvent> report
)
{
    private const int LargestFile = 256 << 20;

    public string Folder => disk.Root;

    public IReadOnlyDictionary<string, string> Environment => environment;

    public void Print(string line) => report(new RulesPrinted(line));

    public void Warn(string message, Place? place) => report(new Warning(message, place));

    /// <returns>Null if nothing is there.</returns>
    public byte[]? Read(string path, Place? place)
    {
        try
        {
            return disk.Stat(path, followLink: true).Kind switch
            {
                FileKind.Absent => null,
                FileKind.Folder => throw new MakefileException($"{path}: Is a directory", place),
                FileKind.Special => [],
                _ => disk.ReadAll(path, LargestFile)
                    ?? throw new MakefileException($"{path}: larger than the limit of {LargestFile >> 20} MiB", place),
            };
        }
        catch (IOException error)
        {
            throw new MakefileException(error.Message, place);
        }
    }

    public void Write(string path, string text, bool appends, Place? place)
    {
        try
        {
            using var file = disk.OpenWrite(path, appends);
            file.Write(ByteText.Encode(text));
        }
        catch (IOException error)
        {
            throw new MakefileException(error.Message, place);
        }
    }

    public bool Exists(string path) => disk.Stat(path, followLink: false).Kind != FileKind.Absent;

    /// <returns>Absolute and through no link; null if nothing is there.</returns>
    public string? Resolve(string path) =>
        disk.Stat(path, followLink: true).Kind == FileKind.Absent ? null : disk.Resolve(path).Real;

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

        found.RemoveAll(path =>
            path == ""
            || !(path.EndsWith('/') ? disk.Stat(path, followLink: true).Kind == FileKind.Folder : Exists(path))
        );
        found.Sort(ByteText.Order);
        return found;
    }

    /// <param name="words">The shell, its flags and the script.</param>
    /// <returns>What it printed, and its status as a shell would give it.</returns>
    public (string Output, int Status) Run(List<string> words)
    {
        const int CannotStart = 127,
            Signalled = 128;

        var output = new CommandOutput();
        try
        {
            var launch = new Launch(Find(words[0]), words, disk.Root, new Dictionary<string, string>())
            {
                Streams = Streams.Captured,
            };
            var exit = runner.Run(launch, output, interruption);
            if (output.TextOf(isError: true) is not "" and var errors)
                report(new ProbePrinted(errors));
            return (output.TextOf(isError: false), exit.Signal == 0 ? exit.Code : Signalled + exit.Signal);
        }
        catch (IOException error)
        {
            Warn(error.Message, place: null);
            return ("", CannotStart);
        }
    }

    private IEnumerable<string> NamesIn(string folder, string wildcard) =>
        Wildcard.IsLiteral(wildcard)
            ? [wildcard]
            : disk.ListIfAllowed(folder)
                .Select(entry => entry.Name)
                .Concat([".", ".."])
                .Where(name => name != IStore.Folder && Wildcard.MatchesName(wildcard, name));

    private string Find(string program) =>
        program.Contains('/')
            ? program
            : environment
                .GetValueOrDefault("PATH", "")
                .Split(Path.PathSeparator)
                .Select(folder => Paths.Join(folder, program))
                .FirstOrDefault(path =>
                    disk.Stat(path, followLink: true) is { Kind: FileKind.File, IsExecutable: true }
                )
                ?? program;
}
