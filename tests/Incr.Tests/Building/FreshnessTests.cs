namespace Incr.Tests;

/// <summary>What makes a command run again, and what does not.</summary>
public sealed class FreshnessTests
{
    private const string TwoPrograms = """
        vars: {FLAGS: -O}
        default: [one, two]
        rules:
          "%.o": {deps: ["%.c"], run: cc $@ $< $(FLAGS), depfile: $@.d}
          one: {deps: [one.o, lib.o], run: cat $@ $^}
          two: {deps: [two.o, lib.o], run: cat $@ $^}
        """;

    private readonly FakeProject project = new(TwoPrograms, "one.c", "two.c", "lib.h") { ["lib.c"] = "include lib.h" };

    public FreshnessTests() => project.Runs("one.o lib.o one two.o two");

    [Fact]
    public void A_build_with_nothing_to_do_opens_no_file_and_stores_nothing()
    {
        project.Runs("");
        var stored = project.Store.Content;

        var outcome = project.Runs("");

        Assert.Equal(5, Assert.IsType<BuildResult>(outcome.Answer).Counts.UpToDate);
        Assert.DoesNotContain(project.Disk.Opened, path =>
            path.EndsWith(".c", StringComparison.Ordinal) || path == "Buildfile.yaml"
        );
        Assert.Equal(stored, project.Store.Content);
    }

    [Fact]
    public void A_header_reaches_just_what_included_it()
    {
        project["lib.h"] = "new";
        project.Runs("lib.o one two");
    }

    [Fact]
    public void An_output_that_comes_out_the_same_stops_the_change()
    {
        project["lib.h"] += "\n// a note";
        project.Runs("lib.o");
    }

    [Fact]
    public void Touching_files_or_dating_them_in_the_future_reruns_nothing()
    {
        foreach (var file in project.Disk.Files().ToList())
            project.Disk.Write(file, project[file]!, modified: long.MaxValue / 2);
        project.Runs("");
    }

    [Fact]
    public void An_edit_that_keeps_the_size_and_the_time_of_writing_is_seen()
    {
        project.Disk.Write("one.c", "ONE.C", modified: project.Disk.Stat("one.c", followLink: true).Modified);
        project.Runs("one.o one");
    }

    [Fact]
    public void An_edit_within_the_timestamp_of_the_last_look_is_seen()
    {
        var copy = new FakeProject("rules: {out: {deps: in, run: cat $@ $<}}") { TimePasses = false, ["in"] = "1" };
        copy.Runs("out");
        copy["in"] = "2";
        copy.Runs("out");
    }

    [Fact]
    public void The_executable_bit_counts()
    {
        project.Disk.Write("one.c", "one.c", isExecutable: true);
        project.Runs("one.o");
    }

    [Fact]
    public void A_variable_counts_through_the_commands_that_it_changes()
    {
        project.Runs("", "UNUSED=1");
        project.Runs("one.o lib.o one", "one FLAGS=-g");
    }

    [Fact]
    public void A_comment_or_another_rule_reruns_nothing()
    {
        project.Buildfile += "\n# a note";
        project.Runs("");
        project.Buildfile += "\n  three: {run: write $@}";
        project.Runs("");
    }

    [Fact]
    public void A_tool_counts_by_its_content_and_by_which_one_the_path_finds()
    {
        project.Environment["PATH"] += ":/elsewhere";
        project.Runs("");
        project.Disk.Write("/bin/cc", "newer", isExecutable: true);
        project.Runs("one.o lib.o one", "one");
        project.Disk.Write("/local/cc", "newer", isExecutable: true);
        project.Runs("one.o lib.o", "one");
    }

    [Fact]
    public void Of_the_environment_only_what_compilers_read_counts()
    {
        project.Environment["TERM"] = "xterm";
        project.Runs("", "one.o");
        project.Environment["CPATH"] = "";
        project.Runs("one.o", "one.o");
    }

    [Fact]
    public void A_variable_that_a_script_names_counts_unless_it_is_ignored()
    {
        project.Buildfile = "rules: {out: {run: 'write $@ ${A} $B', ignore: B}}";
        project.Runs("out");
        project.Environment["B"] = "1";
        project.Runs("");
        project.Environment["A"] = "1";
        project.Runs("out");
    }

