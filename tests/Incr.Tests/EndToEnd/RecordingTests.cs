using System.Text.Json.Nodes;

namespace Incr.Tests.EndToEnd;

/// <summary><c>--events</c>, <c>--profile</c> and <c>--log</c>, and where they are written.</summary>
public sealed class RecordingTests : IDisposable
{
    private readonly RealProject project = new("rules:\n  out: {run: echo said; touch $@}");

    public void Dispose() => project.Dispose();

    [Fact]
    public async Task A_variable_that_a_probe_names_is_masked()
    {
        project["Makefile"] = "X := $(shell echo $$WORD)\nout: ; echo $(X) > $@";

        var ended = await project.ExpectAsync("WORD=hunter-one incr -s -f Makefile && incr -f Makefile --log out");

        Assert.Contains("echo [WORD] > out", ended.Output);
    }

    [Fact]
    public async Task Events_tell_of_inner_builds_in_order_and_keep_any_text()
    {
        UseRecursiveMakefile();

        await project.ExpectAsync("incr --events events.jsonl", code: 2);

        var events = Lines(project["events.jsonl"]!);
        Assert.Equal(
            [
                "build-started 1",
                "step-started 1 1 all",
                "build-started 2 1",
                "step-started 2 2 sub/good",
                "step-finished 2 2 sub/good succeeded",
                "step-started 2 3 sub/bad",
                "step-finished 2 3 sub/bad failed",
                "build-finished 2 failed",
                "step-finished 1 1 all failed",
                "build-finished 1 failed",
            ],
            events.Select(line =>
                string.Join(
                    ' ',
                    "event build parent step target outcome".Split(' ').Select(key => line[key]).OfType<JsonNode>()
                )
            )
        );
        Assert.All(events, line => Assert.Equal(1, (int)line["version"]!));
        Assert.Equal(
            ("\"red\" \\ \uFFFD\n", "sub/Makefile:2: exited with code 3"),
            ($"{events[6]["output"]}", $"{events[6]["failure"]}")
        );
    }

    [Fact]
    public async Task The_manual_names_every_field_of_the_events()
    {
        UseRecursiveMakefile();
        var manual = await File.ReadAllTextAsync(Path.Join(Scratch.Repository, "docs/insight.md"));

        var ended = await project.ShellAsync("incr --events -; echo oops > Makefile; incr --events -");

        var events = Lines(ended.Output);
        Assert.Contains(events, line => $"{line["event"]}" == "message");
        Assert.All(events.SelectMany(line => line.Select(field => field.Key).Append($"{line["event"]}")), name =>
            Assert.Contains($"`{name}`", manual)
        );
    }

    [Fact]
    public async Task In_a_trace_no_two_slices_of_a_thread_overlap()
    {
        project["Buildfile.yaml"] =
            "rules:\n  all: {deps: [a.x, b.x, c.x, d.x, e.x]}\n  '%.x': {run: sleep 0.02; touch $@}";

        await project.ExpectAsync("incr -j3 --profile trace.json");

        var slices = JsonNode.Parse(project["trace.json"]!)!["traceEvents"]!
            .AsArray()
            .Where(each => $"{each!["cat"]}" == "step")
            .ToList();
        Assert.Equal(["a.x", "b.x", "c.x", "d.x", "e.x"], slices.Select(each => $"{each!["name"]}").Order());
        Assert.All(slices, slice => Assert.InRange((long)slice!["dur"]!, 20_000, long.MaxValue));
        Assert.All(
            slices.GroupBy(each => (int)each!["tid"]!).SelectMany(thread => thread.Zip(thread.Skip(1))),
            pair => Assert.True((long)pair.First!["ts"]! + (long)pair.First["dur"]! <= (long)pair.Second!["ts"]!)
        );
    }

    [Fact]
    public async Task The_log_has_a_recursive_build_as_one_and_knows_its_files()
    {
        UseRecursiveMakefile();

        var log = (await project.ExpectAsync("incr >&2; incr --log; incr --log sub/good")).Output;

        Assert.Matches(
            @"^[\d-]+ [\d:]+  failed  [\d.]+ s  1 failed, 1 run  incr: 'sub/bad' exited with code 3\n"
                + @"sub/good: run at .*\n  reason    it does not exist\n  kind      pure, since .*\n"
                + @"  folder    sub\n  command   touch good\n",
            log
        );
        Assert.Contains(
            "no command that incr has run made 'Makefile'",
            (await project.ExpectAsync("incr --log Makefile", code: 2)).Errors
        );
    }

