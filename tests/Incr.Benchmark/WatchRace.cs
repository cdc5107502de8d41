using System.Diagnostics;

namespace Incr.Benchmark;

/// <summary>Times <c>--watch</c> from a save, beside a run of ninja after the same save, at growing sizes.</summary>
internal static class WatchRace
{
    private const int TimedRounds = 21,
        LongRounds = 1000;

    public static void Run(Bench bench, string ninja, int[] sizes)
    {
        SampleProject.BuildCompiler(bench);
        foreach (var size in sizes)
        {
            var project = new SampleProject(size);
            var (ours, theirs) = (Path.Join(bench.Scratch, "incr"), Path.Join(bench.Scratch, "ninja"));
            string[] peer = [ninja, bench.Jobs, SampleProject.Goal];
            project.WriteTo(ours);
            project.WriteTo(theirs);
            Bench.Execute(ours, bench.Incr, bench.Jobs, SampleProject.Goal);
            Bench.Execute(theirs, peer);

            Console.WriteLine($"{size} sources, {bench.Jobs}; medians for incr --watch, and for a run of ninja");
            var start = Stopwatch.GetTimestamp();
            using (var watch = Bench.Start(ours, [bench.Incr, "--watch", bench.Jobs, SampleProject.Goal]))
            {
                try
                {
                    AwaitRound(watch);
                    Console.WriteLine($"ready after {Stopwatch.GetElapsedTime(start).TotalMilliseconds:F0} ms");
                    TimeSaves(watch, project, ours, theirs, peer);
                    MeasureUpkeep(watch, project, ours);
                }
                finally
                {
                    watch.Kill();
                    watch.WaitForExit();
                }
            }

            Bench.Execute(bench.Scratch, "rm", "-rf", ours, theirs);
        }
    }

    private static void TimeSaves(Process watch, SampleProject project, string ours, string theirs, string[] peer)
    {
        List<double> first = [],
            whole = [],
            peers = [];
        for (var round = 0; round < TimedRounds; round++)
        {
            // The first command is seen by what it writes, so that incr's word is not taken for it.
            var made = Path.Join(ours, project.ObjectOf(round));
            var written = new TaskCompletionSource<long>();
            using var events = new FileSystemWatcher(Path.GetDirectoryName(made)!, $"{Path.GetFileName(made)}*");
            events.Changed += (_, _) => written.TrySetResult(Stopwatch.GetTimestamp());
            events.EnableRaisingEvents = true;

            var start = Stopwatch.GetTimestamp();
            project.Edit(ours, round);
            AwaitRound(watch);
            whole.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
            first.Add(Stopwatch.GetElapsedTime(start, written.Task.Result).TotalMilliseconds);

            project.Edit(theirs, round);
            peers.Add(Bench.Milliseconds(theirs, peer));
            Bench.RequireSame("a save", SampleProject.Goal, [ours, theirs]);
        }

        Console.WriteLine($"save to first command {Bench.Median(first):F1} ms");
        Bench.Print("save to finished program", [Bench.Median(whole), Bench.Median(peers)], "ms");
    }

    private static void MeasureUpkeep(Process watch, SampleProject project, string root)
    {
        var sizes = new List<long>();
        for (var round = 0; round < LongRounds; round++)
        {
            project.Edit(root, TimedRounds + round);
            AwaitRound(watch);
            watch.Refresh();
            sizes.Add(watch.WorkingSet64 >> 20);
        }

        var peaks = sizes.Chunk(LongRounds / 5).Select(chunk => chunk.Max());
        Console.WriteLine($"most memory in each fifth of {LongRounds} rounds: {string.Join(", ", peaks)} MB");

        Thread.Sleep(TimeSpan.FromSeconds(3));
        var before = watch.TotalProcessorTime;
        Thread.Sleep(TimeSpan.FromSeconds(10));
        watch.Refresh();
        Console.WriteLine(
            $"processor time in 10 idle seconds {(watch.TotalProcessorTime - before).TotalMilliseconds} ms"
        );
    }

    private static void AwaitRound(Process watch)
    {
        while (watch.StandardOutput.ReadLine() is { } line)
        {
            if (line.StartsWith("ok:", StringComparison.Ordinal))
                return;
            if (line.EndsWith("watching for changes", StringComparison.Ordinal))
                throw new InvalidOperationException($"a round went wrong: {line}");
        }

        throw new InvalidOperationException($"the watch ended:\n{watch.StandardError.ReadToEnd()}");
    }
}
