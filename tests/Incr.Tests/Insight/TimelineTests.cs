namespace Incr.Tests.Insight;

public sealed class TimelineTests
{
    private const string Programs = """
        vars: {FLAG: -O0}
        rules:
          all: {deps: [app, slow]}
          app: {deps: [a.o, b.o], run: sleep 200; cat $@ $^}
          a.o: {deps: [a.c], run: sleep 100; cc $@ $<, depfile: $@.d}
          b.o: {deps: [b.c], run: sleep 300; cc $@ $< $(FLAG), depfile: $@.d}
          slow: {run: sleep 400; write $@ $TOKEN}
        """;

    private readonly RecordedProject recorded = new(Programs, "own.h", "shared.h");

    public TimelineTests() =>
        (Project["a.c"], Project["b.c"]) = ("include own.h\ninclude shared.h", "include shared.h");

    private FakeProject Project => recorded.Project;

    [Fact]
    public void The_critical_path_is_the_longest_chain_and_not_the_longest_step() =>
        Assert.Equal(["b.o", "app"], recorded.Build().CriticalPath.Select(bar => bar.Step.Target));

    [Fact]
    public void A_Makefile_has_a_critical_path_too()
    {
        Project.Disk.Write("/bin/sleep", "", isExecutable: true);
        Project["Makefile"] = "app: quick slow ; sleep 1\nquick: ; sleep 1\nslow: ; sleep 9\n";

        Assert.Equal(["slow", "app"], recorded.Make().CriticalPath.Select(bar => bar.Step.Target));
    }

    [Fact]
    public void Each_rerun_has_its_reason()
    {
        recorded.Build();
        Project["own.h"] = "edited";

        Assert.Equal(["a.o: input 'own.h' changed", "app: input 'a.o' changed"], Reasons(recorded.Build()));
        Assert.Equal("b.o: its command now has '-O2' instead of '-O0'", Reasons(recorded.Build("FLAG=-O2"))[0]);
    }

    [Fact]
    public void A_reason_never_holds_the_value_of_an_environment_variable()
    {
        Project.Environment["TOKEN"] = "first secret";
        recorded.Build();
        Project.Environment["TOKEN"] = "second secret";

        Assert.Equal(["slow: environment variable 'TOKEN' changed"], Reasons(recorded.Build()));
    }

    [Fact]
    public void A_variable_that_is_put_into_a_command_is_recorded_neither_now_nor_once_it_has_changed()
    {
        Project.Buildfile = "rules:\n  a:\n    run: echo $(env WORD, no) $(env CFLAGS); write $@ x";
        Project.Environment["CFLAGS"] = "-DPLAIN";
        foreach (var value in (string[])["hunter-one", $"hunter{new string('2', 80)}", "hunter in words", ""])
        {
            Project.Environment["WORD"] = value;

            var step = Assert.Single(recorded.Build().Bars).Step;

            Assert.DoesNotContain("hunter", string.Join(' ', [.. step.Reasons, .. step.Scripts, step.Output]));
            Assert.Contains(value == "" ? "-DPLAIN" : "[WORD] -DPLAIN", step.Output);
        }
    }

    [Fact]
    public void The_command_of_an_earlier_build_is_masked_though_its_variable_is_gone()
    {
        Project.Buildfile = "rules: {a: {run: write $@ $(env WORD)}}";
        Project.Environment["WORD"] = "hunter-one";
        recorded.Build();

        Project.Environment.Remove("WORD");
        Project.Secrets = null;

        Assert.Equal(["write a [WORD]"], Assert.Single(recorded.History.WithMaskedScripts(recorded.Runs)).Scripts);
    }

    [Theory]
    [InlineData("a:\n\techo $(WORD) unused-value")]
    [InlineData(".PHONY: a\na:\n\techo $(WORD) unused-value")]
    public void So_it_is_with_a_Makefile_and_only_for_the_variables_that_it_uses(string makefile)
    {
        Project.Disk.Write("/bin/echo", "", isExecutable: true);
        Project["Makefile"] = makefile;
        (Project.Environment["WORD"], Project.Environment["OTHER"]) = ("hunter-one", "unused-value");

        Assert.Equal(["echo [WORD] unused-value"], Assert.Single(recorded.Make().Bars).Step.Scripts);
    }

    [Fact]
    public void A_header_costs_its_readers_and_all_that_depends_on_them()
    {
        recorded.Build();

        Assert.Equal(
            [
                new("shared.h", Readers: 2, Steps: 3, TimeSpan.FromSeconds(6)),
                new HeaderCost("own.h", Readers: 1, Steps: 2, TimeSpan.FromSeconds(3)),
            ],
            HeaderCost.Among(recorded.Runs)
        );
    }

    [Fact]
    public void Each_try_is_a_step_and_the_last_has_the_failure_with_its_output()
    {
        Project.Buildfile = "rules:\n  a:\n    retries: 1\n    run: echo why; fail";

        var timeline = recorded.Build();

        Assert.Equal(
            [EntryOutcome.Retried, EntryOutcome.Failed],
            timeline.CriticalPath.Select(bar => bar.Step.Outcome)
        );
        Assert.Equal(
            ("Buildfile.yaml:4: exited with code 1", "why\n"),
            (timeline.Bars[1].Step.Failure, timeline.Bars[1].Step.Output)
        );
        Assert.Equal(new StepCounts(0, 0, Failed: 1), timeline.Build.Counts);
    }

    [Fact]
    public void Steps_share_a_lane_only_one_after_another_and_an_inner_build_stands_for_its_step()
    {
        var outer = new BuildEntry(1, "/", "", []) { EndedAt = 9000 };
        BuildLogEntry[] entries =
        [
            Step(1, 1, "recurse", 0, 8000),
            Step(1, 2, "last", 8000, 9000) with { After = 1 },
            new BuildEntry(2, "/", "", []) { Parent = new StepId(1, 1) },
            Step(2, 1, "short", 1000, 2000),
            Step(2, 2, "long", 1000, 7000),
            Step(2, 3, "killed", 2000, 0) with { Outcome = EntryOutcome.NotYet },
        ];

        var timeline = new Timeline(outer, entries.SkipLast(1).ToList());

        Assert.Equal(
            ["recurse 2", "short 0", "long 1", "last 0"],
            timeline.Bars.Select(bar => $"{bar.Step.Target} {bar.Lane}")
        );
        Assert.Equal(["long", "last"], timeline.CriticalPath.Select(bar => bar.Step.Target));
        Assert.Equal(
            EntryOutcome.Interrupted,
            new Timeline(outer, entries).Bars.Single(bar => bar.Step.Target == "killed").Step.Outcome
        );

        static StepEntry Step(long build, int number, string target, long began, long ended) =>
            new(new StepId(build, number), target)
            {
                BeganAt = began,
                EndedAt = ended,
                Outcome = EntryOutcome.Succeeded,
            };
    }

    [Fact]
    public void The_time_left_comes_from_the_recorded_durations()
    {
        Assert.Null(Project.Build().Events.OfType<CommandStarted>().First().Progress.Left);

        var again = Project.Build("", Project.Options with { AlwaysMake = true });

        Assert.Equal(
            [10, 9, 6, 4],
            again
                .Events.OfType<CommandStarted>()
                .Select(started => Math.Round(started.Progress.Left!.Value.TotalSeconds))
        );
    }

    private static List<string> Reasons(Timeline timeline) =>
        [.. timeline.Bars.Select(bar => $"{bar.Step.Target}: {string.Join("; ", bar.Step.Reasons)}")];
}