    [Fact]
    public async Task Each_round_of_a_watch_is_a_build()
    {
        project["Buildfile.yaml"] = "rules:\n  out: {deps: [in], run: cp $< $@}";

        await project.ExpectAsync(
            WatchingTests.Helpers
                + "echo 1 > in; watch incr --watch --events .events --report .html; rounds 1; echo 2 > in; rounds 2; stop"
        );

        Assert.Equal(
            ["1", "2"],
            Lines(project[".events"]!)
                .Where(line => $"{line["event"]}" == "build-finished")
                .Select(line => $"{line["build"]}")
        );
        Assert.Contains(@"input \u0027in\u0027 changed", project[".html"]);
        Assert.Equal(2, (await project.ExpectAsync("incr --log")).Output.Count('\n'));
    }

    [Fact]
    public async Task Under_a_watch_only_the_first_round_makes_all_of_an_inner_build()
    {
        (project["Buildfile.yaml"], project["Makefile"]) = (null, "all: ; $(MAKE) -C sub");
        project["sub/Makefile"] = "all: a.o b.o\n%.o: %.c ; cp $< $@";

        await project.ExpectAsync(
            WatchingTests.Helpers
                + "touch sub/a.c sub/b.c; watch incr -B --watch; rounds 1; echo 2 > sub/a.c; rounds 2; stop"
        );

        Assert.Matches(@"^.* 2 run .*\n.* 1 run .*\n$", (await project.ExpectAsync("cd sub; incr --log")).Output);
    }

    [Theory]
    [InlineData("--report no/r.html", "--report: cannot create 'no/r.html': no such file or directory")]
    [InlineData("--profile .", "--profile: cannot create '.': is a directory")]
    [InlineData("--events Buildfile.yaml", "--events would overwrite 'Buildfile.yaml'; name another file")]
    [InlineData("--events a.json --profile ./a.json", "--events and --profile both name './a.json'")]
    [InlineData("--report -j4", "'--report' needs a file, not '-j4'")]
    [InlineData("--report r.html -n", "--report tells of a build, and with -n there is none")]
    public async Task A_destination_that_will_not_do_is_an_error_before_anything_runs(string options, string error)
    {
        Assert.StartsWith($"incr: error: {error}", (await project.ExpectAsync($"incr {options}", code: 2)).Errors);
        Assert.Equal(["Buildfile.yaml"], Directory.GetFileSystemEntries(project.Root).Select(Path.GetFileName));
    }

    [Fact]
    public async Task A_file_of_the_users_is_kept_and_an_earlier_trace_is_not()
    {
        project["package.json"] = "mine";

        await project.ExpectAsync("incr --profile package.json && incr --profile package.json");

        Assert.Equal(("mine", null), (project["package.json.~1~"], project["package.json.~2~"]));
    }

    [Fact]
    public async Task A_recipe_that_is_overheard_keeps_its_input_and_its_background_job()
    {
        (project["Buildfile.yaml"], project["Makefile"]) = (
            null,
            "out: ; cat > $@; (until test -e go; do sleep 0.01; done; echo late; echo > survived) &"
        );

        var ended = await project.ExpectAsync("echo typed | incr -s --report report.html; touch go");

        await project.WaitForAsync("survived");
        Assert.Equal(("typed\n", "late\n"), (project["out"], ended.Output));
    }

    [Fact]
    public async Task All_reasons_are_given_as_why_gives_them()
    {
        project["Buildfile.yaml"] = "rules:\n  out: {deps: [a], run: cat a b > $@}";

        var ended = await project.ExpectAsync("touch a b; incr >&2; echo 1 | tee a > b; incr --events -");

        Assert.Equal(
            ["input 'a' changed", "observed input 'b' changed"],
            Lines(ended.Output)[1]["reasons"]!.AsArray().Select(each => $"{each}")
        );
    }

    [Fact]
    public async Task A_full_disk_is_an_error_and_a_closed_pipe_is_none()
    {
        Assert.Contains(
            "No space left on device",
            (await project.ExpectAsync("incr --profile /dev/full", code: 2)).Errors
        );

        // The pipe's only reader is gone before incr starts.
        await project.ExpectAsync(
            "rm out; mkfifo pipe; exec 3<>pipe 4>pipe 3<&-; incr --events - >&4 && incr --graph >&4 && incr -B >&4 2>&4"
        );
        Assert.Equal("", project["out"]);
    }

    private static List<JsonObject> Lines(string text) =>
        [.. text.TrimEnd().Split('\n').Select(line => JsonNode.Parse(line)!.AsObject())];

    private void UseRecursiveMakefile()
    {
        (project["Buildfile.yaml"], project["Makefile"]) = (null, "all: ; $(MAKE) -C sub bad");
        project["sub/Makefile"] =
            "good: ; touch $@\n" + """bad: good ; @printf '\033[31m"red"\033[0m \\ \377\n'; exit 3""";
    }
}
