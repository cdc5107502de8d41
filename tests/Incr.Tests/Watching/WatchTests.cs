namespace Incr.Tests;

public sealed class WatchTests : IDisposable
{
    private readonly FakeProject project = new(
        """
        rules:
          test: {phony: true, deps: [app], run: echo}
          app: {deps: "$(patsubst src/%.c, out/%.o, $(glob src/**/*.c))", run: cat $@ $^}
          out/%.o: {deps: [src/%.c], run: hook $*; cc $@ $<, depfile: $@.d}
        """
    )
    {
        ["src/a.c"] = "include inc/a.h",
        ["src/b.c"] = "b",
        ["inc/a.h"] = "a",
    };

    private FakeWatch watch;

    public WatchTests()
    {
        watch = new FakeWatch(project);
        watch.Runs("out/a.o out/b.o app test");
    }

    public void Dispose() => watch.Dispose();

    [Fact]
    public void A_save_reruns_what_it_reaches_and_nothing_else_starts_a_round()
    {
        Assert.Empty(watch.Runs("").Rounds);
        project["inc/a.h"] = "A";
        Assert.Equal(["inc/a.h"], watch.Runs("out/a.o app test").Rounds);
        (project["inc/a.h"], project["inc/other.h"], project["src/.a.c.swp"], project["notes"]) = ("A", "", "", "");
        Assert.Empty(watch.Runs("").Rounds);
    }

    [Fact]
    public void Saving_by_rename_or_by_deleting_first_is_one_change()
    {
        project["src/new"] = "1";
        project.Disk.Move("src/new", "src/b.c");
        Assert.Equal(["src/b.c"], watch.Runs("out/b.o app test").Rounds);
        project["src/b.c"] = null;
        project["src/b.c"] = "2";
        Assert.Equal(["src/b.c"], watch.Runs("out/b.o app test").Rounds);
    }

    [Fact]
    public void Folders_may_appear_vanish_and_be_swapped()
    {
        project["src/x/y/c.c"] = "c";
        watch.Runs("out/x/y/c.o app test");
        project["other/a.h"] = "swapped";
        project.Disk.Move("inc", "old");
        project.Disk.Move("other", "inc");
        watch.Runs("out/a.o app test");
        project["old/a.h"] = "no longer read";
        Assert.Empty(watch.Runs("").Rounds);
        (project["inc/a.h"], project["src/x"]) = ("A", null);
        watch.Runs("out/a.o app test");
        Assert.Equal("Ab", project["app"]);
    }

    [Fact]
    public void Links_and_tools_are_followed()
    {
        project.Disk.Move("inc", "real");
        project.Disk.CreateLink("inc", "real");
        watch.Runs("");
        project["real/a.h"] = "A";
        watch.Runs("out/a.o app test");
        project.Disk.Write("/local/cc", "found first", isExecutable: true);
        watch.Runs("out/a.o out/b.o test");
    }

    [Fact]
    public void A_folder_in_deps_is_watched_with_all_that_comes_to_be_in_it()
    {
        project.Buildfile = "rules: {out/all: {deps: inc/, run: cat $@ $<}}";
        watch.Runs("out/all");
        project["inc/x/y"] = "1";
        watch.Runs("out/all");
        project["inc/x/y"] = "2";
        watch.Runs("out/all");
    }

    [Fact]
    public void A_phony_target_runs_only_when_something_beneath_it_changed()
    {
        project.Buildfile += "\n  all: {deps: [test, other, stamp]}\n  other: {deps: in, run: cat $@ $<}";
        project.Buildfile += "\n  stamp: {always: true, run: write $@}\ndefault: all";
        project["in"] = "1";
        watch.Runs("test other stamp");
        project["in"] = "2";
        watch.Runs("other stamp");
        project["src/b.c"] += "\n// a comment";
        watch.Runs("out/b.o test stamp");
    }

