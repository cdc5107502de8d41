namespace Incr.Tests;

public sealed class DeltaTests
{
    private static readonly string[] Expressions =
    [
        "$(glob src/**/*.c src/a*/*, src/b0)",
        "$(glob src/*/ src/**)",
        "$(patsubst src/%.c, -f obj/%.o, $(filter-out %1.c, $(glob src/**/*.c)))",
        "$(addprefix x, $(notdir $(filter %.h %2.c, $(glob src/*/*))))",
        "$(map named, pre, $(glob src/**/*.c))",
    ];

    public static TheoryData<int> Seeds => IncrementalEqualsCleanTests.Seeds;

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Values_that_are_patched_equal_those_worked_out_afresh(int seed)
    {
        var (random, project) = (new Random(seed), new FakeProject());
        project.Buildfile = $$"""
            tasks: {named: {params: [prefix, file], target: out/$(prefix)/$(file), run: write $@} }
            rules:
              all: {deps: [{{string.Join(", ", Expressions.Select((_, i) => $"v{i}"))}}]}
            {{string.Join('\n', Expressions.Select((each, i) => $"  v{i}: {{run: 'write $@ {each}'}}"))}}
            """;
        for (var i = 0; i < 50; i++)
            project[NewPath()] = "";
        using var watch = new FakeWatch(project);

        for (var round = 0; round < 12; round++)
        {
            Assert.True(watch.CatchUp().Succeeded);
            foreach (var (i, expression) in Expressions.Index())
            {
                var afresh = (string[])project.Show(expression).Answer!;
                Assert.Equal(string.Join(' ', afresh), project[$"v{i}"]);
            }

            project.TimePasses = random.Next(2) == 0;
            for (var changes = random.Next(4) == 0 ? 80 : random.Next(1, 4); changes > 0; changes--)
                Change();
        }

        string NewFolder() => $"src/{"ab"[random.Next(2)]}{random.Next(2)}{(random.Next(3) == 0 ? "/deep" : "")}";

        string NewPath() => $"{NewFolder()}/é{random.Next(30)}.{"cch"[random.Next(3)]}";

        void Change()
        {
            var (from, to) = (Paths.FolderOf(NewPath()), $"src/a{random.Next(4)}");
            switch (random.Next(20))
            {
                case 0:
                    project[from] = null;
                    break;
                case 1 when project.Disk.List(from) is not [] && !from.StartsWith(to, StringComparison.Ordinal):
                    project[to] = null;
                    project.Disk.Move(from, to);
                    break;
                case var pick:
                    project[NewPath()] = pick < 8 ? null : "";
                    break;
            }
        }
    }

    [Fact]
    public void A_new_path_touches_only_the_target_of_its_stem_and_reads_no_folder()
    {
        var project = new FakeProject(
            """
            rules:
              all: {deps: [out/net.a, out/ui.a]}
              out/%.a: {deps: $(glob src/$*/*.c), run: hook; cat $@ $^, append: cat $@ $?}
            """,
            "src/net/a.c",
            "src/ui/a.c"
        );
        using var watch = new FakeWatch(project);
        watch.Runs("out/net.a out/ui.a");
        (project["src/net/x.c"], project.Disk.Looks) = ("x", default);

        var outcome = watch.Runs("out/net.a");

        Assert.Equal("cat out/net.a src/net/x.c", outcome.Commands.Single().Recipe.Scripts[0].Text);
        Assert.Equal(0, project.Disk.Looks.Lists);
    }
}
