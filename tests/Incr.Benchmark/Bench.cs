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

                // Each copy of a project gets a cache of its own, which goes with its records. The user's is never touched.
                Environment = { ["INCR_CACHE_DIR"] = Path.GetFullPath(Path.Join(folder, ".incr")) },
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

    public static string VersionOf(string program) => Execute(".", program, "--version").Split('\n')[0];

    /// <summary>Times some sides in turn, and checks that they made the same product, if one is named.</summary>
    /// <returns>The median of each, in milliseconds.</returns>
    public static double[] Time(
        string name,
        int rounds,
        (string Root, string[] Command)[] sides,
        string? product,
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

            if (product is not null)
                RequireSame(name, product, sides.Select(side => side.Root));
        }

        return Array.ConvertAll(times, Median);
    }

    /// <summary>As <see cref="Time"/>, and prints the ratio of each pair.</summary>
    public static double[] Compare(
        string name,
        int rounds,
        (string Root, string[] Command)[] sides,
        string? product,
        Action<string, int> prepare
    )
    {
        var medians = Time(name, rounds, sides, product, prepare);
        Print(name, medians, "ms");
        return medians;
    }

    public static void ComparePeaks(string name, (string Root, string[] Command)[] sides, Action<string> prepare)
    {
        var peaks = Array.ConvertAll(sides, side =>
        {
            prepare(side.Root);
            var printed = Execute(side.Root, ["/usr/bin/time", "-f", "%M", .. side.Command]);
            return double.Parse(printed.TrimEnd().Split('\n')[^1], null) / 1024;
        });
        Print(name, peaks, "MB");
    }

    public static void RequireSame(string name, string product, IEnumerable<string> roots)
    {
        if (roots.DistinctBy(root => Convert.ToBase64String(File.ReadAllBytes(Path.Join(root, product)))).Count() > 1)
            throw new InvalidOperationException($"{name}: the two sides built different programs");
    }

    public static double Median(List<double> figures) => figures.Order().ElementAt(figures.Count / 2);

    /// <param name="name">Of the row.</param>
    /// <param name="figures">In pairs: ours, and the one to divide that by.</param>
    /// <param name="unit">Of each.</param>
    public static void Print(string name, double[] figures, string unit)
    {
        Console.Write($"{name,-44}");
        foreach (var pair in figures.Chunk(2))
            Console.Write($"{pair[0],10:F1} {unit}{pair[1],10:F1} {unit}   ratio {pair[0] / pair[1]:F2}");
        Console.WriteLine();
    }

    /// <returns>The path of the binary.</returns>
    public string Publish(params string[] options)
    {
        var folder = Path.Join(Scratch, "bin");
        Execute(Repository, ["dotnet", "publish", "src/Incr.Cli", "-o", folder, "--disable-build-servers", .. options]);
        return Path.Join(folder, "incr");
    }

    public void Dispose() => Directory.Delete(Scratch, recursive: true);
}
