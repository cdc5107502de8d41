namespace Incr.Benchmark;

/// <summary>Times incr and a peer in turn, each on its own copy of one generated project.</summary>
internal static class Race
{
    public static void Run(Bench bench, string ninja, int sources)
    {
        var version = Bench.Execute(".", ninja, "--version").Trim();
        var project = new SampleProject(sources);
        (string Root, string[] Command)[] sides =
        [
            (Path.Join(bench.Scratch, "incr"), [bench.Incr, bench.Jobs, SampleProject.Goal]),
            (Path.Join(bench.Scratch, "ninja"), [ninja, bench.Jobs, SampleProject.Goal]),
        ];
        SampleProject.BuildCompiler(bench);
        foreach (var (root, _) in sides)
            project.WriteTo(root);

        Console.WriteLine($"{sources} sources, {bench.Jobs}; medians for incr, and for ninja {version}");
        Bench.Compare(
            "clean build with --no-observe",
            rounds: 3,
            [sides[0] with { Command = [.. sides[0].Command, "--no-observe"] }, sides[1]],
            SampleProject.Goal,
            (root, _) => Bench.Wipe(root)
        );
        Bench.Compare("clean build", rounds: 3, sides, SampleProject.Goal, (root, _) => Bench.Wipe(root));
        Bench.Compare("no-op", rounds: 21, sides, SampleProject.Goal, (_, _) => { });
        Bench.Compare("one edit", rounds: 21, sides, SampleProject.Goal, project.Edit);
    }

    /// <summary>Both read the Makefile.</summary>
    public static void RunBesideMake(Bench bench, int sources)
    {
        var project = new SampleProject(sources);
        (string Root, string[] Command)[] sides =
        [
            (Path.Join(bench.Scratch, "incr"), [bench.Incr, bench.Jobs, "-f", "Makefile", SampleProject.Goal]),
            (Path.Join(bench.Scratch, "make"), ["make", bench.Jobs, SampleProject.Goal]),
        ];
        SampleProject.BuildCompiler(bench);
        foreach (var (root, _) in sides)
            project.WriteTo(root);

        var version = Bench.Execute(".", "make", "--version").Split('\n')[0];
        Console.WriteLine($"{sources} sources, {bench.Jobs}; medians for incr, and for {version}");
        Bench.Compare("clean build", rounds: 3, sides, SampleProject.Goal, (root, _) => Wipe(root));
        Bench.Compare("the build after that", rounds: 1, sides, SampleProject.Goal, (_, _) => { });
        Bench.Compare("no-op", rounds: 21, sides, SampleProject.Goal, (_, _) => { });
        Bench.Compare("one edit", rounds: 21, sides, SampleProject.Goal, project.Edit);

        // make creates no folders.
        static void Wipe(string root)
        {
            Bench.Wipe(root);
            foreach (var folder in Directory.GetDirectories(Path.Join(root, "src")))
                Directory.CreateDirectory(Path.Join(root, "out", Path.GetFileName(folder)));
        }
    }
}
