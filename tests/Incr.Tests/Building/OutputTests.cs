namespace Incr.Tests;

/// <summary>What incr removes, what it keeps, and what a failure leaves.</summary>
public sealed class OutputTests
{
    private readonly FakeProject project = new("rules: {build/out: {deps: in, run: cat $@ $<}}", "in");

    private IEnumerable<string?> Saved => project.Disk.Files(IStore.Folder).Select(project.Disk.Read);

    [Fact]
    public void The_old_output_is_gone_before_the_command_runs()
    {
        project.Runs("build/out");
        project["in"] = "new";
        project.Runs("build/out");

        Assert.Equal("new", project["build/out"]);
        Assert.Empty(Saved);
    }

    [Fact]
    public void An_edited_output_is_saved_and_then_rebuilt()
    {
        project.Runs("build/out");
        project["build/out"] = "precious";

        Assert.Contains("saved as .incr/saved/", project.Runs("build/out").Warnings);
        Assert.Equal(["precious"], Saved);
    }

    [Theory]
    [InlineData("precious", 1)]
    [InlineData("in", 0)]
    public void A_file_that_incr_did_not_make_is_saved_unless_the_command_makes_the_same(string content, int copies)
    {
        project["build/out"] = content;
        project.Runs("build/out");
        Assert.Equal(Enumerable.Repeat(content, copies), Saved);
    }

    [Fact]
    public void A_file_that_incr_did_not_make_comes_back_after_a_failure()
    {
        (project.Buildfile, project["out"]) = ("rules: {out: {run: write $@ half; false}}", "precious");

        Assert.False(project.Build().Succeeded);
        Assert.Equal("precious", project["out"]);
    }

    [Fact]
    public void A_failure_leaves_none_of_the_outputs_and_names_its_line()
    {
        project.Buildfile = "rules:\n  a:\n    outputs: b\n    run:\n      - write a; write b\n      - false";

        Assert.Equal("Buildfile.yaml:6:9: exited with code 1", project.Build().Errors);
        Assert.Equal(["Buildfile.yaml", "in"], project.Disk.Files());
    }

    [Fact]
    public void A_command_that_exits_well_without_its_output_has_failed()
    {
        project.Buildfile = "rules: {a: {outputs: b, run: write a}}";
        Assert.Contains("did not make 'b'", project.Build().Errors);
    }

    [Fact]
    public void An_interruption_discards_what_was_running_and_keeps_what_was_done()
    {
        project.Buildfile = "rules: {b: {deps: a, run: write $@; hook}, a: {run: write $@}}";
        project.Runner.Hook = _ => project.Interruption.Request(2);
        Assert.False(project.Build().Succeeded);
        Assert.Null(project["b"]);

        project.Runner.Hook = _ => { };
        project.Runs("b");
    }

    [Fact]
    public void What_a_dead_build_left_is_neither_accepted_nor_taken_for_an_edit()
    {
        project.Buildfile = "rules: {out: {run: write $@ half; hook; write $@ whole}}";
        Die();

        Assert.Equal("its command was cut short", project.DryRun().Reasons["out"]);
        Assert.StartsWith("the command for 'out' was cut short", project.Runs("out").Warnings);
    }

    [Fact]
    public void One_command_makes_all_its_outputs_once()
    {
        project.Buildfile =
            "rules: {out: {deps: x.h x.c, run: cat $@ $^}, '%.c': {deps: in, outputs: '%.h', run: write $@; write $*.h}}";
        project.Runs("x.c out");
        project["x.h"] = null;
        project.Runs("x.c");
    }

    [Fact]
    public void An_output_may_be_a_folder_or_a_link()
    {
        project.Buildfile =
            "rules: {out: {deps: tree/leaf, run: cat $@ $<}, tree: {outputs: link, run: write tree/leaf; ln link nowhere}}";
        project.Runs("tree out");
        project.Runs("");
        project["tree/leaf"] = null;
        project.Runs("tree");
    }