    [Fact]
    public void A_probe_runs_once_in_each_round()
    {
        var probes = 0;
        project.Runner.Hook = word => probes += word == "probe" ? 1 : 0;
        project["flags"] = "";
        project.Buildfile = project.Buildfile.Replace("cc $@ $<", "cc $@ $< $(shell hook probe; print flags)");
        watch.CatchUp();
        project["src/b.c"] = "1";
        watch.Runs("out/b.o app test");
        (project["src/b.c"], project["flags"]) = ("2", "-O");
        watch.Runs("out/a.o out/b.o app test");
        Assert.Equal(3, probes);
    }

    [Fact]
    public void It_goes_on_after_a_broken_or_missing_rule_file_or_a_missing_source()
    {
        var good = project.Buildfile;
        project.Buildfile = "rules: [";
        Assert.Contains("not closed", watch.CatchUp().Errors);
        project["Buildfile.yaml"] = null;
        Assert.Contains("no such file", watch.CatchUp().Errors);
        project.Buildfile = good + "\ninclude: more.yaml\ndefault: copy";
        project["more.yaml"] = "rules: {copy: {deps: later/in, run: cat $@ $<}}";
        Assert.Contains("'later/in', needed by 'copy', is missing", watch.CatchUp().Errors);
        project["later/in"] = "";
        watch.Runs("copy");
        project["more.yaml"] += " # a comment";
        watch.Runs("");
    }

    [Fact]
    public void A_compile_that_failed_is_tried_again_when_any_header_changes()
    {
        project["src/b.c"] = "include elsewhere/deep/b.h";
        Assert.False(watch.CatchUp().Succeeded);
        project["log"] = "not a header";
        Assert.Empty(watch.CatchUp().Rounds);
        project["elsewhere/deep/b.h"] = "error";
        Assert.Equal(["out/b.o"], watch.CatchUp().Ran);
        project["elsewhere/deep/b.h"] = "mended";
        watch.Runs("out/b.o app test");
    }

    [Theory]
    [InlineData("src/a.c")]
    [InlineData("inc/a.h")]
    public void A_command_whose_input_is_saved_is_stopped_and_started_again_while_others_go_on(string file)
    {
        Restart(project.Options with { Jobs = 2 });
        var (tries, wasOtherStopped) = (0, false);
        project.Runner.Hook = stem =>
        {
            if (stem == "b")
            {
                Scratch.WaitUntil(() => tries == 2);
                wasOtherStopped = project.Runner.IsStopped;
            }
            else if (Interlocked.Increment(ref tries) == 1)
            {
                project[file] = "saved";
                Scratch.WaitUntil(() => project.Runner.IsStopped);
            }
        };
        (project["src/a.c"], project["src/b.c"]) = ("include inc/a.h\n", "B");

        var outcome = watch.CatchUp();

        Assert.Equal(("", file, "savedB"), (outcome.Errors, outcome.Rounds[^1], project["app"]));
        Assert.Equal("app out/a.o out/a.o out/b.o test", string.Join(' ', outcome.Ran.Order()));
        Assert.False(wasOtherStopped);
    }

    [Fact]
    public void A_command_that_rewrites_its_input_is_reported_and_not_looped_on()
    {
        project.Runner.Hook = stem => project[$"src/{stem}.c"] += "+";
        project["src/b.c"] = "1";

        Assert.Contains("'src/b.c' changes each time the build runs", watch.CatchUp().Warnings);
        Assert.Empty(watch.CatchUp().Rounds);
        Assert.Equal("1+++++", project["src/b.c"]);

        project.Runner.Hook = _ => { };
        project["src/b.c"] = "2";
        watch.Runs("out/b.o app test");
    }

