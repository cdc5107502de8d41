using System.CommandLine;

namespace Incr.Cli.Commands;

/// <summary>
/// Opens the files of <c>--events</c>, <c>--profile</c> and <c>--report</c> before the build starts, so that a wrong
/// name is reported at once.
/// </summary>
internal sealed class DestinationOpener(GivenOptions? given, IDisk start, Screen screen, Interruption interruption)
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    private readonly Dictionary<string, Option> taken = [];

    /// <summary>Whether writing to one of the files has failed during the build.</summary>
    public bool HasFailed { get; private set; }

    /// <exception cref="IOException">The file cannot be written.</exception>
    public static void CheckCanWrite(IDisk disk, string path)
    {
        var wasThere = disk.Has(path);
        disk.OpenWrite(path, appends: true).Dispose();
        if (!wasThere)
            disk.Delete(path);
    }

    public Destinations Open() =>
        given is null
            ? new(Events: null, Profile: null, Report: null)
            : new(
                Open(OwnOptions.Events, EventLog.Opening, ".jsonl", ".ndjson", ".json", ".log"),
                Open(OwnOptions.Profile, ChromeTrace.Opening, ".json", ".trace"),
                Open(OwnOptions.Report, ReportPage.Opening, ".html", ".htm")
            );

    /// <summary>Warns if a recipe such as <c>clean</c> has removed the events file while it was open.</summary>
    public void CheckEventsAreThere()
    {
        if (given?.Get(OwnOptions.Events) is { } path and not "-" && !start.Has(path) && !HasFailed)
            screen.Warning($"a command has removed '{path}', and the events with it; write them elsewhere");
    }

    /// <param name="opening">The format's first bytes. A file that starts with them may be overwritten.</param>
    private Destination? Open(Option<string> option, string opening, params string[] suffixes)
    {
        if (given!.Get(option) is not { } path)
            return null;
        var name = option.Name;
        if (path is ['-', _, ..])
            throw new BuildException($"'{name}' needs a file, not '{path}'; write './{path}' if that is its name");

        var place = path is "-" or "/dev/stdout" or "/dev/fd/1" ? "-" : Paths.Plain(Paths.Join(start.Root, path));
        if (!taken.TryAdd(place, option) && place != "/dev/null")
            throw new BuildException($"{taken[place].Name} and {name} both name '{path}'; give each its own file");

        try
        {
            var status = start.Stat(path, followLink: true);
            if (place == "-" || status.Kind == FileKind.Special)
            {
                var stream = place == "-" ? screen.ReserveOutput() : AwaitReader(path);
                return new Destination(() => stream, isFile: false, Fail);
            }

            CheckCanWrite(start, path);
            if (status.Size > 0 && !StartsWith(path, opening))
                SaveOrRefuse(path, name, suffixes);
            return new Destination(() => start.OpenWrite(path, appends: false), isFile: true, Fail);
        }
        catch (IOException error)
        {
            throw new BuildException($"{name}: {error.Message}");
        }

        void Fail(string cause)
        {
            HasFailed = true;
            screen.Error($"{name}: cannot write '{path}': {cause}");
        }
    }

    /// <summary>
    /// Opening a FIFO blocks until it has a reader, even past a caught signal, so another thread opens it.
    /// </summary>
    private Stream AwaitReader(string path)
    {
        var opening = Task.Run(() => start.OpenWrite(path, appends: true));
        while (Task.WaitAny([opening], PollInterval) < 0)
        {
            if (interruption.IsRequested)
                throw new IOException($"nothing reads '{path}'");
        }

        return opening.GetAwaiter().GetResult();
    }

    private bool StartsWith(string path, string opening)
    {
        var head = new byte[opening.Length];
        return Encoding.UTF8.GetString(head, 0, start.ReadStart(path, head)) == opening;
    }

    /// <summary>
    /// Keeps a copy of a file with other contents before it is overwritten. A file with an unusual suffix is refused:
    /// in <c>incr --report prog1</c> the user has forgotten the report's name.
    /// </summary>
    private void SaveOrRefuse(string path, string option, string[] suffixes)
    {
        var example = $"build{suffixes[0]}";
        if (!suffixes.Contains(Path.GetExtension(path)))
            throw new BuildException($"{option} would overwrite '{path}'; name another file, such as '{example}'");

        var names = Enumerable.Range(1, int.MaxValue).Select(number => $"{path}.~{number}~");
        var copy = names.First(name => !start.Has(name));
        start.CopyFile(start.Resolve(path).Real, copy);
        screen.Warning($"'{path}' held something else than {option} writes; that is kept as '{copy}'");
    }
}
