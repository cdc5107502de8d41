namespace Incr.Tests.EndToEnd;

/// <summary>A Makefile's recipes get the signals, the process group and the input that make gives them.</summary>
public sealed class RecipeSignalTests : IDisposable
{
    /// <summary>Notes each SIGINT in the file 'got', and ends once there is a file 'go'.</summary>
    private const string Counter = """
        #include <fcntl.h>
        #include <signal.h>
        #include <unistd.h>
        int got;
        void note(int signal) { write(got, "x", 1); }
        int main(void) {
          got = creat("got", 0600);
          signal(SIGINT, note);
          close(creat("ready", 0600));
          while (access("go", F_OK)) usleep(10000);
        }
        """;

    private const string Await = """await() { until test "$@"; do sleep 0.02; done; };""";

    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("out: ; @$(SHOW) > $@")]
    [InlineData("out: out.o ; @cp $< $@\nout.o: ; @$(SHOW) > $@")]
    [InlineData("X := $(shell $(SHOW) > out)\nall: ; @:")]
    public async Task The_group_the_session_the_input_and_ignored_signals_are_those_of_incr(string rules)
    {
        project["show"] = "cut -d' ' -f5,6 /proc/$$/stat; grep SigIgn /proc/$$/status | tail -c5; cat";
        project["Makefile"] = $"SHOW = sh show\n{rules}";

        var own = await project.ExpectAsync("trap '' HUP USR2; echo typed | incr -s; echo typed | sh show");
        Assert.Equal(own.Output, project["out"]);
    }

    [Theory]
    [InlineData("Makefile", "out: ; @./counter", "sleep 2.5")]
    [InlineData("Buildfile.yaml", "rules: {out: {pool: console, run: ./counter}}", "sleep 0.3")]
    public async Task Ctrl_C_on_a_terminal_arrives_once(string file, string rules, string pause)
    {
        (project[file], project["counter.c"]) = (rules, Counter);

        await project.ShellAsync($$"""
            {{Await}} cc -w counter.c -o counter
            { await -e ready; printf '\003'; await -s got; {{pause}}; touch go; } | script -qec 'exec incr' /dev/null
            """);
        Assert.Equal("x", project["got"]);
    }

    [Fact]
    public async Task A_recipe_may_take_as_long_as_it_likes_to_clean_up()
    {
        project["Makefile"] = "out: ; @trap 'sleep 2.5; echo yes > cleaned; exit 1' INT; kill -INT 0";

        await project.ExpectAsync("exec setsid incr", code: 130);
        Assert.Equal("yes\n", project["cleaned"]);
    }

    [Fact]
    public async Task Of_the_signals_to_incr_alone_only_SIGTERM_is_passed_on_and_only_to_the_shell()
    {
        project["Makefile"] = """
            out: ; @trap 'echo INT >> got' INT; trap 'echo TERM >> got; exit 1' TERM; \
                sleep 1000 > /dev/null 2>&1 & echo $$! > child; \
                kill -INT $$PPID; sleep 0.2; kill -TERM $$PPID; wait
            """;

        await project.ShellAsync("exec incr");

        Assert.Equal(("TERM\n", true), (project["got"], Scratch.IsAlive(project["child"])));
        await project.ExpectAsync("kill $(cat child)");
    }

    [Fact]
    public async Task Killing_the_group_kills_the_recipes()
    {
        project["Makefile"] = "out: ; @echo $$PPID > builder; echo $$$$ > recipe; exec sleep 1000";

        await project.ExpectAsync($"{Await} setsid incr & await -s recipe; kill -KILL -$(cat builder)");
        Scratch.WaitUntil(() => !Scratch.IsAlive(project["recipe"]));
    }

    [Fact]
    public async Task A_build_goes_on_after_its_group_has_been_stopped_and_continued()
    {
        project["Makefile"] = "out: ; @echo $$PPID > builder; until test -e go; do :; done; touch $@";

        await project.ExpectAsync($"""
            {Await} setsid incr & await -s builder; read group < builder
            for round in $(seq 40); do kill -STOP -$group; sleep 0.01; kill -CONT -$group; sleep 0.01; done
            touch go; wait $! && test -e out
            """);
    }

    [Fact]
    public async Task A_save_under_watch_ends_all_processes_of_a_recipe_and_no_others()
    {
        project["in"] = "old";
        project["Makefile"] = """
            all: out other
            out: in ; @grep -q new in || { (trap '' TERM; sleep 1000 & echo $$! > .orphan); \
                sh -c 'echo $$$$ > .child; exec sleep 1000'; }; cp in $@
            other: ; @until test -e .go; do sleep 0.02; done; touch $@
            """;

        await project.ExpectAsync($"""
            {WatchingTests.Helpers}
            watch incr --watch -j2; await 'test -s .child'
            echo new > in; await 'test -s out'; touch .go; await 'test -e other'; stop
            """);

        Scratch.WaitUntil(() => !Scratch.IsAlive(project[".orphan"]) && !Scratch.IsAlive(project[".child"]));
    }
}
