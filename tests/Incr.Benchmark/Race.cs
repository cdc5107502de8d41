using System.Diagnostics;
using System.Reflection;

namespace Incr.Benchmark;

/// <summary>Times incr and ninja in turn, each on its own copy of one project.</summary>
internal sealed class Race(string ninja, int sources, int jobs, string scratch)
{
    private readonly SampleProject project = new(sources);

    private readonly (string Program, string Root)[] sides =
    [
        (Path.Join(scratch, "bin/incr"), Path.Join(scratch, "incr")),
        (ninja, Path.Join(scratch, "ninja")),
    ];

    public void Run()
    {
        var version = Execute(".", ninja, "--version").Trim();
        Prepare();
        Console.WriteLine(
            $"{sources} sources, -j{jobs}, {Environment.ProcessorCount} cores, ninja {version}; medians in ms"
        );
        Console.WriteLine($"{"",-12}{"incr",10}{"ninja",10}{"ratio",8}");
        Measure("clean build", rounds: 3, (root, _) => SampleProject.Wipe(root));
        Measure("no-op", rounds: 21, (_, _) => { });
        Measure("one edit", rounds: 21, project.Edit);
    }

    private static string Execute(string folder, string program, params string[] arguments)
    {
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments) { WorkingDirectory = folder, RedirectStandardOutput = true }
        )!;
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? output : throw new InvalidOperationException($"{program} failed:\n{output}");
    }

    private void Prepare()
    {
        var assembly = typeof(Race).Assembly;
        var repository = assembly
            .GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(each => each.Key == "Repository")
            .Value!;
        Execute(
            repository,
            "dotnet",
            "publish",
            "src/Incr.Cli",
            "-o",
            Path.Join(scratch, "bin"),
            "--disable-build-servers"
        );
        using (var source = File.Create(Path.Join(scratch, "compiler.c")))
            assembly.GetManifestResourceStream("compiler.c")!.CopyTo(source);
        Execute(scratch, "cc", "-O2", "-o", "compiler", "compiler.c");
        foreach (var (_, root) in sides)
            project.WriteTo(root);
    }

    private void Measure(string name, int rounds, Action<string, int> prepare)
    {
        var times = Array.ConvertAll(sides, _ => new List<double>());
        for (var round = 0; round < rounds; round++)
        {
            foreach (var ((program, root), taken) in sides.Zip(times))
            {
                prepare(root, round);
                var start = Stopwatch.GetTimestamp();
                Execute(root, program, $"-j{jobs}", SampleProject.Goal);
                taken.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
            }

            if (sides.Select(side => File.ReadAllText(Path.Join(side.Root, SampleProject.Goal))).Distinct().Count() > 1)
                throw new InvalidOperationException($"{name}: incr and ninja built different programs");
        }

        var medians = Array.ConvertAll(times, taken => taken.Order().ElementAt(rounds / 2));
        Console.WriteLine($"{name,-12}{medians[0],10:F1}{medians[1],10:F1}{medians[0] / medians[1],8:F2}");
    }
}