    [Fact]
    public void An_output_whose_rule_is_gone_is_no_source_until_someone_touches_it()
    {
        project.Runs("build/out");
        project.Buildfile = "rules: {next: {deps: build/out, run: cat $@ $<}}";
        Assert.Contains("left from a rule that no longer makes it", project.Refuses());

        project["build/out"] = project["build/out"];
        project.Runs("next");
        project.Clean();
        Assert.Equal("in", project["build/out"]);
    }

    [Fact]
    public void Cleaning_removes_outputs_depfiles_and_their_folders_but_nothing_edited()
    {
        project.Buildfile =
            "rules: {all: {phony: true, deps: o/a.o b.o}, '%.o': {deps: in, run: cc $@ $<, depfile: $@.d}}";
        project.Runs("o/a.o b.o");
        project["b.o"] = "precious";

        Assert.Contains("kept 'b.o'", project.Clean().Warnings);
        Assert.Equal(
            ["Buildfile.yaml", "b.o", "in"],
            project.Disk.List("").Select(entry => entry.Name).Order(StringComparer.Ordinal)
        );
    }

    [Fact]
    public void Cleaning_a_target_takes_what_it_needs_and_no_more()
    {
        project.Buildfile = "rules: {a: {deps: b, run: write $@}, b: {run: write $@}, c: {run: write $@}}";
        project.Runs("b a c", "a c");
        project.Clean("a");
        Assert.Equal(["Buildfile.yaml", "c", "in"], project.Disk.Files());
    }

    [Theory]
    [InlineData("false", "precious")]
    [InlineData("echo", "made")]
    public void A_file_that_a_dead_build_had_set_aside_is_returned_or_announced(string ending, string left)
    {
        (project.Buildfile, project["out"]) = ($"rules: {{out: {{run: write $@ made; hook; {ending}}}}}", "precious");
        Die();

        var warnings = project.Build().Warnings;

        Assert.Equal((left, left == "made"), (project["out"], warnings.Contains("which incr did not make")));
        Assert.Contains("precious", Saved.Append(project["out"]));
    }

    [Fact]
    public void What_a_dead_build_left_becomes_a_source_only_when_touched()
    {
        project.Buildfile = "rules: {half: {run: write $@; hook}}";
        Die();
        project.Buildfile = "rules: {out: {deps: half, run: cat $@ $<}}";
        Assert.Contains("touch it", project.Refuses());

        project["half"] = "by hand";
        project.Runs("out");
    }

    [Fact]
    public void A_file_that_a_failing_command_moved_into_place_is_saved()
    {
        project.Buildfile = "rules: {out: {run: hook; false}}";
        project.Runner.Hook = _ => project.Disk.Move("in", "out");

        Assert.False(project.Build().Succeeded);
        Assert.Equal(["in"], Saved);
    }

    [Fact]
    public void A_store_within_an_output_folder_counts_as_an_edit()
    {
        project.Buildfile = "rules: {tree: {deps: in, run: write tree/x}}";
        project.Runs("tree");
        (project["tree/.incr/saved/file"], project["in"]) = ("precious", "new");

        Assert.Contains("was edited", project.Runs("tree").Warnings);
    }

    [Fact]
    public void A_folder_that_incr_did_not_make_stays_with_a_warning()
    {
        (project.Buildfile, project["test/case.c"]) = ("rules: {test: {run: echo}}", "precious");

        Assert.Contains("phony: true", project.Runs("test").Warnings);
        project.Clean();
        Assert.Equal("precious", project["test/case.c"]);
    }

    [Fact]
    public void Cleaning_keeps_an_output_that_was_there_first_until_its_owner_has_removed_it()
    {
        project["build/out"] = "in";
        project.Runs("build/out");
        Assert.Contains("kept 'build/out'", project.Clean().Warnings);

        project["build/out"] = null;
        project.Runs("build/out");
        project.Clean("build");
        Assert.Null(project["build/out"]);
    }

    private void Die()
    {
        project.Runner.Hook = _ => throw new OperationCanceledException();
        Assert.Throws<OperationCanceledException>(() => project.Build());
        project.Runner.Hook = _ => { };
    }
}
