namespace Incr.Benchmark;

/// <summary>Times incr, ninja and make in turn, each on its own copy of one generated project.</summary>
internal static class Race
{
    /// <summary>Each of incr's sides comes before its peer.</summary>
    public static readonly string[] Tools = ["incr, Buildfile", "ninja", "incr, Makefile", "make"];

    /// <param name="bench">Where and with what.</param>
    /// <param name="ninja">The peer for a Buildfile.</param>
    /// <param name="sizes">In sources.</param>
    /// <param name="plot">Where to draw the times, if anywhere.</param>
    public static void Run(Bench bench, string ninja, int[] sizes, string? plot)
    {
        var (idle, edited) = (new List<double[]>(), new List<double[]>());
        foreach (var size in sizes)
        {
            var project = new SampleProject(size);
            var (sides, rounds) = (Prepare(bench, ninja, project), size > 10_000 ? 7 : 21);
            Bench.Compare("clean build, one run", rounds: 1, sides, SampleProject.Goal, (_, _) => { });
            Bench.Compare("the build after that", rounds: 1, sides, SampleProject.Goal, (_, _) => { });
            idle.Add(Bench.Compare("no-op", rounds, sides, SampleProject.Goal, (_, _) => { }));
            edited.Add(Bench.Compare("one edit", rounds, sides, SampleProject.Goal, project.Edit));
            Bench.ComparePeaks("peak memory, no-op", sides, _ => { });
            Array.ForEach(sides, side => Directory.Delete(side.Root, recursive: true));
        }

        if (plot is not null)
            File.WriteAllText(plot, Plot.Of(sizes, Tools, [("Nothing to do", idle), ("One source edited", edited)]));
    }

    public static void RunClean(Bench bench, string ninja, int sources)
    {
        var sides = Prepare(bench, ninja, new SampleProject(sources));
        (string, string[])[] unobserved = [sides[0] with { Command = [.. sides[0].Command, "--no-observe"] }, sides[1]];
        Bench.Compare("clean build with --no-observe", rounds: 5, unobserved, SampleProject.Goal, Wipe);
        Bench.Compare("clean build", rounds: 3, sides, SampleProject.Goal, Wipe);

        static void Wipe(string root, int round) => SampleProject.Wipe(root);
    }

    private static (string Root, string[] Command)[] Prepare(Bench bench, string ninja, SampleProject project)
    {
        string[][] commands = [[bench.Incr], [ninja], [bench.Incr, "-f", "Makefile"], ["make"]];
        (string Root, string[] Command)[] sides =
        [
            .. commands.Select((command, side) =>
                (Path.Join(bench.Scratch, $"{side}"), (string[])[.. command, bench.Jobs, SampleProject.Goal])
            ),
        ];
        SampleProject.BuildCompiler(bench);
        Array.ForEach(sides, side => project.WriteTo(side.Root));
        var (ninjaVersion, makeVersion) = (Bench.VersionOf(ninja), Bench.VersionOf("make"));
        Console.WriteLine($"{project.Sources} sources, {bench.Jobs}: incr, ninja {ninjaVersion}; incr, {makeVersion}");
        return sides;
    }
}
