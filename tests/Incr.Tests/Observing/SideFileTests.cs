namespace Incr.Tests.Observing;

/// <summary>What a command writes without its rule saying so.</summary>
public sealed class SideFileTests
{
    private readonly FakeProject project = RestoreTests.Caching("");

    private string Files => string.Join(' ', project.Disk.Files().Except(["Buildfile.yaml", "in"]));

    [Fact]
    public void An_output_that_is_all_that_remains_of_a_file_outlives_a_failed_rerun_and_cleaning()
    {
        var moving = new FakeProject("rules: {out: {run: '$(var FIRST, hook); mv download out'}}", "download");
        moving.Runs("out");
        moving.Clean();
        Assert.False(moving.Build("FIRST=fail").Succeeded);
        Assert.Equal("download", moving["out"]);
    }

    [Fact]
    public void Side_files_are_restored_and_cleaned_with_their_target_and_scratch_is_not()
    {
        Rule("write tmp x; mv tmp $@; write gen/a 1; ln link gen/a; mkdir empty; write gone; rm gone");
        project.Runs("out");
        project.Runs("");
        project["gen/a"] = null;

        Assert.StartsWith("observed output 'gen/a' is missing", project.DryRun().Reasons["out"]);
        Assert.Equal(["out"], project.Runs("").Restored);
        project.Clean("out");
        Assert.Equal(
            ["Buildfile.yaml", "in"],
            project.Disk.List("").Select(entry => entry.Name).Except([".incr"]).Order()
        );
        Assert.Equal(["out"], project.Runs("").Restored);
        Assert.Equal(("gen/a link out", "1"), (Files, project["link"]));
        Assert.Equal(FileKind.Folder, project.Disk.Stat("empty", followLink: false).Kind);
        project.Runs("");
    }

    [Fact]
    public void A_folder_that_is_renamed_into_place_brings_all_in_it()
    {
        Rule("write tmp/a/b 1; mv tmp final; copy $@ final/a/b");
        project.Runs("out");
        project.Clean();
        Assert.Equal("", Files);
        Assert.Equal(["out"], project.Runs("").Restored);
        Assert.Equal("final/a/b out", Files);
    }

    [Theory]
    [InlineData("unless side copy side in")]
    [InlineData("mkdir dir; copy side in")]
    public void A_command_finds_what_it_would_in_a_clean_build(string script)
    {
        Rule($"{script}; write $@");
        project.Runs("out");
        project["in"] = "new";
        project.Runs("out");
        Assert.Equal("new", project["side"]);

        Rule("write $@");
        project.Runs("out");
        Assert.Equal("out", Files);
    }

    [Fact]
    public void A_folder_that_holds_something_else_stays_whole_and_its_command_is_not_stored()
    {
        Rule("unless tree write tree/a 1; copy $@ tree/a");
        project.Runs("out");
        (project["tree/mine"], project["in"]) = ("mine", "new");
        project.Runs("out");
        project.Runs("");
        Assert.Equal("out tree/a tree/mine", Files);

        project.Clean();
        Assert.Equal("tree/mine", Files);
        Assert.Equal(["out"], project.Build().Ran);
    }

    [Theory]
    [InlineData("")]
    [InlineData("always: true,")]
    public void An_edited_side_file_is_saved_before_its_command_runs_and_kept_by_cleaning(string keys)
    {
        Rule("write side made; write $@", keys);
        project.Runs("out");
        project["side"] = "mine";
        project.Clean();
        Assert.Equal("mine", project["side"]);

        var warning = project.Build().Warnings;
        Assert.Equal(("made", "mine"), (project["side"], project[warning.Split(' ')[^1]]));
    }

    [Fact]
    public void A_file_that_was_there_before_is_restored_but_never_removed()
    {
        project["side"] = "old";
        Rule("copy side in; write $@");
        project.Runs("out");
        project["in"] = "new";
        project.Runs("out");
        project["in"] = "in";
        Assert.Equal(["out"], project.Runs("").Restored);
        project.Clean();
        Assert.Equal(("side", "in"), (Files, project["side"]));
    }

    [Theory]
    [InlineData("unless side write side made", "mine")]
    [InlineData("write side made", "made")]
    public void No_restore_passes_over_a_file_that_the_command_might_heed(string script, string result)
    {
        Rule($"{script}; copy $@ side");
        project.Runs("out");
        project.Clean();
        project["side"] = "mine";

        var warning = project.Runs("out").Warnings;

        Assert.Equal(result, project["out"]);
        Assert.Equal("mine", project[warning == "" ? "side" : warning.Split(' ')[^1]]);
    }

