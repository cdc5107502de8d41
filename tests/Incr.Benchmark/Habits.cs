namespace Incr.Benchmark;

/// <summary>The quick path in projects as people write and use them, each beside the plain project and ninja.</summary>
internal static class Habits
{
    private const int Rounds = 21,
        Builds = 1000;

    private const string Stamped = """
          all: {phony: true, deps: [out/stamp, out/program]}
          out/stamp:
            always: true
            run: echo $(shell echo 1) > $@
        """;

    public static void Run(Bench bench, string ninja, int sources)
    {
        var project = new SampleProject(sources);
        var (habitual, plain, peer) = (At("habitual"), At("plain"), At("ninja"));
        string[] incr = [bench.Incr, bench.Jobs, SampleProject.Goal];
        var (rules, edits) = (SampleProject.Buildfile, 0);
        SampleProject.BuildCompiler(bench);
        Array.ForEach([habitual, plain, peer], project.WriteTo);

        Console.WriteLine($"{sources} sources, {bench.Jobs}: incr with the habit, without it, and ninja without it");
        Measure("a probe, a stamp and a phony goal", $"{rules}\n{Stamped}", goal: "all");
        Measure("a probe in each compile", rules.Replace("$@ $<", "$@ $<$(shell true)"));
        Measure("a probe in the link", rules.Replace("$^\n  out/%/", "$^$(shell true)\n  out/%/"));
        Measure("other goals in between", rules, () => Bench.Execute(habitual, [.. incr, "out/lib0000/all.a"]));
        Measure("a new comment each time", rules, AddComment);
        Measure("a rule for each file", project.SpelledOut);
        Measure("the same, with comments", project.SpelledOut, AddComment);

        Bench.Write(habitual, "Buildfile.yaml", rules);
        for (var last = edits + Builds; edits < last; edits++)
        {
            Array.ForEach([habitual, plain, peer], root => project.Edit(root, edits));
            Bench.Execute(habitual, incr);
        }

        // The plain side starts over, with a store that has seen one build.
        SampleProject.Wipe(plain);
        Measure($"after {Builds} builds", rules);

        void Measure(string habit, string buildfile, Action? before = null, string goal = SampleProject.Goal)
        {
            (string Root, string[] Command)[] sides =
            [
                (habitual, [bench.Incr, bench.Jobs, goal]),
                (plain, incr),
                (peer, [ninja, bench.Jobs, SampleProject.Goal]),
            ];
            Bench.Write(habitual, "Buildfile.yaml", buildfile);
            Array.ForEach(sides, side => Bench.Execute(side.Root, side.Command));
            Print("no-op", Bench.Time(habit, Rounds, sides, SampleProject.Goal, (root, _) => Prepare(root)));
            Print("edit", Bench.Time(habit, Rounds, sides, SampleProject.Goal, (root, round) =>
            {
                Prepare(root);
                project.Edit(root, edits + round);
            }));
            edits += Rounds;

            void Prepare(string root) => (root == habitual ? before : null)?.Invoke();

            void Print(string work, double[] times) =>
                Bench.Print($"{habit}: {work}", [times[0], times[1], times[0], times[2]], "ms");
        }

        void AddComment() => File.AppendAllText(Path.Join(habitual, "Buildfile.yaml"), "# One more.\n");

        string At(string name) => Path.Join(bench.Scratch, name);
    }
}
