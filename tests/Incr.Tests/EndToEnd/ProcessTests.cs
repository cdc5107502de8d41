namespace Incr.Tests.EndToEnd;

/// <summary>Signals, shells and several builds at once.</summary>
public sealed class ProcessTests
{
    /// <summary>'slow' writes half its output, says who is running, and goes on once there is a file 'go'.</summary>
    private const string Slow = """
        rules:
          slow:
            deps: quick
            run: |
              printf half >> $@
              echo $PPID > builder
              sh -c 'echo $$$$ > waiter; until test -f go; do sleep 0.02; done'
              printf whole >> $@
          quick: {run: touch $@}
        """;

    [Theory]
    [InlineData("INT", 130)]
    [InlineData("TERM", 143)]
    [InlineData("HUP", 129)]
    public async Task A_signal_stops_every_child_discards_the_partial_output_and_is_raised_again(
        string signal,
        int code
    )
    {
        using var project = new RealProject(Slow);
        var build = project.ExpectAsync("exec incr", code);
        await project.WaitForAsync("waiter");
        await project.ExpectAsync($"kill -{signal} $(cat builder)");
        await build;

        Assert.False(Scratch.IsAlive(project["waiter"]));
        Assert.Null(project["slow"]);
        await project.RunsAsync("slow", "touch go; incr");
    }

    [Fact]
    public async Task A_build_that_is_killed_keeps_its_finished_work_and_the_next_ends_what_it_left_running()
    {
        using var project = new RealProject(Slow);
        var build = project.ShellAsync("exec incr");
        await project.WaitForAsync("waiter");
        var orphan = project["waiter"];
        await project.ExpectAsync("kill -KILL $(cat builder); rm waiter");
        await build;

        var next = project.RunsAsync("slow");
        await project.WaitForAsync("waiter");
        Scratch.WaitUntil(() => !Scratch.IsAlive(orphan));
        project["go"] = "";
        await next;
        Assert.Equal("halfwhole", project["slow"]);
    }

    [Fact]
    public async Task A_second_build_waits_for_a_command_that_the_first_is_running_and_finds_it_done()
    {
        using var project = new RealProject(Slow + "\n  signal: {run: touch $@ go}\nsettings: {unobserved: go}");
        await project.ExpectAsync("touch go; incr --no-cache slow signal; rm go slow signal waiter");
        var first = project.ExpectAsync("incr");
        await project.WaitForAsync("waiter");

        var second = await project.ExpectAsync("incr -j1 slow signal");
        Assert.Equal(
            ("signal", "incr: waiting for another incr, which is making 'slow'\n"),
            (second.Ran, second.Errors)
        );
        await first;
        Assert.Equal("halfwhole", project["slow"]);
    }

    [Theory]
    [InlineData("true")]
    [InlineData("incr made; echo new > in")]
    public async Task A_second_build_of_a_Makefile_does_not_redo_what_the_first_has_yet_to_record(string before)
    {
        using var project = new RealProject();
        project["in"] = "old";
        project["Makefile"] = """
            slow: made ; @echo yes > waiter; until test -f go; do sleep 0.02; done
            made: in ; cp in $@
            """;
        await project.ExpectAsync(before);
        var first = project.ExpectAsync("incr --no-cache --checkpoint exit");
        await project.WaitForAsync("waiter");

        var second = await project.ExpectAsync("incr --no-cache made; touch go");
        Assert.Equal("cp in made\n", (await first).Output);
        Assert.DoesNotContain("cp in made", second.Output);
    }

    [Fact]
    public async Task A_build_of_a_Makefile_waits_for_a_target_that_a_later_build_has_half_written()
    {
        using var project = new RealProject();
        project["Makefile"] = """
            final: gate made ; cp made $@
            gate: ; echo yes > waiter; until test -s made; do sleep 0.02; done; echo open > $@
            made: ; printf half > $@; cat pipe; printf whole >> $@
            """;

        await project.ExpectAsync("""
            mkfifo pipe; incr 2> errors &
            until test -s waiter; do sleep 0.02; done; incr made &
            until grep -q waiting errors || test -s final; do sleep 0.02; done
            : > pipe; wait
            """);
        Assert.Equal("halfwhole", project["final"]);
    }

    [Fact]
    public async Task A_command_may_start_another_build_but_not_of_its_own_target()
    {
        using var project = new RealProject(
            "rules: {outer: {run: incr -s inner; cp inner $@}, inner: {run: touch $@}, loop: {run: incr loop}}"
        );

        await project.RunsAsync("outer");
        await project.RunsAsync("", "incr outer inner");
        Assert.Contains("dependency cycle", (await project.ExpectAsync("incr loop", code: 2)).Errors);
    }

    [Fact]
    public async Task A_build_that_compacts_the_logs_keeps_the_records_of_a_build_within_it()
    {
        var many = string.Join(' ', Enumerable.Range(0, 800).Select(i => $"out/{i}"));
        using var project = new RealProject(
            $"rules: {{all: {{phony: true, deps: {many}, run: incr -s inner}}, inner: {{run: touch $@}}, out/%: {{run: touch $@}}}}"
        );

        await project.ExpectAsync("incr -s");
        await project.RunsAsync("", "incr inner out/7");
    }