    [Theory]
    [InlineData("side", "copy $@ side")]
    [InlineData("side/inner", "write $@ none; when side write $@ some")]
    public void No_run_is_restored_for_a_side_file_that_has_just_been_removed(string path, string heeding)
    {
        Rule(heeding);
        project[path] = "same";
        project.Runs("out");
        project["side"] = null;
        Rule($"write {path} same; write $@ other");
        project.Runs("out");

        Rule(heeding);

        Assert.Empty(project.Build().Restored);
    }

    [Fact]
    public void A_log_grows_from_run_to_run_and_is_kept_once_a_person_has_written_in_it()
    {
        Rule("cat log in; write $@");
        project.Runs("out");
        (project["log"], project["in"]) = (project["log"] + " mine ", "new");
        project.Runs("out");
        project.Clean();
        Assert.Equal("in mine new", project["log"]);
    }

    [Fact]
    public void What_appears_where_a_command_removed_nothing_is_not_its_own()
    {
        Rule("rm report; hook; write $@");
        project.Runner.Hook = _ => project["report"] = "mine";
        project.Runs("out");
        project.Clean();
        Assert.Equal("mine", project["report"]);
    }

    [Fact]
    public void A_file_that_is_looked_for_and_then_removed_is_an_input()
    {
        Rule("write $@; when extra copy $@ extra; rm extra");
        project.Runs("out");
        project["extra"] = "new";
        project.Runs("out");
        project.Runs("");
    }

    [Theory]
    [InlineData(".git/index")]
    [InlineData("/elsewhere/db")]
    public void A_file_that_is_read_and_changed_counts_wherever_it_is(string path)
    {
        project[path] = "a";
        Rule($"copy $@ {path}; cat {path} in");
        project.Runs("out");
        project.Runs("");
        project[path] = "b";
        project.Runs("out");
    }

    [Fact]
    public void A_clone_is_left_to_its_owner()
    {
        Rule("unless dep write dep/.git/HEAD; unless dep/a write dep/a; write $@");
        project.Runs("out");
        (project["dep/a"], project["dep/.git/HEAD"], project["in"]) = ("mine", "mine", "new");
        Assert.Equal("", project.Runs("out").Warnings);
        project.Clean();
        Assert.Equal(("mine", "mine"), (project["dep/a"], project["dep/.git/HEAD"]));
    }

    [Theory]
    [InlineData("", null)]
    [InlineData("when tree write $@;", "")]
    public void Old_files_go_from_beside_a_strange_one_unless_the_script_tests_for_their_folder(
        string test,
        string? old
    )
    {
        Rule($"{test} write tree/a; write tree/old; write $@");
        project.Runs("out");
        project["tree/mine"] = "";
        Rule($"{test} write tree/a; write $@");

        Assert.Equal(
            old is not null,
            project.Runs("out").Warnings.StartsWith("'tree/old' is left", StringComparison.Ordinal)
        );
        Assert.Equal(old, project["tree/old"]);
    }

    [Theory]
    [InlineData("write t/a; mv t u; copy $@ u/a; mv u v")]
    [InlineData("write prog; write $@; exit; ./prog")]
    [InlineData("run /bin/make; ls $@ dir; rm dir/x; write dir/x")]
    public void What_a_command_made_for_its_own_use_does_not_make_it_run_again(string script)
    {
        project.Disk.Write("/bin/make", "", isExecutable: true);
        project["dir/a"] = "";
        Rule(script);
        Assert.Equal("", project.Runs("out").Warnings);
        project.Runs("");
    }

    [Theory]
    [InlineData("mv source moved")]
    [InlineData("copy moved source; rm source")]
    [InlineData("mv source moved; write source edited")]
    [InlineData("mv source __pycache__/x; mv __pycache__/x moved")]
    [InlineData("mv __pycache__/source moved")]
    [InlineData("copy moved __pycache__/source; rm __pycache__/source")]
    public void What_may_be_the_only_copy_of_a_source_is_never_removed(string script)
    {
        Rule("write moved; write $@");
        project.Runs("out");
        project["source"] = project["__pycache__/source"] = "precious";
        Rule($"{script}; write $@");
        project.Runs("out");
        project.Clean();
        Rule("write $@");
        project.Runs("out");
        Assert.Equal("precious", project["moved"]);
    }

