namespace Incr.Tests;

/// <summary>How much a build looks at and writes, counted on the fake disk.</summary>
public sealed class QuickPathTests
{
    private const int Objects = 200;

    /// <summary>Each object has a source and a depfile.</summary>
    private const int Files = 3 * Objects;

    private readonly FakeProject project = new(
        """
        vars: {FLAG: x}
        rules:
          prog: {deps: "$(patsubst %.c,%.o,$(glob *.c))", run: cat $@ $^}
          "%.o": {deps: ["%.c"], run: cc $@ $< $(FLAG)}
          stamp: {always: true, run: write $@ $(shell echo 1)}
          before: {phony: true, deps: [stamp, prog]}
          after: {phony: true, deps: [prog, stamp]}
        """,
        [.. Enumerable.Range(0, Objects).Select(n => $"s{n}.c")]
    );

    [Theory]
    [InlineData("prog")]
    [InlineData("before")]
    [InlineData("after")]
    [InlineData("prog", "$(shell echo 3)")]
    public void With_nothing_to_do_each_file_is_looked_at_about_once(string goal, string flag = "x")
    {
        project.Buildfile = project.Buildfile.Replace("FLAG: x", $"FLAG: {flag}");
        project.Build(goal);
        project.Build(goal);

        Assert.InRange(StatsOf(() => project.Build(goal)), Files, 1.4 * Files);
    }

    [Theory]
    [InlineData("prog, early", "s1.o prog")]
    [InlineData("late", "s1.o prog late")]
    public void What_a_probe_writes_counts_for_what_was_checked_before_it(string deps, string due)
    {
        project.Buildfile += $$"""

              early: {run: write $@ $(shell copy s1.c version)}
              late: {deps: prog, run: write $@ $(shell copy s1.c version)}
              all: {phony: true, deps: [{{deps}}]}
            """;
        project["version"] = "one";
        project.Build("all");
        project.Build("all");
        project["version"] = "two";

        project.Runs(due, "all");
    }

    [Fact]
    public void Each_edit_is_built_and_writes_a_small_part_of_the_witness()
    {
        project.Build("prog");
        var whole = project.Store.BlobBytesWritten;
        project.Build("prog");
        foreach (var (source, text) in ((int, string)[])[(1, "a"), (1, "b"), (7, "c"), (1, "s1.c")])
        {
            project[$"s{source}.c"] = text;
            project.Runs($"s{source}.o prog", "prog");
            Assert.InRange(project.Store.BlobBytesWritten, 1, whole / 8);
            Assert.InRange(StatsOf(() => project.Runs("", "prog")), Files, 1.1 * Files);
            Assert.DoesNotContain("Buildfile.yaml", project.Disk.Opened);
        }
    }

    [Fact]
    public void A_file_that_is_no_longer_needed_no_longer_counts()
    {
        project["s1.c"] = "include old.h";
        project["old.h"] = "one";
        project.Build("prog");
        project["s1.c"] = "alone";
        project.Runs("s1.o prog", "prog");

        project["old.h"] = "two";
        project.Runs("", "prog");
        Assert.DoesNotContain("Buildfile.yaml", project.Disk.Opened);

        project["s1.c"] = "include old.h";
        project.Runs("s1.o prog", "prog");
        project["old.h"] = "one";
        project.Runs("s1.o prog", "prog");
    }

    [Fact]
    public void Files_that_were_only_touched_are_read_once()
    {
        project.Build("prog");
        for (var n = 0; n < Objects; n++)
            project[$"s{n}.c"] = $"s{n}.c";
        project.Runs("", "prog");
        project.Runs("", "prog");

        Assert.Empty(project.Disk.Opened);
    }

    [Fact]
    public void A_head_whose_base_is_lost_costs_no_command()
    {
        project.Build("prog");
        project.Store.LoseBlobs("base");
        project.Runs("", "prog");
        project["s2.c"] = "new";
        project.Runs("s2.o prog", "prog");
    }

    private int StatsOf(Action build)
    {
        var before = project.Disk.Looks.Stats;
        build();
        return project.Disk.Looks.Stats - before;
    }
}