    [Fact]
    public void A_header_that_is_gone_means_a_rerun_and_no_error()
    {
        (project["lib.h"], project["lib.c"]) = (null, "alone");
        project.Runs("lib.o", "lib.o");
    }

    [Fact]
    public void A_missing_intermediate_is_made_again()
    {
        project["lib.o"] = null;
        project.Runs("lib.o");
    }

    [Fact]
    public void Without_any_witness_the_single_reductions_answer()
    {
        project.Store.LoseBlobs();
        project.Runs("");
    }

    [Fact]
    public void Always_make_runs_each_command_once() =>
        Assert.Equal(
            ["one.o", "lib.o", "one", "two.o", "two"],
            project.Build(options: new() { AlwaysMake = true, Jobs = 1 }).Ran
        );

    [Fact]
    public void A_dry_run_says_why_and_changes_nothing()
    {
        (project["lib.h"], project["two.o"]) = ("new", null);
        var stored = project.Store.Content;

        var reasons = project.DryRun().Reasons;

        Assert.Equal("input 'lib.h' changed", reasons["lib.o"]);
        Assert.Equal("output 'two.o' is missing", reasons["two.o"]);
        Assert.Equal("input 'lib.o' is due to be rebuilt, and may change", reasons["one"]);
        Assert.Equal(stored, project.Store.Content);
        project.Runs("lib.o one two.o two");
    }

    [Fact]
    public void A_reason_names_the_command_the_tool_or_the_variable()
    {
        Assert.Equal(
            "the command changed\n  was: cc one.o one.c -O\n  now: cc one.o one.c -g",
            project.DryRun("one.o FLAGS=-g").Reasons["one.o"]
        );
        project.Disk.Write("/bin/cc", "newer", isExecutable: true);
        project.Environment["CPATH"] = "x";
        Assert.Equal(
            "observed input '/bin/cc' changed\ntool 'cc' changed\nenvironment variable 'CPATH' is new",
            project.DryRun("one.o").Reasons["one.o"]
        );
    }

    [Theory]
    [InlineData("lib.c")]
    [InlineData("lib.h")]
    public void A_file_saved_while_its_command_runs_is_not_taken_as_built(string file)
    {
        project.Buildfile = TwoPrograms.Replace("$(FLAGS),", "$(FLAGS); hook,");
        project.Runner.Hook = _ => project[file] += "\nsaved";
        Assert.Contains($"'{file}' changed while it ran", project.Runs("lib.o", "lib.o").Warnings);

        project.Runner.Hook = _ => { };
        project.Runs("lib.o", "lib.o");
        Assert.Contains("saved", project["lib.o"]);
    }

    [Theory]
    [InlineData("timeout 5s ./tool")]
    [InlineData("A=1 env -i nice -n 5 ./tool")]
    [InlineData("if x; then y | ./tool; fi")]
    [InlineData("x \"$$(./tool)\"")]
    [InlineData("cd sub && ../tool")]
    public void Each_program_that_a_script_names_is_a_tool(string script)
    {
        (project.Buildfile, project["tool"]) = (
            $"rules:\n  out:\n    run: |\n      write $@; exit\n      {script}",
            "1"
        );
        project.Runs("out");
        project["tool"] = "2";
        project.Runs("out");
    }

    [Fact]
    public void A_toolchain_that_is_moved_whole_is_another()
    {
        project.Disk.Move("/bin", "/local");
        project.Runs("one.o", "one.o");
    }

    [Fact]
    public void A_dry_run_follows_an_always_rule_through_a_depfile()
    {
        project.Buildfile =
            "rules: {lib.o: {deps: lib.c, after: v.h, run: cc $@ $<, depfile: $@.d}, v.h: {always: true, run: write $@}}";
        project["lib.c"] = "include v.h";
        project.Runs("v.h lib.o");
        Assert.Equal(["v.h", "lib.o"], project.DryRun().Reasons.Keys);
    }

    [Fact]
    public void A_dry_run_does_without_what_it_has_not_made()
    {
        project.Buildfile =
            "rules: {out: {deps: tree/leaf, run: write $@ $(shell false)}, tree: {run: write tree/leaf}}";
        Assert.True(project.DryRun() is { Succeeded: true, Reasons.Count: 2 });
    }
}
