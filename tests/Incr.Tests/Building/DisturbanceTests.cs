namespace Incr.Tests;

/// <summary>Files that change in the middle of a build, by a person's hand or a command's.</summary>
public sealed class DisturbanceTests
{
    private readonly FakeProject project = new("", "in", "dir/in", "a.h", "b.h");

    [Theory]
    [InlineData("in", "in")]
    [InlineData("group", "in")]
    [InlineData("outer", "in")]
    [InlineData("dir", "dir/in")]
    public void An_edit_that_is_undone_before_the_command_ends_still_counts(string dep, string file)
    {
        project.Buildfile = $$"""
            rules:
              out: {deps: {{dep}}, run: hook edited; cat $@ {{file}}; hook {{file}}}
              outer: {phony: true, deps: ./group}
              group: {phony: true, deps: in}
            """;
        RunsAgainAfter(text => project[file] = text);
        Assert.Equal(file, project["out"]);
    }

    [Fact]
    public void The_members_of_a_group_that_a_witness_answered_for_are_checked_too()
    {
        project.Buildfile =
            "rules: {out: {deps: group a.h, run: hook edited; cat $@ in; hook in}, group: {phony: true, deps: in}}";
        project.Runs("out");
        project["a.h"] = "new";
        RunsAgainAfter(text => project["in"] = text);
    }

    [Fact]
    public void An_input_that_is_moved_away_and_back_counts()
    {
        project.Buildfile = "rules: {out: {deps: in, run: hook away; write $@; hook back}}";
        RunsAgainAfter(way => project.Disk.Move(way == "away" ? "in" : "in.bak", way == "away" ? "in.bak" : "in"));
    }

    [Fact]
    public void A_link_in_the_depfile_that_is_pointed_elsewhere_counts()
    {
        (project.Buildfile, project["in"]) = (
            "rules: {out: {deps: in, run: cc $@ $<; hook, depfile: $@.d}}",
            "include link.h"
        );
        project.Disk.CreateLink("link.h", "a.h");
        RunsAgainAfter(_ => project.Disk.CreateLink("link.h", "b.h"));
        Assert.Equal("b.h", project["out"]);
    }

    [Fact]
    public void A_tool_that_changes_after_the_key_was_made_counts()
    {
        project.Buildfile = "rules: {out: {deps: in, run: hook; cc $@ $<}}";
        project.Runner.Hook = _ => project.Disk.Write("/bin/cc", "other", isExecutable: true);
        project.Runs("out");

        project.Runner.Hook = _ => { };
        project.Disk.Write("/bin/cc", "", isExecutable: true);
        project.Runs("out");
    }

    [Fact]
    public void A_command_that_changes_what_it_depends_on_is_not_undone()
    {
        project.Buildfile =
            "rules: {strip: {phony: true, deps: prog, run: write prog stripped}, prog: {run: write $@}}";

        Assert.Equal("", project.Runs("prog strip").Warnings);
        Assert.Equal("stripped", project["prog"]);
    }

    [Fact]
    public void A_file_that_a_probe_writes_is_seen_in_the_same_build()
    {
        project.Buildfile = "rules: {out: {deps: [$(shell rm v.h; cat v.h in), v.h], run: cat $@ $<}}";
        project.Runs("out");
        project["in"] = "new";
        project.Runs("out");
    }

    [Fact]
    public void A_later_goals_probes_and_sources_wait_for_an_earlier_phony_goal()
    {
        project.Buildfile =
            "rules: {bump: {phony: true, run: write in 2; write x.c}, '%.o': {deps: '%.c', run: write $@ $(shell print in)}}";
        project.Runs("bump x.o", "bump x.o");
        Assert.Equal("2", project["x.o"]);
    }

    [Fact]
    public void A_generated_header_that_only_the_depfile_names_is_kept_up_to_date_for_all_that_follows()
    {
        const string Rules =
            "rules:\n  install: {phony: true, deps: a.o, run: rm copy; cat copy $<}\n  a.o: {deps: a.c, run: cc $@ $<, depfile: $@.d}";
        (project.Buildfile, project["a.c"]) = (Rules + "\n  gen.h: {deps: in, run: cat $@ $<}", "include gen.h");
        project.Runs("gen.h a.o install", "gen.h install");
        project["in"] = "new";

        Assert.Contains("reads 'gen.h' without waiting", project.Runs("gen.h install a.o install").Warnings);
        Assert.Equal("new", project["copy"]);

        project.Buildfile = Rules;
        var outcome = project.Build();
        Assert.False(outcome.Succeeded);
        Assert.Equal("new", project[outcome.Warnings.Split("saved as ")[1]]);
    }

    private void RunsAgainAfter(Action<string> disturbance)
    {
        project.Runner.Hook = word =>
        {
            project.Disk.Time.Tick();
            disturbance(word);
        };
        Assert.Contains("will run again", project.Runs("out").Warnings);

        project.Runner.Hook = _ => { };
        project.Runs("out");
        project.Runs("");
    }
}