    [Fact]
    public void So_is_one_that_adds_a_new_file_to_its_glob_each_time()
    {
        var count = 0;
        project.Runner.Hook = _ => project[$"logs/{count++}"] = "";
        project.Buildfile = "rules: {report: {deps: $(glob logs/*), run: hook; write $@ $^}}";
        project["logs/first"] = "";

        Assert.Contains("changes each time the build runs", watch.CatchUp().Warnings);
        Assert.Empty(watch.CatchUp().Rounds);
        Assert.Equal(5, count);
    }

    [Fact]
    public void Any_number_of_saves_restart_a_command_that_never_ends()
    {
        var saves = 0;
        project.Runner.Hook = _ =>
        {
            if (++saves > 20)
                return;
            project.Disk.Time.Tick(saves % 4 == 0 ? 120 : 200);
            project["src/b.c"] = $"{saves}";
            Scratch.WaitUntil(() => project.Runner.IsStopped);
        };
        project["src/b.c"] = "0";

        Assert.Equal(("", "a20"), (watch.CatchUp().Warnings, project["app"]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_command_that_is_no_longer_wanted_is_stopped_and_its_failure_stops_nothing(int jobs)
    {
        Restart(project.Options with { Jobs = jobs });
        project.Runner.Hook = _ =>
        {
            project.Buildfile = "rules: {last: {deps: first, run: cat $@ $<}, first: {run: write $@}}";
            Scratch.WaitUntil(() => project.Runner.IsStopped);
        };
        project.Buildfile = "rules: {doomed: {run: hook; cat $@ missing}}";

        Assert.True(watch.CatchUp().Succeeded);
        Assert.Equal("", project["last"]);
    }

    [Fact]
    public void A_header_that_is_mended_while_the_round_goes_on_is_not_missed()
    {
        Restart(project.Options with { KeepGoing = true, Jobs = 1 });
        project.Runner.Hook = stem => project["new.h"] = stem == "b" ? "mended" : project["new.h"];
        (project["new.h"], project["src/a.c"], project["src/b.c"]) = ("error", "include new.h", "B");

        Assert.True(watch.CatchUp().Succeeded);
        Assert.Equal("mendedB", project["app"]);
    }

    [Fact]
    public void What_another_build_made_of_a_source_that_is_then_put_back_is_made_again()
    {
        project["src/b.c"] = "stashed";
        project.Runs("out/b.o app", "app");
        project["src/b.c"] = "b";

        Assert.Equal(["src/b.c"], watch.CatchUp().Rounds);
        Assert.Equal("ab", project["app"]);
    }

    [Fact]
    public void A_command_that_failed_on_an_input_that_was_briefly_gone_is_tried_again()
    {
        var hooks = 0;
        project.Runner.Hook = _ =>
        {
            if (hooks++ == 0)
                project["in"] = null;
        };
        project.Disk.BeforeChange = () =>
        {
            if (hooks == 1 && project["in"] is null && hooks++ == 1)
                project["in"] = "1";
        };
        (project["in"], project.Buildfile) = ("1", "rules: {copy: {deps: in, run: hook take; cat $@ $<}}");

        Assert.True(watch.CatchUp().Succeeded);
        Assert.Equal("1", project["copy"]);
    }

    [Fact]
    public void One_that_touches_its_input_and_fails_is_tried_again_only_once()
    {
        project.Runner.Hook = _ => project["in"] = "1";
        (project["in"], project.Buildfile) = ("1", "rules: {copy: {deps: in, run: hook; cat $@ missing}}");
        project.Runner.Ticks = 1;

        var outcome = watch.CatchUp();

        Assert.Equal(("copy copy", ""), (string.Join(' ', outcome.Ran), outcome.Warnings));
    }

    [Fact]
    public void Saving_a_file_as_it_is_tries_a_failed_round_again()
    {
        (project["in"], project.Buildfile) = ("1", "rules: {copy: {deps: in, run: cat $@ unnamed}}");
        Assert.False(watch.CatchUp().Succeeded);
        (project["unnamed"], project["in"]) = ("", "1");
        watch.Runs("copy");
    }

    [Fact]
    public void What_another_build_has_cleaned_is_told_and_left()
    {
        project.Clean();
        Assert.Contains("another incr has changed", watch.CatchUp().Warnings);
        Assert.Null(project["app"]);
    }

    [Fact]
    public void Polling_sees_into_folders_that_were_absent_and_mends_a_failed_compile()
    {
        project.Buildfile = project.Buildfile.Replace("src/**/*.c", "src/*.c src/far/away/*.c");
        Restart(project.Options, limit: 0);
        (project["src/far/away/c.c"], project["new.h"]) = ("include new.h", "error");
        project.Disk.Time.Tick(100);
        Assert.Equal(["out/far/away/c.o"], watch.CatchUp().Ran);
        project["new.h"] = "mended";
        project.Disk.Time.Tick(100);
        watch.Runs("out/far/away/c.o app test");
    }

    [Fact]
    public void What_another_build_has_done_is_taken_over_and_is_no_reason_for_a_round()
    {
        project["src/b.c"] = "1";
        project.Runs("out/b.o app", "app");
        watch.Runs("test");
        Assert.True(project.Clean().Succeeded);
        Assert.Empty(watch.Runs("").Rounds);
        project["src/b.c"] = "2";
        watch.Runs("out/a.o out/b.o app test");
        project["app"] = null;
        watch.Runs("app test");
    }

    [Fact]
    public void A_plain_build_afterwards_reads_no_rules()
    {
        project.Buildfile += "\ndefault: app";
        watch.CatchUp();
        watch.Watch.Finish();
        project.Runs("");
        Assert.DoesNotContain("Buildfile.yaml", project.Disk.Opened);
    }

    [Fact]
    public void After_lost_events_it_looks_at_everything_once()
    {
        (project["src/b.c"], project["src/new/c.c"]) = ("B", "c");
        watch.Watcher.Overflow();
        Assert.Single(watch.Runs("out/b.o out/new/c.o app test").Rounds);
        project["src/new/c.c"] = "C";
        watch.Runs("out/new/c.o app test");
    }

    [Fact]
    public void Folders_past_the_limit_are_polled()
    {
        Assert.Equal(
            "looking for changes by polling, which is slower: the limit is reached",
            Restart(project.Options, limit: 1).Warnings
        );
        (project["inc/a.h"], project["src/c.c"]) = ("A", "c");
        project.Disk.Time.Tick(100);
        watch.Runs("out/a.o out/c.o app test");
        project.Disk.Time.Tick(100);
        Assert.Empty(watch.Runs("").Rounds);
    }

    [Fact]
    public void The_graph_does_not_grow_with_the_rounds()
    {
        var size = watch.Watch.Size;
        for (var round = 0; round < 30; round++)
        {
            (project["src/b.c"], project[$"src/n{round}.c"]) = (round % 3 == 0 ? "error" : $"{round}", "");
            watch.CatchUp();
            project[$"src/n{round}.c"] = null;
            watch.CatchUp();
        }

        Assert.Equal(size, watch.Watch.Size);
    }

    [Fact]
    public void The_first_command_starts_before_anything_else_of_a_large_project_is_looked_at()
    {
        for (var i = 0; i < 300; i++)
            project[$"src/many/{i}.c"] = "";
        watch.CatchUp();
        var looks = default((int Stats, int Lists));
        project.Runner.Hook = _ => looks = project.Disk.Looks;
        (project["src/many/150.c"], project.Disk.Looks) = ("new", default);

        watch.Runs("out/many/150.o app test");

        Assert.InRange(looks.Stats, 1, 60);
        Assert.Equal(0, project.Disk.Looks.Lists);
    }

    private Outcome Restart(BuildOptions options, int limit = int.MaxValue)
    {
        watch = new FakeWatch(project, "", options, limit);
        return watch.Runs("test");
    }
}
