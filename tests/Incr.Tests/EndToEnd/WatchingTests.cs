namespace Incr.Tests.EndToEnd;

/// <summary>The native binary under <c>--watch</c>, with the kernel's own events.</summary>
public sealed class WatchingTests : IDisposable
{
    /// <summary>
    /// <c>rounds N</c> waits until N rounds have ended, and <c>stop</c> interrupts the watch and gives its exit code.
    /// </summary>
    internal const string Helpers = """
        set -e
        watch() { : > .log; env --default-signal "$@" > .log 2>&1 & watcher=$!; trap 'kill $watcher 2>/dev/null || :; cat .log' EXIT; }
        await() { for try in $(seq 6000); do if eval "$1"; then return; fi; sleep 0.01; done; echo "never: $1"; exit 1; }
        rounds() { await "[ \$(grep -c 'watching for changes' .log) -ge $1 ]"; }
        stop() { kill -INT $watcher; wait $watcher || echo "exit $?" >> .log; }

        """;

    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData(".INCR_AS_MAKE: out\nout: in")]
    [InlineData("out:: in")]
    public async Task A_target_that_goes_by_times_starts_no_round_by_being_written(string rule)
    {
        (project["Makefile"], project["in"]) = ($"{rule}\n\t@cat in > $@; sleep 0.3; echo end >> $@; echo >> runs", "1");

        // By times, an edit within the clock tick of the last write is no newer.
        await project.ExpectAsync(
            Helpers + "watch incr --watch; rounds 1; sleep 0.1; echo 2 > in; rounds 2; sleep 0.3; stop"
        );

        Assert.Equal(("2\nend\n", "\n\n"), (project["out"], project["runs"]));
        Assert.DoesNotContain("out changed", project[".log"]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("INCR_POLL=1")]
    public async Task An_edit_an_error_and_its_mending_each_get_a_round(string environment)
    {
        project.CopyExample();

        var log = await LogOfAsync($"""
            watch {environment} incr --watch -j1 prog1; rounds 1
            sed -i s/hello/hullo/ lib.c; rounds 2; ./prog1 >> .seen
            cp lib.h .good; echo oops >> lib.h; rounds 3
            mv .good lib.h; rounds 4
            stop; incr -q prog1
            """);

        Assert.Equal("hullo, world\n", project[".seen"]);
        Assert.Matches(
            @"\n\n\d\d:\d\d:\d\d lib\.c changed\n\[1/2\] lib\.o\n\[2/2\] prog1\nok: 2 run in [\d.]+ s; watching",
            log
        );
        Assert.Matches(@"lib\.h changed\n(?s:.*)oops(?s:.*)\nfailed: 1 failed in ", log);
        Assert.EndsWith("watching for changes\nexit 130\n", log);
        Assert.Equal(environment != "", log.Contains("polling"));
    }

    [Fact]
    public async Task A_checkout_of_a_thousand_files_is_one_round()
    {
        project["Buildfile.yaml"] = "rules: {out: {deps: $(glob src/**/*.txt), run: cat $^ | wc -l > $@}}";

        var log = await LogOfAsync("""
            git() { command git -c user.name=a -c user.email=a@example.org "$@" > /dev/null 2>&1; }
            mkdir src; echo > src/a.txt; git init; git add src; git commit -m one; git checkout -b many
            for d in $(seq 20); do mkdir src/$d; for f in $(seq 50); do echo > src/$d/$f.txt; done; done
            git add src; git commit -m many; git checkout -
            watch incr --watch; rounds 1
            git checkout many; await '[ "$(cat out)" = 1001 ]'; rounds 2; stop
            """);

        Assert.Equal(2, log.Split('\n').Count(line => line.StartsWith("ok:", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_save_stops_the_command_that_read_the_file_with_all_that_it_started()
    {
        project["Buildfile.yaml"] = """
            rules:
              out:
                deps: in
                run: if grep -q slow in; then sleep 600 & echo $! > .sleeper; wait; fi; cp in out
            settings: {unobserved: .sleeper}
            """;

        var log = await LogOfAsync(
            "echo slow > in; watch incr --watch; await 'test -s .sleeper'; echo quick > in; rounds 1; stop"
        );

        Assert.Contains("stopped out\n", log);
        Assert.Equal("quick\n", project["out"]);
        Assert.False(Scratch.IsAlive(project[".sleeper"]));
    }

    [Fact]
    public async Task Another_terminal_can_build_and_the_store_can_be_removed()
    {
        project["Buildfile.yaml"] = "rules: {a: {deps: in, run: cp in a}, b: {deps: [a], run: cp a b}}";

        var log = await LogOfAsync("""
            echo 1 > in; watch incr --watch a; rounds 1
            incr b > .other; rm -r .incr
            echo 2 > in; rounds 2; incr -q a; stop
            """);

        Assert.StartsWith("[1/1] b\n1 run, 1 up to date", project[".other"]);
        Assert.DoesNotContain("warning", log);
    }

    [Theory]
    [InlineData("-n")]
    [InlineData("--why")]
    public async Task It_goes_with_no_question(string option) =>
        Assert.Contains("--watch", (await project.ExpectAsync($"incr --watch {option}", code: 2)).Errors);

    private async Task<string> LogOfAsync(string script) => (await project.ExpectAsync(Helpers + script)).Output;
}
