namespace Incr.Benchmark;

/// <summary>Times one graph written with task calls and with a rule for each file, at growing sizes.</summary>
internal static class TaskRace
{
    private const string Tasks = """
        tasks:
          compile:
            params: [source]
            target: $(source:src/%.c=out/%.o)
            deps: $(source)
            run: ../compiler compile $@ $<
            depfile: $@.d
          archive:
            params: [name, members]
            target: $(name)
            deps: $(members)
            run: ../compiler archive $@ $^
          library:
            params: [folder]
            value: $(archive $(folder:src/%/=out/%/all.a), $(map compile, $(glob $(folder)*.c)))
        rules:
          out/program:
            deps: $(map library, $(glob src/*/))
            run: ../compiler archive $@ $^
        """;

    public static void Run(Bench bench, int[] sizes)
    {
        SampleProject.BuildCompiler(bench);
        foreach (var size in sizes)
        {
            var project = new SampleProject(size);
            string[] command = [bench.Incr, bench.Jobs, SampleProject.Goal];
            (string Root, string[] Command)[] sides =
            [
                (Path.Join(bench.Scratch, $"tasks{size}"), command),
                (Path.Join(bench.Scratch, $"rules{size}"), command),
            ];
            Array.ForEach(sides, side => project.WriteTo(side.Root));
            Bench.Write(sides[0].Root, "Buildfile.yaml", Tasks);

            Console.WriteLine($"{size} sources, {bench.Jobs}; medians for task calls, and for rules");
            Bench.Compare("clean build", rounds: 1, sides, SampleProject.Goal, (_, _) => { });
            Bench.Compare("no-op", rounds: 21, sides, SampleProject.Goal, (_, _) => { });
            Bench.Compare("one edit", rounds: 7, sides, SampleProject.Goal, project.Edit);
            Bench.Compare("the rules changed, so all is translated", rounds: 3, sides, SampleProject.Goal, ChangeRules);
            Bench.ComparePeaks("peak memory, no-op", sides, _ => { });
            Bench.ComparePeaks("peak memory, all translated", sides, root => ChangeRules(root, round: -1));
            Array.ForEach(sides, side => Directory.Delete(side.Root, recursive: true));
        }
    }

    private static void ChangeRules(string root, int round) =>
        File.AppendAllText(Path.Join(root, "Buildfile.yaml"), $"x-round{round}: changed\n");
}
