using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Incr.Benchmark;

/// <summary>
/// What the output cache does for graphs of three shapes, whose steps each take 20 ms and write 64 KiB.
/// </summary>
internal static partial class Shapes
{
    private const int Steps = 100;

    public static void Run(Bench bench)
    {
        Console.WriteLine($"{Steps} steps, {bench.Jobs}{"",9}ms   run  restored  hit rate  bytes stored");
        Measure(bench, "chain", step => step > 0 ? [step - 1] : []);

        // Each third step joins the two before it, which both follow the last such step.
        Measure(bench, "diamond", step => step == 0 ? []
            : step % 3 == 0 ? [step - 2, step - 1]
            : [step - (step % 3)]);
        Measure(bench, "wide", step => step == Steps - 1 ? Enumerable.Range(0, step) : []);
    }

    [GeneratedRegex(@"(?:(?<run>\d+) run)?(?:, )?(?:(?<restored>\d+) restored)?(?:, \d+ up to date)? in [\d.]+ s")]
    private static partial Regex Summary { get; }

    private static void Measure(Bench bench, string shape, Func<int, IEnumerable<int>> needs)
    {
        var root = Path.Join(bench.Scratch, shape);
        var rules = Enumerable
            .Range(0, Steps)
            .Reverse()
            .Select(step =>
                $"  out/{step}: {{deps: in/{step} {string.Join(' ', needs(step).Select(need => $"out/{need}"))}, run: $(STEP)}}"
            );
        Bench.Write(
            root,
            "Buildfile.yaml",
            ["vars:", "  STEP: sleep 0.02; yes $$(cat $^ | cksum) | head -c 65536 > $@", "rules:", .. rules]
        );
        for (var step = 0; step < Steps; step++)
            Bench.Write(root, $"in/{step}", $"{step}");

        Build("cold");
        Bench.Execute(root, bench.Incr, "--clean");
        Build("warm");
        Bench.Write(root, $"in/{Steps / 2}", "changed");
        Bench.Execute(root, bench.Incr, "--clean");
        Build("one changed");

        void Build(string state)
        {
            var start = Stopwatch.GetTimestamp();
            var summary = Summary.Match(Bench.Execute(root, bench.Incr, bench.Jobs)).Groups;
            var time = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
            var (run, restored) = (int.Parse($"0{summary["run"]}", null), int.Parse($"0{summary["restored"]}", null));
            var stored = new DirectoryInfo(Path.Join(root, ".incr/results-1"))
                .EnumerateFiles("*", SearchOption.AllDirectories)
                .Sum(file => file.Length);
            Console.WriteLine(
                $"{$"{shape}, {state}",-21}{time,5:F0}{run,6}{restored,10}{(double)restored / (run + restored),10:P0}{stored,14:N0}"
            );
        }
    }
}
