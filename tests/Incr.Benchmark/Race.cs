namespace Incr.Benchmark;

/// <summary>Times incr beside ninja, then beside make, each on its own copy of one generated project.</summary>
internal static class Race
{
    /// <summary>Each of incr's sides comes before its peer.</summary>
    private static readonly string[] Tools = ["incr, Buildfile", "ninja", "incr, Makefile", "make"];

    /// <param name="bench">Where and with what.</param>
    /// <param name="ninja">The peer for a Buildfile.</param>
    /// <param name="sizes">In sources.</param>
    /// <param name="plot">Where to draw the times, if anywhere.</param>
    public static void Run(Bench bench, string ninja, int[] sizes, string? plot)
    {
        var (idle, edited) = (new List<double[]>(), new List<double[]>());
        foreach (var project in sizes.Select(size => new SampleProject(size)))
        {
            // One pair at a time: while make takes its minutes, the system may drop the others' files from memory.
            var first = Measure(bench, project, [bench.Incr], ninja);
            var second = Measure(bench, project, OnMakefile(bench), "make");
            idle.Add([.. first.Idle, .. second.Idle]);
            edited.Add([.. first.Edited, .. second.Edited]);
        }

        if (plot is not null)
            File.WriteAllText(plot, Plot.Of(sizes, Tools, [("Nothing to do", idle), ("One source edited", edited)]));
    }

    public static void RunClean(Bench bench, string ninja, int sources)
    {
        var project = new SampleProject(sources);
        Compare("clean build with --no-observe", [bench.Incr, "--no-observe"], ninja);
        Compare("clean build", [bench.Incr], ninja);
        Compare("clean build from the Makefile", OnMakefile(bench), "make");

        void Compare(string name, string[] incr, string peer) =>
            Bench.Compare(name, rounds: 3, Prepare(bench, project, incr, peer), SampleProject.Goal, (root, _) =>
                SampleProject.Wipe(root)
            );
    }

    public static void RunOnManifest(Bench bench, string ninja, int sources) =>
        Measure(bench, new SampleProject(sources), [bench.Incr, "-f", "build.ninja"], ninja);

    private static string[] OnMakefile(Bench bench) => [bench.Incr, "-f", "Makefile"];

    private static (double[] Idle, double[] Edited) Measure(
        Bench bench,
        SampleProject project,
        string[] incr,
        string peer
    )
    {
        var (sides, rounds) = (Prepare(bench, project, incr, peer), project.Sources > 10_000 ? 5 : 21);
        Bench.Compare("clean build, one run", rounds: 1, sides, SampleProject.Goal, (_, _) => { });
        Bench.Compare("the build after that", rounds: 1, sides, SampleProject.Goal, (_, _) => { });
        var idle = Bench.Compare("no-op", rounds, sides, SampleProject.Goal, (_, _) => { });
        var edited = Bench.Compare("one edit", rounds, sides, SampleProject.Goal, project.Edit);
        Bench.ComparePeaks("peak memory, no-op", sides, _ => { });
        Array.ForEach(sides, side => Directory.Delete(side.Root, recursive: true));
        return (idle, edited);
    }

    private static (string Root, string[] Command)[] Prepare(
        Bench bench,
        SampleProject project,
        string[] incr,
        string peer
    )
    {
        (string Root, string[] Command)[] sides =
        [
            (Path.Join(bench.Scratch, "incr"), [.. incr, bench.Jobs, SampleProject.Goal]),
            (Path.Join(bench.Scratch, "peer"), [peer, bench.Jobs, SampleProject.Goal]),
        ];
        SampleProject.BuildCompiler(bench);
        Array.ForEach(sides, side => project.WriteTo(side.Root));
        Console.WriteLine(
            $"{project.Sources} sources, {bench.Jobs}: incr and {Path.GetFileName(peer)} ({Bench.VersionOf(peer)})"
        );
        return sides;
    }
}
