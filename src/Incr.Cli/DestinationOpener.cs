using System.Text;

namespace Incr.Cli;

/// <summary>
/// Opens what <c>--events</c>, <c>--profile</c> and <c>--report</c> name, so that a fault is found before the build
/// starts.
/// </summary>
internal sealed class DestinationOpener(Arguments given, IDisk start, Screen screen, Interruption interruption)
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    private readonly Dictionary<string, Flag> taken = [];

    /// <summary>Whether one could not be written after all.</summary>
    public bool HasFailed { get; private set; }

    /// <exception cref="IOException">It cannot.</exception>
    public static void CheckCanWrite(IDisk disk, string path)
    {
        var wasThere = disk.Has(path);
        disk.OpenWrite(path, appends: true).Dispose();
        if (!wasThere)
            disk.Delete(path);
    }

    public Destinations Open() =>
        new(
            Open(OwnFlags.Events, EventLog.Opening, ".jsonl", ".ndjson", ".json", ".log"),
            Open(OwnFlags.Profile, ChromeTrace.Opening, ".json", ".trace"),
            Open(OwnFlags.Report, ReportPage.Opening, ".html", ".htm")
        );

    /// <summary>That file is open all along, so a recipe such as <c>clean</c> may have removed it.</summary>
    public void CheckEventsAreThere()
    {
        if (given.Last(OwnFlags.Events) is { } path and not "-" && !start.Has(path) && !HasFailed)
            screen.Warning($"a command has removed '{path}', and the events with it; write them elsewhere");
    }

    /// <param name="flag">That names it.</param>
    /// <param name="opening">How an earlier file of the same kind starts.</param>
    /// <param name="suffixes">Those that are usual for the kind.</param>
    private Destination? Open(Flag flag, string opening, params string[] suffixes)
    {
        if (given.Last(flag) is not { } path)
            return null;
        if (path is ['-', _, ..])
            throw new BuildException($"'{flag.Name}' needs a file, not '{path}'; write './{path}' if that is its name");
        var place = path is "-" or "/dev/stdout" or "/dev/fd/1" ? "-" : Paths.Plain(Paths.Join(start.Root, path));
        if (!taken.TryAdd(place, flag) && place != "/dev/null")
            throw new BuildException($"{taken[place].Name} and {flag.Name} both name '{path}'; give each its own file");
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
                SaveOrRefuse(path, flag, suffixes);
            return new Destination(() => start.OpenWrite(path, appends: false), isFile: true, Fail);
        }
        catch (IOException error)
        {
            throw new BuildException($"{flag.Name}: {error.Message}");
        }

        void Fail(string cause)
        {
            HasFailed = true;
            screen.Error($"{flag.Name}: cannot write '{path}': {cause}");
        }
    }

    /// <summary>Opening a FIFO waits for its reader, and no signal that is caught ends that.</summary>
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
        using var file = start.OpenRead(path);
        var head = new byte[opening.Length];
        return Encoding.UTF8.GetString(head, 0, file.ReadAtLeast(head, head.Length, throwOnEndOfStream: false))
            == opening;
    }

    /// <summary>In <c>incr --report prog1</c> the file's name has been forgotten.</summary>
    private void SaveOrRefuse(string path, Flag flag, string[] suffixes)
    {
        if (!suffixes.Contains(Path.GetExtension(path)))
        {
            throw new BuildException(
                $"{flag.Name} would overwrite '{path}'; name another file, such as 'build{suffixes[0]}'"
            );
        }

        var copy = Enumerable
            .Range(1, int.MaxValue)
            .Select(number => $"{path}.~{number}~")
            .First(name => !start.Has(name));
        using (Stream from = start.OpenRead(path), to = start.Create(copy, start.Stat(path, followLink: true).Mode))
            from.CopyTo(to);
        screen.Warning($"'{path}' held something else than {flag.Name} writes; that is kept as '{copy}'");
    }
}
