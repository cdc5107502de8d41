namespace Incr.Tests;

public sealed class WatchTests : WatchedProject
{
    [Fact]
    public void A_save_reruns_what_it_reaches_and_nothing_else_starts_a_round()
    {
        Assert.Empty(Watching.Runs("").Rounds);
        Project["inc/a.h"] = "A";
        Assert.Equal(["inc/a.h"], Watching.Runs("out/a.o app test").Rounds);
        (Project["inc/a.h"], Project["inc/other.h"], Project["src/.a.c.swp"], Project["notes"]) = ("A", "", "", "");
        Assert.Empty(Watching.Runs("").Rounds);
    }

    [Fact]
    public void A_watch_that_starts_from_the_stored_graph_follows_all_that_the_graph_rests_on()
    {
        Watching.Watch.Finish();
        Project.Build();
        Project["src/b.c"] = "changed while nobody watched";
        using var next = new FakeWatch(Project);
        next.Runs("out/b.o app test");

        Project["inc/a.h"] = "A";
        next.Runs("out/a.o app test");
        Project["src/c.c"] = "c";
        next.Runs("out/c.o app test");
        Project["out/a.o"] = null;
        next.Runs("out/a.o test");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void It_holds_only_the_calls_on_the_way_to_a_change(bool isBuiltBefore)
    {
        var project = new FakeProject(
            """
            rules:
              app: {deps: "$(patsubst src/%/, %.a, $(glob src/*/))", run: cat $@ $^}
              "%.a": {deps: "$(patsubst src/%.c, out/%.o, $(glob src/$*/*.c))", run: cat $@ $^}
              out/%.o: {deps: [src/%.c], run: cc $@ $<, depfile: $@.d}
            """,
            [.. Enumerable.Range(0, 400).Select(i => $"src/{i / 20}/{i % 20}.c")]
        );
        Assert.True(!isBuiltBefore || project.Build().Succeeded);
        using var watch = new FakeWatch(project);
        watch.CatchUp();
        Assert.InRange(watch.Watch.Size, 1, 5);

        project["src/7/3.c"] = "new";
        watch.Runs("out/7/3.o 7.a app");
        project["src/9/0.c"] = "new";
        watch.Runs("out/9/0.o 9.a app");
        Assert.InRange(watch.Watch.Size, 1, 100);
    }

    [Fact]
    public void A_watch_that_starts_from_the_stored_graph_follows_links_and_folders_that_are_swapped()
    {
        (Project["one/a.h"], Project["two/a.h"], Project["far/b.c"], Project["inc"], Project["src/b.c"]) = ("1", "2", "b", null, null);
        Project.Disk.CreateLink("inc", "one");
        Project.Disk.CreateLink("src/b.c", "../far/b.c");
        Project.Build();
        using var next = new FakeWatch(Project);
        next.Runs("test");

        Project["far/b.c"] = "B";
        next.Runs("out/b.o app test");
        Project.Disk.Delete("inc");
        Project.Disk.CreateLink("inc", "two");
        next.Runs("out/a.o app test");
        Project["two/a.h"] = "3";
        next.Runs("out/a.o app test");
    }

    [Fact]
    public void Saving_by_rename_or_by_deleting_first_is_one_change()
    {
        Project["src/new"] = "1";
        Project.Disk.Move("src/new", "src/b.c");
        Assert.Equal(["src/b.c"], Watching.Runs("out/b.o app test").Rounds);
        Project["src/b.c"] = null;
        Project["src/b.c"] = "2";
        Assert.Equal(["src/b.c"], Watching.Runs("out/b.o app test").Rounds);
    }

    [Fact]
    public void Folders_may_appear_vanish_and_be_swapped()
    {
        Project["src/x/y/c.c"] = "c";
        Watching.Runs("out/x/y/c.o app test");
        Project["other/a.h"] = "swapped";
        Project.Disk.Move("inc", "old");
        Project.Disk.Move("other", "inc");
        Watching.Runs("out/a.o app test");
        Project["old/a.h"] = "no longer read";
        Assert.Empty(Watching.Runs("").Rounds);
        (Project["inc/a.h"], Project["src/x"]) = ("A", null);
        Watching.Runs("out/a.o app test");
        Assert.Equal("Ab", Project["app"]);
    }

    [Fact]
    public void Links_and_tools_are_followed()
    {
        Project.Disk.Move("inc", "real");
        Project.Disk.CreateLink("inc", "real");
        Watching.Runs("");
        Project["real/a.h"] = "A";
        Watching.Runs("out/a.o app test");
        Project.Disk.Write("/local/cc", "found first", isExecutable: true);
        Watching.Runs("out/a.o out/b.o test");
    }

    [Fact]
    public void A_folder_in_deps_is_watched_with_all_that_comes_to_be_in_it()
    {
        Project.Buildfile = "rules: {out/all: {deps: inc/, run: cat $@ $<}}";
        Watching.Runs("out/all");
        Project["inc/x/y"] = "1";
        Watching.Runs("out/all");
        Project["inc/x/y"] = "2";
        Watching.Runs("out/all");
    }

    [Fact]
    public void A_phony_target_runs_only_when_something_beneath_it_changed()
    {
        Project.Buildfile += "\n  all: {deps: [test, other, stamp]}\n  other: {deps: in, run: cat $@ $<}";
        Project.Buildfile += "\n  stamp: {always: true, run: write $@}\ndefault: all";
        Project["in"] = "1";
        Watching.Runs("test other stamp");
        Project["in"] = "2";
        Watching.Runs("other stamp");
        Project["src/b.c"] += "\n// a comment";
        Watching.Runs("out/b.o test stamp");
    }

    [Fact]
    public void A_probe_runs_once_in_each_round()
    {
        var probes = 0;
        Project.Runner.Hook = word => probes += word == "probe" ? 1 : 0;
        Project["flags"] = "";
        Project.Buildfile = Project.Buildfile.Replace("cc $@ $<", "cc $@ $< $(shell hook probe; print flags)");
        Watching.CatchUp();
        Project["src/b.c"] = "1";
        Watching.Runs("out/b.o app test");
        (Project["src/b.c"], Project["flags"]) = ("2", "-O");
        Watching.Runs("out/a.o out/b.o app test");
        Assert.Equal(3, probes);
    }

    [Fact]
    public void It_goes_on_after_a_broken_or_missing_rule_file_or_a_missing_source()
    {
        var good = Project.Buildfile;
        Project.Buildfile = "rules: [";
        Assert.Contains("not closed", Watching.CatchUp().Errors);
        Project["Buildfile.yaml"] = null;
        Assert.Contains("no such file", Watching.CatchUp().Errors);
        Project.Buildfile = good + "\ninclude: more.yaml\ndefault: copy";
        Project["more.yaml"] = "rules: {copy: {deps: later/in, run: cat $@ $<}}";
        Assert.Contains("'later/in', needed by 'copy', is missing", Watching.CatchUp().Errors);
        Project["later/in"] = "";
        Watching.Runs("copy");
        Project["more.yaml"] += " # a comment";
        Watching.Runs("");
    }

    [Fact]
    public void A_compile_that_failed_is_tried_again_when_any_header_changes()
    {
        Project["src/b.c"] = "include elsewhere/deep/b.h";
        Assert.False(Watching.CatchUp().Succeeded);
        Project["log"] = "not a header";
        Assert.Empty(Watching.CatchUp().Rounds);
        Project["elsewhere/deep/b.h"] = "error";
        Assert.Equal(["out/b.o"], Watching.CatchUp().Ran);
        Project["elsewhere/deep/b.h"] = "mended";
        Watching.Runs("out/b.o app test");
    }

    [Fact]
    public void Saving_a_file_as_it_is_tries_a_failed_round_again()
    {
        (Project["in"], Project.Buildfile) = ("1", "rules: {copy: {deps: in, run: cat $@ unnamed}}");
        Assert.False(Watching.CatchUp().Succeeded);
        (Project["unnamed"], Project["in"]) = ("", "1");
        Watching.Runs("copy");
    }

    [Fact]
    public void Polling_sees_into_folders_that_were_absent_and_mends_a_failed_compile()
    {
        Project.Buildfile = Project.Buildfile.Replace("src/**/*.c", "src/*.c src/far/away/*.c");
        Restart(Project.Options, limit: 0);
        (Project["src/far/away/c.c"], Project["new.h"]) = ("include new.h", "error");
        Project.Disk.Time.Tick(100);
        Assert.Equal(["out/far/away/c.o"], Watching.CatchUp().Ran);
        Project["new.h"] = "mended";
        Project.Disk.Time.Tick(100);
        Watching.Runs("out/far/away/c.o app test");
    }

    [Fact]
    public void After_lost_events_it_looks_at_everything_once()
    {
        (Project["src/b.c"], Project["src/new/c.c"]) = ("B", "c");
        Watching.Watcher.Overflow();
        Assert.Single(Watching.Runs("out/b.o out/new/c.o app test").Rounds);
        Project["src/new/c.c"] = "C";
        Watching.Runs("out/new/c.o app test");
    }

    [Fact]
    public void Folders_past_the_limit_are_polled()
    {
        Assert.Equal(
            "looking for changes by polling, which is slower: the limit is reached",
            Restart(Project.Options, limit: 1).Warnings
        );
        (Project["inc/a.h"], Project["src/c.c"]) = ("A", "c");
        Project.Disk.Time.Tick(100);
        Watching.Runs("out/a.o out/c.o app test");
        Project.Disk.Time.Tick(100);
        Assert.Empty(Watching.Runs("").Rounds);
    }

    [Fact]
    public void The_graph_does_not_grow_with_the_rounds()
    {
        var size = Watching.Watch.Size;
        for (var round = 0; round < 30; round++)
        {
            (Project["src/b.c"], Project[$"src/n{round}.c"]) = (round % 3 == 0 ? "error" : $"{round}", "");
            Watching.CatchUp();
            Project[$"src/n{round}.c"] = null;
            Watching.CatchUp();
        }

        Assert.Equal(size, Watching.Watch.Size);
    }

    [Fact]
    public void The_first_command_starts_before_anything_else_of_a_large_project_is_looked_at()
    {
        for (var i = 0; i < 300; i++)
            Project[$"src/many/{i}.c"] = "";
        Watching.CatchUp();
        var looks = default((int Stats, int Lists));
        Project.Runner.Hook = _ => looks = Project.Disk.Looks;
        (Project["src/many/150.c"], Project.Disk.Looks) = ("new", default);

        Watching.Runs("out/many/150.o app test");

        Assert.InRange(looks.Stats, 1, 60);
        Assert.Equal(0, Project.Disk.Looks.Lists);
    }
}
