namespace Incr.Tests.Insight;

public sealed class HistoryTests
{
    private const string Folder = ".incr/history";

    private readonly RecordedProject recorded = new(
        """
        rules:
          app: {deps: [a.o, once], run: cat $@ $^}
          a.o: {deps: [a.c], run: sleep 50; cc $@ $<}
          once: {run: write $@ x}
        """,
        "a.c",
        "a.h"
    );

    private FakeProject Project => recorded.Project;

    [Fact]
    public void It_lists_the_builds_that_did_something()
    {
        recorded.Build();
        recorded.Build();
        Project["a.c"] = "error";
        recorded.Build();
        recorded.Build("nonsense");

        Assert.Equal(
            ["3 0 ", "0 1 'a.o' exited with code 1", "0 0 'nonsense' is missing and no rule makes it"],
            recorded.History.Builds.Select(build =>
                $"{build.Counts.Ran} {build.Counts.Failed} {build.Failure.Split(',', ';')[0]}"
            )
        );
    }

    [Fact]
    public void An_inner_build_counts_for_its_own_outer_one_whatever_else_was_going_on()
    {
        var folder = new HistoryFolder(Project.Disk);
        foreach (
            var (family, began, isInner) in ((int, int, bool)[])
                [(1, 30, true), (2, 20, false), (1, 10, false), (3, 40, true), (3, 50, true)]
        )
        {
            folder.Take(
                new BuildEntry(began, "", "", [])
                {
                    Family = family,
                    IsInner = isInner,
                    BeganAt = began,
                    EndedAt = 99,
                    Outcome = EntryOutcome.Succeeded,
                    Counts = new(1, 0, 0),
                }
            );
        }

        Assert.Equal(
            [(1, 2), (2, 1), (3, 2)],
            folder.Read().Builds.Select(build => ((int)build.Family, build.Counts.Ran))
        );
    }

    [Fact]
    public void A_file_has_the_command_inputs_duration_and_reason_of_its_run()
    {
        recorded.Build();
        Project["a.c"] = "include a.h";
        recorded.Build();

        var (_, run, step, fate) = recorded.OriginOf("./a.o")!;

        Assert.Equal(["sleep 50; cc a.o a.c"], run.Scripts);
        Assert.Equal(["a.c", "/bin/cc", "a.h"], run.Inputs.Concat(run.Observed));
        Assert.Equal(["input 'a.c' changed"], step!.Reasons);
        Assert.Equal(
            (TimeSpan.FromSeconds(0.5), EntryOutcome.Succeeded, OutputStatus.AsLeft),
            (run.Duration, step.Outcome, fate)
        );
        Assert.Null(recorded.OriginOf("a.c"));
    }

    [Fact]
    public void It_tells_a_restore_from_a_run_and_what_became_of_the_file()
    {
        Project.Options = Project.Options with { UsesCache = true };
        recorded.Build();
        Project["a.o"] = null;
        Assert.Equal(OutputStatus.Absent, recorded.OriginOf("a.o")!.State);

        recorded.Build();
        Project["a.o"] = "edited";

        var origin = recorded.OriginOf("a.o")!;
        Assert.Equal(
            (EntryOutcome.Restored, TimeSpan.FromSeconds(0.5), OutputStatus.Edited),
            (origin.Step!.Outcome, origin.Run.Duration, origin.State)
        );
    }

    [Fact]
    public void It_stays_bounded_and_still_knows_a_file_that_was_made_long_ago()
    {
        for (var edit = 0; edit < 3 * BuildHistory.MostBuilds; edit++)
        {
            Project["a.c"] = $"edit {edit}";
            recorded.Build();
        }

        Assert.Equal(BuildHistory.MostBuilds, recorded.History.Builds.Count);
        Assert.InRange(Project.Disk.List(Folder).Count, 1, 65);
        Assert.NotNull(recorded.OriginOf("once")!.Step);
    }

    [Fact]
    public void Cut_short_at_any_byte_it_gives_no_wrong_answer_and_the_call_graph_still_answers()
    {
        recorded.Build();
        var file = $"{Folder}/{Project.Disk.List(Folder).Single().Name}";
        var whole = Project.Disk.ReadAll(file, int.MaxValue)!;

        for (var length = 0; length < whole.Length; length++)
        {
            Project.Disk.WriteWhole(file, whole[..length]);
            Assert.Empty(recorded.History.Builds);
            Assert.Equal(["cat app a.o once"], recorded.OriginOf("app")!.Run.Scripts);
        }
    }
}