    [Theory]
    [InlineData("chmod +x $<; cp $< $@")]
    [InlineData("cp -l $< $@")]
    public async Task A_command_that_changes_only_the_status_of_its_input_runs_once(string script)
    {
        using var project = new RealProject($"rules: {{out: {{deps: in, run: {script}}}}}");
        await project.RunsAsync("out", "touch -d yesterday in; chmod +x in; incr");
        await project.RunsAsync("");
    }

    [Fact]
    public async Task A_probe_that_starts_its_own_build_again_is_stopped()
    {
        using var project = new RealProject("rules: {a: {deps: $(shell incr)}}");
        Assert.Contains("nested 64 deep", (await project.ExpectAsync("incr", code: 2)).Errors);
    }

    [Fact]
    public async Task Each_commands_output_comes_in_one_piece()
    {
        using var project = new RealProject(
            """
            rules:
              all: {phony: true, deps: a b}
              a: {phony: true, run: 'echo a1; touch one; until test -f two; do sleep 0.02; done; echo a2 >&2'}
              b: {phony: true, run: 'echo b1; touch two; until test -f one; do sleep 0.02; done; echo b2 >&2'}
            """
        );
        Assert.Matches("^(a1\na2\nb1\nb2|b1\nb2\na1\na2)\n$", (await project.ExpectAsync("incr -sj2 2>&1")).Output);
    }

    [Fact]
    public async Task Commands_ignore_the_signals_that_incr_was_started_to_ignore_and_may_be_longer_than_one_argument()
    {
        using var project = new RealProject(
            $"rules:\n  out:\n    run: grep SigIgn /proc/self/status > $@; echo {string.Join(' ', Enumerable.Repeat("word", 40_000))} | wc -w >> $@"
        );
        await project.ExpectAsync("env --default-signal sh -c \"trap '' HUP PIPE; incr\"");
        Assert.Equal("SigIgn:\t0000000000001001\n40000\n", project["out"]);
    }

    [Fact]
    public async Task Only_the_console_pool_reads_standard_input()
    {
        using var project = new RealProject("rules: {b: {deps: a, pool: console, run: cat > $@}, a: {run: cat > $@}}");
        await project.ExpectAsync("echo typed | incr");
        Assert.Equal(("", "typed\n"), (project["a"], project["b"]));
    }

    [Fact]
    public async Task A_command_that_passes_its_timeout_fails()
    {
        using var project = new RealProject("rules: {out: {timeout: 50ms, run: touch $@; sleep 1000}}");

        Assert.Contains("passed its timeout of 0.05 s", (await project.ExpectAsync("incr", code: 2)).Errors);
        Assert.Null(project["out"]);
    }

    [Fact]
    public async Task Stopping_a_command_spares_those_of_another_build_in_the_same_process_group()
    {
        using var project = new RealProject("rules: {out: {pool: console, timeout: 50ms, run: sleep 1000}}")
        {
            ["other/Makefile"] = "all: ; @echo > ../begun; until test -e ../over; do sleep 0.01; done",
        };

        // Only on a terminal does a console command stay in incr's group.
        project["both"] = "mkfifo begun; incr -C other & cat begun; incr || touch over; wait $!";
        await project.ExpectAsync("script -qec 'sh both' /dev/null");
    }

    [Theory]
    [InlineData("printf '%s' $<")]
    [InlineData("printf '%s' \"$<\"")]
    [InlineData("printf '%s' '$(notdir $<)' | sed 1s,^,in/,")]
    [InlineData("printf '%s' \"$$(printf '%s' $<)\"")]
    [InlineData("x=`printf '%s' \"$<\"`; printf '%s' \"$x\"")]
    [InlineData("head -c -1 <<END\n      $<\n      END\n      ")]
    [InlineData("head -c -1 <<'END' # $<\n      $<\n      END\n      ")]
    public async Task A_file_name_is_only_a_name_whatever_quotes_are_around_it(string use)
    {
        const string Name = "in/a b;touch oops\t'\"\\\\$HOME $(touch oops)`touch oops`*?[x]{a,b}~!#&|<>\né日本";
        using var project = new RealProject(
            $"rules:\n  out:\n    deps: $(glob in/*)\n    run: |\n      exec > $@\n      {use}"
        )
        {
            [Name] = "",
        };

        await project.ExpectAsync("incr");

        Assert.Equal((Name, null), (project["out"], project["oops"]));
    }

    [Fact]
    public async Task A_name_that_is_not_unicode_or_starts_with_a_dash_is_followed_like_any_other()
    {
        using var project = new RealProject("rules:\n  out:\n    deps: $(glob *.in)\n    run: cat $^ > $@")
        {
            ["-n.in"] = "a",
        };

        await project.RunsAsync("out", @"printf b > $(printf 'caf\351.in'); incr");
        await project.RunsAsync("out", "for f in caf*; do printf c > $f; done; incr; rm caf*");
        Assert.Equal("ac", project["out"]);
    }
}
