namespace Incr.Benchmark;

/// <summary>
/// Shows how busy one incr keeps a farm: the native binary builds against a <see cref="SimulatedFarm"/>.
/// </summary>
internal static class FarmSimulation
{
    /// <param name="compiler">It scans for headers here. Null for a stand-in, so that the times are incr's own.</param>
    public static void Run(Bench bench, int sources, int workers, TimeSpan timeOfCompile, string? compiler)
    {
        var root = Path.Join(bench.Scratch, "project");
        new SampleProject(sources).WriteTo(root);
        Bench.Write(root, "Buildfile.yaml", SampleProject.UpToCompile, "    run: $(CC) -I. -c $< -o $@");
        SampleProject.BuildCompiler(bench);
        File.Copy(Path.Join(bench.Scratch, "compiler"), Path.Join(bench.Scratch, "cc"));

        // A job also waits for its scan and its transfers, so there have to be more jobs than workers.
        using var farm = new SimulatedFarm(workers, timeOfCompile);
        string[] incr = [bench.Incr, "-s", $"-j{workers * 3 / 2}", $"--remote={farm.Url}"];
        var printed = Bench.Execute(
            root,
            ["/usr/bin/time", "-f", "%e %U %S %M", .. incr, $"CC={compiler ?? Path.Join(bench.Scratch, "cc")}"]
        );
        if (farm.Actions != sources)
            throw new InvalidOperationException($"only {farm.Actions} compiles went to the farm:\n{printed}");

        var figures = Array.ConvertAll(printed.TrimEnd().Split('\n')[^1].Split(' '), word => double.Parse(word, null));
        var (seconds, processor, kilobytes) = (figures[0], figures[1] + figures[2], figures[3]);
        Bench.Print("the build, and the workers alone", [seconds, timeOfCompile.TotalSeconds * sources / workers], "s");
        Console.WriteLine(
            $"  {sources / seconds:F0} compiles a second; for each, {1000 * processor / sources:F1} ms of processor "
                + $"time and {(double)farm.Requests / sources:F1} requests; {kilobytes / 1024:F0} MB at the peak"
        );
    }
}
