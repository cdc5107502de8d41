namespace Incr.Tests.EndToEnd;

public sealed class MakefileWatchTests : IDisposable
{
    private readonly RealProject project = new() { ["in"] = "0\n", ["lib/in"] = "0\n" };

    private int Rounds => project[".log"]!.Split('\n').Count(line => line.EndsWith(" changed", StringComparison.Ordinal));

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("date +%N > version")]
    [InlineData("echo > x.tmp; sleep 0.1; rm x.tmp; touch version")]
    [InlineData("echo 1 > version; touch config; sleep 0.1")]
    [InlineData("$(MAKE) -f inner.mk")]
    public async Task What_a_phony_recipe_writes_starts_no_round(string recipe)
    {
        project["inner.mk"] = "all: ; echo > x.tmp; sleep 0.1; rm x.tmp; date +%N > version";
        project["config"] = "";
        project["Makefile"] = $"""
            include config $(wildcard *.tmp)
            .PHONY: prepare
            out: in version ; cat $^ > $@
            version: prepare ;
            prepare: ; {recipe}
            config: ; touch $@
            """;

        await SaveTwiceAsync("in");

        Assert.StartsWith("2\n", project["out"]);
        Assert.Equal(2, Rounds);
    }

    [Theory]
    [InlineData("out: FORCE ; @cmp -s in $@ || cp in $@\nFORCE:", "in", "out")]
    [InlineData("all: mid ; cp mid out; rm mid\nmid: in ; cp $< $@", "in", "out")]
    [InlineData(".PHONY: all\nall: mid ; cp mid out; rm mid\nmid: in ; cp $< $@", "in", "out")]
    [InlineData("all: ; $(MAKE) -C lib", "lib/in", "lib/out")]
    public async Task A_save_starts_one_round(string rules, string saved, string made)
    {
        (project["Makefile"], project["lib/Makefile"]) = (rules, "out: FORCE ; @cmp -s in $@ || cp in $@\nFORCE:");

        await SaveTwiceAsync(saved);

        Assert.Equal(("2\n", 2), (project[made], Rounds));
    }

    [Fact]
    public async Task An_inner_builds_output_that_is_removed_is_made_again()
    {
        (project["Makefile"], project["lib/Makefile"]) = ("all: ; $(MAKE) -C lib", "out: in ; cp $< $@");

        await SaveTwiceAsync("lib/in", then: "rm lib/out; rounds 4");

        Assert.Equal("2\n", project["lib/out"]);
    }

    [Fact]
    public async Task A_change_that_is_used_and_undone_while_a_phony_recipe_runs_is_not_lost()
    {
        project["Makefile"] = """
            .PHONY: all slow gate
            all: slow out
            slow: ; @until test -e end; do sleep 0.01; done
            gate: ; @touch waiting; until test -e go; do sleep 0.01; done
            out: in | gate ; cp $< $@
            """;

        await project.ExpectAsync($"""
            {WatchingTests.Helpers}
            watch incr -j2 --watch; await 'test -e waiting'
            echo 1 > .next; mv .next in; sleep 0.1; touch go; await 'grep -qs 1 out'; sleep 0.1
            echo 0 > .next; mv .next in; sleep 0.1; touch end; rounds 1; stop
            """);

        Assert.Equal("0\n", project["out"]);
    }

    [Theory]
    [InlineData("2")]
    [InlineData("0")]
    public async Task A_save_after_an_inner_build_has_read_the_file_is_not_lost(string last)
    {
        project["Makefile"] = "all: ; @$(MAKE) -C lib";
        project["lib/Makefile"] = """
            .PHONY: all early late
            all: early out late
            early late: ; @touch ../$@; while test -e ../hold-$@; do sleep 0.01; done
            out: in ../in ; cp $< $@
            """;

        await project.ExpectAsync($"""
            {WatchingTests.Helpers}
            watch incr --watch; rounds 1
            rm early late; touch hold-early hold-late; echo 1 > .next; mv .next in; sleep 0.1; await 'test -e early'
            echo 1 > .next; mv .next lib/in; sleep 0.1; rm hold-early; await 'test -e late'
            echo {last} > .next; mv .next lib/in; sleep 0.1; rm hold-late; await 'grep -qx {last} lib/out'; stop
            """);

        Assert.Equal($"{last}\n", project["lib/out"]);
    }

    [FactWith("strace")]
    public async Task A_plain_build_between_rounds_starts_no_program()
    {
        project["other/in"] = "";
        project["lib/Makefile"] = project["other/Makefile"] = "out: in ; cp $< $@";
        project["Makefile"] = ".PHONY: all\nall: ; for d in lib other; do $(MAKE) -C $$d; done";

        await SaveTwiceAsync("lib/in", then: "strace -f -qq -e trace=execve -o .trace incr > .other 2>&1");

        Assert.Equal("2\n", project["lib/out"]);
        Assert.Single(project[".trace"]!.Split('\n'), line => line.Contains("execve("));
    }

    private Task<Ended> SaveTwiceAsync(string file, string then = ":") =>
        project.ExpectAsync($"""
            {WatchingTests.Helpers}
            incr; incr
            watch incr --watch; rounds 1
            echo 1 > .next; mv .next {file}; rounds 2
            echo 2 > .next; mv .next {file}; rounds 3; sleep 0.3; {then}; stop
            """);
}
