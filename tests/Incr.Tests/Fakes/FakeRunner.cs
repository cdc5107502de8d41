using System.Collections.Concurrent;

namespace Incr.Tests;

/// <summary>
/// Runs scripts of plain words, parted by semicolons, against the fake disk. Its <c>cc</c> follows lines of the form
/// <c>include FILE</c>, drops those that start with <c>//</c>, and fails half-way at <c>error</c>.
/// </summary>
internal sealed class FakeRunner(FakeDisk disk) : IRunner
{
    private readonly AsyncLocal<Interruption> stop = new();

    /// <summary>For a hook: whether its command has been asked to stop.</summary>
    public bool IsStopped => stop.Value!.IsRequested;

    /// <summary>How long each script takes, in hundredths of a second.</summary>
    public int Ticks { get; set; }

    public double Load { get; set; }

    public ConcurrentQueue<Launch> Launches { get; } = [];

    /// <summary>What <c>hook WORD</c> does.</summary>
    public Action<string> Hook { get; set; } = _ => { };

    /// <summary>Called just before and just after each script that succeeds.</summary>
    public Action Between { get; set; } = () => { };

    public Exit Run(Launch launch, CommandOutput output, Interruption interruption)
    {
        Launches.Enqueue(launch);
        stop.Value = interruption;
        Between();
        disk.Time.Tick(Ticks);
        var script = launch.Arguments is [.., "-c", var text] ? text : string.Join(' ', launch.Arguments);
        foreach (
            var command in script.Split(
                [';', '\n'],
                StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
            )
        )
        {
            if (command == "exit")
                break;
            if (!Execute(command.Split(' ', StringSplitOptions.RemoveEmptyEntries), launch.Folder, output))
                return new Exit(1);
        }

        Between();
        return default;
    }

    public void KillMarked(string variable, string word) { }

    private bool Execute(string[] words, string folder, CommandOutput output)
    {
        var paths = Array.ConvertAll(words, word => Paths.Join(folder, word));
        switch (Paths.NameOf(words[0]))
        {
            case "cc" when words.Length > 2:
                return Compile(paths[1], words[2], string.Concat(words[3..]), folder);
            case "cat" when words.Length > 1:
                var texts = paths[2..]
                    .SelectMany(path =>
                        disk.Stat(path, followLink: true).Kind == FileKind.Folder ? disk.Files(path) : [path]
                    )
                    .Select(disk.Read)
                    .ToList();
                disk.Write(paths[1], disk.Read(paths[1]) + string.Concat(texts));
                return !texts.Contains(null);
            case "write":
                disk.Write(paths[1], string.Join(' ', words[2..]));
                return true;
            case "ln":
                disk.CreateLink(paths[1], words[2]);
                return true;
            case "rm":
                Array.ForEach(paths[1..], disk.DeleteTree);
                return true;
            case "echo":
                output.Append(isError: false, ByteText.Encode(string.Join(' ', words[1..]) + "\n"));
                return true;
            case "print":
                output.Append(isError: false, ByteText.Encode(disk.Read(paths[1]) ?? ""));
                return true;
            case "sleep":
                disk.Time.Tick(int.Parse(words[1], null));
                return true;
            case "hook":
                Hook(words.ElementAtOrDefault(1) ?? "");
                return true;
            default:
                return false;
        }
    }

    private bool Compile(string target, string source, string flags, string folder)
    {
        var (read, code) = (new List<string>(), flags + disk.Read("/bin/cc"));
        var isGood = Include(source);
        disk.Write(target, isGood ? code : "half");
        disk.Write($"{target}.d", $"{target}: {string.Join(' ', read)}\n");
        return isGood;

        bool Include(string file)
        {
            if (read.Contains(file))
                return true;
            read.Add(file);
            return disk.Read(Paths.Join(folder, file))?.Split('\n').All(Line) == true;
        }

        bool Line(string line)
        {
            if (line.Split(' ') is ["include", var header])
                return Include(header);
            code += line.StartsWith("//", StringComparison.Ordinal) ? "" : line;
            return line != "error";
        }
    }
}
