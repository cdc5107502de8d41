namespace Incr.Tests.EndToEnd;

public sealed class CachingTests
{
    [Fact]
    public async Task A_file_that_is_hashed_in_pieces_is_restored_and_a_change_in_its_last_piece_counts()
    {
        using var project = new RealProject();
        project["Buildfile.yaml"] = "rules:\n  out: {deps: in, run: sleep 1; cp in out}";
        await project.RunsAsync("out", "seq 2000000 > in; incr");
        await project.RunsAsync("", "rm out; incr; cmp in out");
        await project.ExpectAsync("printf x | dd of=in bs=1 seek=14888890 conv=notrunc; incr -q", code: 1);
    }

    [Fact]
    public async Task Flipping_a_flag_back_restores_working_programs_and_replays_the_warning_without_its_colours()
    {
        using var project = new RealProject();
        project.CopyExample();
        project["Buildfile.yaml"] = project["Buildfile.yaml"]!.Replace("run: $(CC)", "run: sleep 0.05; $(CC)");
        await project.ExpectAsync(
            "echo 'static int unused;' >> lib.c; script -qec 'env -u SHELL incr' /dev/null; incr CFLAGS=-O0"
        );

        var ended = await project.ExpectAsync("incr && ./prog1");

        Assert.Contains("5 restored in ", ended.Output);
        Assert.EndsWith("hello, world\n", ended.Output);
        Assert.Contains("lib.c:9:12: warning: ", ended.Errors);
        Assert.Contains("33% (5 restored, 10 missed)", (await project.ExpectAsync("incr --cache stats")).Output);
    }

    [Fact]
    public async Task An_export_serves_another_folder_except_for_what_holds_the_first_ones_path()
    {
        using var project = new RealProject();
        project["a/Buildfile.yaml"] =
            "rules: {all: {phony: true, deps: plain placed}, plain: {run: sleep 0.05; echo x > $@}, placed: {run: sleep 0.05; pwd > $@}}";
        await project.ExpectAsync(
            "cp -r a b; incr -C a && incr -C a --cache export ../file && incr -C b --cache import ../file"
        );

        await project.RunsAsync("placed", "incr -C b");
        Assert.Equal(("x\n", $"{project.Root}/b\n"), (project["b/plain"], project["b/placed"]));
    }

    [Theory]
    [InlineData("kill -KILL $PPID", "first second")]
    [InlineData("kill -TERM $PPID; sleep 1000", "second")]
    [InlineData(
        "kill -USR1 $PPID; until ls .incr/journal | grep -q keys; do sleep 0.02; done; kill -KILL $PPID",
        "second"
    )]
    public async Task Manual_checkpoints_are_written_on_request_and_on_a_signal_to_stop(string ending, string ranAgain)
    {
        using var project = new RealProject(
            $"rules:\n  second:\n    deps: first\n    run: test -f go || {{ {ending}; }}; touch $@\n  first: {{run: touch $@}}"
        );
        await project.ShellAsync("incr --no-cache --checkpoint manual");
        await project.RunsAsync(ranAgain, "touch go; incr --no-cache");
    }

    [Theory]
    [InlineData("incr --cache stat", "unknown action '--cache stat'; did you mean 'stats'?")]
    [InlineData("incr --cache export", "wrong arguments; write '--cache export FILE'")]
    [InlineData("incr --cache import Buildfile.yaml", "cannot import 'Buildfile.yaml': it is not a cache export")]
    [InlineData("incr --cache-size lots", "--cache-size must be a size such as 500M or 10G, not 'lots'")]
    [InlineData(
        "incr --checkpoint never",
        "--checkpoint must be task, exit, manual or a time such as 500ms, 30s, 5m or 2h, not 'never'"
    )]
    public async Task A_wrong_request_gets_one_line_and_exit_code_2(string script, string error)
    {
        using var project = new RealProject("rules: {a: {run: touch a}}");
        Assert.Equal($"incr: error: {error}\n", (await project.ExpectAsync(script, code: 2)).Errors);
    }

    [Fact]
    public async Task A_store_that_cannot_be_written_stops_the_build_before_any_file_is_touched()
    {
        using var project = new RealProject("rules: {out: {run: echo made > $@}}")
        {
            ["out"] = "precious",
            [".incr"] = "",
        };

        Assert.StartsWith("incr: error: cannot write '.incr'", (await project.ExpectAsync("incr", code: 2)).Errors);
        Assert.Equal("precious", project["out"]);
    }

    [Fact]
    public async Task A_build_that_holds_its_records_back_writes_them_for_one_that_needs_them()
    {
        using var project = new RealProject(
            "rules: {outer: {deps: first, run: incr first; cp first $@}, first: {cache: false, run: echo ran >> log; touch $@}}"
        );
        await project.ExpectAsync("incr --checkpoint exit");
        Assert.Equal("ran\n", project["log"]);
    }

    [Fact]
    public async Task Builds_that_evict_at_the_same_time_leave_the_quota_in_force()
    {
        using var project = new RealProject(
            """
            rules:
              both: {phony: true, deps: a.x, run: incr b.x}
              "%.x": {run: sleep 0.05; head -c 100000 /dev/urandom > $@}
            """
        );
        await project.ExpectAsync(
            "incr -j8 $(seq -f %g.x 20) && export INCR_CACHE_SIZE=350K && incr both && for i in $(seq 21 28); do incr $i.x; done"
        );
        Assert.Contains("results     3\n", (await project.ExpectAsync("incr --cache stats")).Output);
    }
}
