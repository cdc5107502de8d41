using System.Diagnostics;
using System.Reflection;

namespace Incr.Benchmark;

/// <summary>What every measurement needs: a scratch folder, a native incr, and a way to time tools in turn.</summary>
internal sealed class Bench(string? incr, int jobs) : IDisposable
{
    private string? binary = incr;

    public string Scratch { get; } = Directory.CreateTempSubdirectory("incr-benchmark-").FullName;

    public string Jobs => $"-j{jobs}";

    public static string Repository =>
        typeof(Bench)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(each => each.Key == "Repository")
            .Value!;

    public string Incr => binary ??= Publish();

    public static Process Start(string folder, string[] command) =>
        Process.Start(
            new ProcessStartInfo(command[0], command[1..])
            {
                WorkingDirectory = folder,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;

    /// <returns>The exit code, and all that was printed.</returns>
    public static (int Code, string Output) Try(string folder, params string[] command)
    {
        using var process = Start(folder, command);
        var errors = process.StandardError.ReadToEndAsync();
        var output = process.StandardOutput.ReadToEnd() + errors.Result;
        process.WaitForExit();
        return (process.ExitCode, output);
    }

    public static string Execute(string folder, params string[] command) =>
        Try(folder, command) is var (code, output) && code == 0
            ? output
            : throw new InvalidOperationException($"{command[0]} failed:\n{output}");

    public static double Milliseconds(string folder, params string[] command)
    {
        var start = Stopwatch.GetTimestamp();
        Execute(folder, command);
        return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
    }

    public static void Write(string root, string path, params IEnumerable<string> lines)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.Join(root, path))!);
        File.WriteAllLines(Path.Join(root, path), lines);
    }

    /// <summary>Removes a project's outputs, and all that either tool remembers.</summary>
    public static void Wipe(string root) =>
        Execute(root, "rm", "-rf", "out", "build", ".incr", ".ninja_log", ".ninja_deps");

    /// <summary>
    /// Times two sides in turn, checks that they made the same file, and prints the medians and their ratio.
    /// </summary>
    public static void Compare(
        string name,
        int rounds,
        (string Root, string[] Command)[] sides,
        string product,
        Action<string, int> prepare
    )
    {
        var times = Array.ConvertAll(sides, _ => new List<double>());
        for (var round = 0; round < rounds; round++)
        {
            foreach (var ((root, command), taken) in sides.Zip(times))
            {
                prepare(root, round);
                taken.Add(Milliseconds(root, command));
            }

            RequireSame(name, product, sides.Select(side => side.Root));
        }

        Print(name, Median(times[0]), Median(times[1]), "ms");
    }

    public static void RequireSame(string name, string product, IEnumerable<string> roots)
    {
        if (roots.DistinctBy(root => Convert.ToBase64String(File.ReadAllBytes(Path.Join(root, product)))).Count() > 1)
            throw new InvalidOperationException($"{name}: the two sides built different programs");
    }

    public static double Median(List<double> figures) => figures.Order().ElementAt(figures.Count / 2);

    public static void Print(string name, double ours, double theirs, string unit) =>
        Console.WriteLine($"{name,-44}{ours,10:F1} {unit}{theirs,10:F1} {unit}   ratio {ours / theirs:F2}");

    public void Dispose() => Directory.Delete(Scratch, recursive: true);

    private string Publish()
    {
        Execute(
            Repository,
            "dotnet",
            "publish",
            "src/Incr.Cli",
            "-o",
            Path.Join(Scratch, "bin"),
            "--disable-build-servers"
        );
        return Path.Join(Scratch, "bin/incr");
    }
}