    [Fact]
    public void A_source_that_is_rewritten_in_place_stays_an_input()
    {
        project["source"] = "a";
        Rule("copy tmp source +; mv tmp source; copy $@ source");
        Assert.Equal("", project.Runs("out").Warnings);
        project.Runs("");
        project["source"] = "b";
        Assert.Equal("", project.Runs("out").Warnings);
        Assert.Equal("", project.Clean().Warnings);
        Assert.Equal("b+", project["source"]);
    }

    [Theory]
    [InlineData("write /elsewhere/x", "out")]
    [InlineData("write ../neighbour", "out")]
    [InlineData("copy old old +", "out")]
    [InlineData("cat old in", "out")]
    [InlineData("write .git/objects/1", "out")]
    [InlineData("run /bin/make; write side", "out")]
    [InlineData("blind", "out")]
    [InlineData("send", "out")]
    [InlineData("write /tmp/x", "out")]
    [InlineData("mkdir /tmp/x", "")]
    [InlineData("write /elsewhere/x; rm /elsewhere/x", "")]
    public void Only_what_copying_files_can_repeat_is_restored(string script, string ran)
    {
        (project["old"], project[".git/objects/0"], project["/elsewhere/y"], project["/tmp/y"]) = ("", "", "", "");
        project.Disk.Write("/bin/make", "", isExecutable: true);
        Rule($"{script}; write $@");
        project.Runs("out");
        project.Runs("");
        var before = Files;

        project.Clean();
        Assert.Equal(before.Replace(" out", ""), Files);
        project.Runs(ran);
    }

    [Fact]
    public void A_failed_command_leaves_its_side_files_until_the_next_try()
    {
        Rule("unless log copy log in; copy $@ data");
        Assert.False(project.Build().Succeeded);
        Assert.Equal("log", Files);

        (project["data"], project["in"]) = ("", "new");
        project.Runs("out");
        Assert.Equal("new", project["log"]);
    }

    [Fact]
    public void A_later_rule_may_name_a_side_file_or_find_it_with_a_glob()
    {
        project.Buildfile = """
            rules:
              out: {after: stamp, run: cat $@ $(glob gen/*)}
              named: {deps: gen/a, after: stamp, run: cat $@ $<}
              stamp: {deps: in, run: copy gen/a in; write $@}
            """;
        Assert.Equal("", project.Runs("stamp out").Warnings);
        project["in"] = "new";
        Assert.Equal(["stamp", "out"], project.DryRun("out").Reasons.Keys);
        project.Runs("stamp out named", "out named");
        Assert.Equal(("new", "new"), (project["out"], project["named"]));
    }

    [Fact]
    public void A_side_file_in_a_folder_that_the_command_reads_is_no_input()
    {
        project["docs/a"] = "a";
        project.Buildfile = "rules: {out: {deps: docs/, run: write docs/index; write $@}}";
        project.Build();
        project.Build();
        project.Runs("");
    }

    [Fact]
    public void A_link_that_has_taken_the_place_of_their_folder_stays()
    {
        Rule("write gen/side; copy $@ in");
        project.Runs("out");
        project.Disk.Move("gen", "real");
        project.Disk.CreateLink("gen", "real");
        project.Runs("out");
        project["in"] = "new";
        project.Runs("out");
        project.Clean();

        Assert.Equal("real", project.Disk.ReadLink("gen"));
    }

    [Fact]
    public void An_edited_one_is_saved_though_its_targets_folder_has_become_a_link()
    {
        project.Buildfile = "rules: {gen/out: {deps: in, run: write gen/side; copy $@ in}}";
        project.Runs("gen/out");
        project.Disk.Move("gen", "real");
        project.Disk.CreateLink("gen", "real");
        project["real/side"] = "precious";

        Assert.Contains("for 'real/out' wrote over 'real/side'", project.Build().Warnings);
        Assert.Contains("precious", project.Disk.Files(".incr/saved").Select(project.Disk.Read));
        project["in"] = "new";
        Assert.Equal("", project.Build().Warnings);
    }

    [Fact]
    public void Side_files_travel_in_an_export()
    {
        Rule("copy gen/side data; mkdir empty; write $@");
        project["data"] = "one";
        project.Runs("out");
        project.Care(cache => cache.Export("file"));
        var other = RestoreTests.Caching(project.Buildfile);
        (other["file"], other["data"]) = (project["file"], "two");
        other.Care(cache => cache.Import(["file"]));

        other.Runs("out");
        other["data"] = "one";
        Assert.Equal(["out"], other.Runs("").Restored);
        Assert.Equal("one", other["gen/side"]);
    }

    private void Rule(string script, string keys = "") =>
        project.Buildfile = $"rules: {{out: {{{keys} deps: in, run: {script}}}}}";
}
