namespace Incr.Tests;

public sealed class SaveDuringRoundTests : WatchedProject
{
    [Theory]
    [InlineData("src/a.c")]
    [InlineData("inc/a.h")]
    public void A_command_whose_input_is_saved_is_stopped_and_started_again_while_others_go_on(string file)
    {
        Restart(Project.Options with { Jobs = 2 });
        var (tries, wasOtherStopped) = (0, false);
        Project.Runner.Hook = stem =>
        {
            if (stem == "b")
            {
                Scratch.WaitUntil(() => tries == 2);
                wasOtherStopped = Project.Runner.IsStopped;
            }
            else if (Interlocked.Increment(ref tries) == 1)
            {
                Project[file] = "saved";
                Scratch.WaitUntil(() => Project.Runner.IsStopped);
            }
        };
        (Project["src/a.c"], Project["src/b.c"]) = ("include inc/a.h\n", "B");

        var outcome = Watching.CatchUp();

        Assert.Equal(("", file, "savedB"), (outcome.Errors, outcome.Rounds[^1], Project["app"]));
        Assert.Equal("app out/a.o out/a.o out/b.o test", string.Join(' ', outcome.Ran.Order()));
        Assert.False(wasOtherStopped);
    }

    [Fact]
    public void A_command_that_rewrites_its_input_is_reported_and_not_looped_on()
    {
        Project.Runner.Hook = stem => Project[$"src/{stem}.c"] += "+";
        Project["src/b.c"] = "1";

        Assert.Contains("'src/b.c' changes each time the build runs", Watching.CatchUp().Warnings);
        Assert.Empty(Watching.CatchUp().Rounds);
        Assert.Equal("1+++++", Project["src/b.c"]);

        Project.Runner.Hook = _ => { };
        Project["src/b.c"] = "2";
        Watching.Runs("out/b.o app test");
    }

    [Fact]
    public void So_is_one_that_adds_a_new_file_to_its_glob_each_time()
    {
        var count = 0;
        Project.Runner.Hook = _ => Project[$"logs/{count++}"] = "";
        Project.Buildfile = "rules: {report: {deps: $(glob logs/*), run: hook; write $@ $^}}";
        Project["logs/first"] = "";

        Assert.Contains("changes each time the build runs", Watching.CatchUp().Warnings);
        Assert.Empty(Watching.CatchUp().Rounds);
        Assert.Equal(5, count);
    }

    [Fact]
    public void Any_number_of_saves_restart_a_command_that_never_ends()
    {
        var saves = 0;
        Project.Runner.Hook = _ =>
        {
            if (++saves > 20)
                return;
            Project.Disk.Time.Tick(saves % 4 == 0 ? 120 : 200);
            Project["src/b.c"] = $"{saves}";
            Scratch.WaitUntil(() => Project.Runner.IsStopped);
        };
        Project["src/b.c"] = "0";

        Assert.Equal(("", "a20"), (Watching.CatchUp().Warnings, Project["app"]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_command_that_is_no_longer_wanted_is_stopped_and_its_failure_stops_nothing(int jobs)
    {
        Restart(Project.Options with { Jobs = jobs });
        Project.Runner.Hook = _ =>
        {
            Project.Buildfile = "rules: {last: {deps: first, run: cat $@ $<}, first: {run: write $@}}";
            Scratch.WaitUntil(() => Project.Runner.IsStopped);
        };
        Project.Buildfile = "rules: {doomed: {run: hook; cat $@ missing}}";

        Assert.True(Watching.CatchUp().Succeeded);
        Assert.Equal("", Project["last"]);
    }

    [Fact]
    public void A_header_that_is_mended_while_the_round_goes_on_is_not_missed()
    {
        Restart(Project.Options with { KeepGoing = true, Jobs = 1 });
        Project.Runner.Hook = stem => Project["new.h"] = stem == "b" ? "mended" : Project["new.h"];
        (Project["new.h"], Project["src/a.c"], Project["src/b.c"]) = ("error", "include new.h", "B");

        Assert.True(Watching.CatchUp().Succeeded);
        Assert.Equal("mendedB", Project["app"]);
    }

    [Fact]
    public void A_command_that_failed_on_an_input_that_was_briefly_gone_is_tried_again()
    {
        var hooks = 0;
        Project.Runner.Hook = _ =>
        {
            if (hooks++ == 0)
                Project["in"] = null;
        };
        Project.Disk.BeforeChange = () =>
        {
            if (hooks == 1 && Project["in"] is null && hooks++ == 1)
                Project["in"] = "1";
        };
        (Project["in"], Project.Buildfile) = ("1", "rules: {copy: {deps: in, run: hook take; cat $@ $<}}");

        Assert.True(Watching.CatchUp().Succeeded);
        Assert.Equal("1", Project["copy"]);
    }

    [Fact]
    public void One_that_touches_its_input_and_fails_is_tried_again_only_once()
    {
        Project.Runner.Hook = _ => Project["in"] = "1";
        (Project["in"], Project.Buildfile) = ("1", "rules: {copy: {deps: in, run: hook; cat $@ missing}}");
        Project.Runner.Ticks = 1;

        var outcome = Watching.CatchUp();

        Assert.Equal(("copy copy", ""), (string.Join(' ', outcome.Ran), outcome.Warnings));
    }
}
