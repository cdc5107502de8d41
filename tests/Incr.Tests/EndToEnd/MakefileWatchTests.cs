namespace Incr.Tests.EndToEnd;

public sealed class MakefileWatchTests : IDisposable
{
    private readonly RealProject project = new() { ["in"] = "0\n", ["lib/in"] = "0\n" };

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
        Assert.Equal(2, project[".log"]!.Split('\n').Count(line => line.EndsWith(" changed", StringComparison.Ordinal)));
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
