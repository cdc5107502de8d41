namespace Incr.Tests;

/// <summary>What is stored, and when it is restored in place of a run.</summary>
public sealed class RestoreTests
{
    private readonly FakeProject project = Caching("rules: {out: {deps: in, run: cat $@ $<}}");

    /// <summary>A project whose scripts each take a second.</summary>
    internal static FakeProject Caching(string buildfile) =>
        new(buildfile, "in")
        {
            Options = new() { Jobs = 1 },
            Runner = { Ticks = 100 },
        };

    [Fact]
    public void Going_back_to_an_earlier_input_or_cleaning_costs_no_run()
    {
        project.Runs("out");
        project["in"] = "other";
        project.Runs("out");
        project["in"] = "in";

        Assert.Equal("input 'in' changed\nit can be restored from the cache", project.DryRun().Reasons["out"]);
        Assert.Equal(["out"], project.Runs("").Restored);
        Assert.Empty(project.Runs("").Restored);
        project.Clean();
        Assert.Equal(["out"], project.Runs("").Restored);
        Assert.Equal("in", project["out"]);
    }

    [Fact]
    public void Each_version_of_a_header_has_its_own_result_and_is_followed_after_a_restore()
    {
        (project.Buildfile, project["in"]) = ("rules: {out: {deps: in, run: cc $@ $<, depfile: $@.d}}", "include v.h");
        foreach (var (version, ran) in new[] { ("1", "out"), ("2", "out"), ("1", ""), ("2", ""), ("3", "out") })
        {
            project["v.h"] = version;
            project.Runs(ran);
            Assert.Equal(version, project["out"]);
        }
    }

    [Fact]
    public void A_restore_brings_back_folders_links_permissions_and_what_was_printed()
    {
        project.Buildfile =
            "rules: {tree: {outputs: link, run: write tree/a/key x; ln tree/b a; ln link /etc; hook; echo careful}}";
        project.Runner.Hook = _ => project.Disk.SetMode("tree/a/key", 0b111_000_000);
        project.Runs("tree");
        project.Clean();

        var printed = project.Runs("").Events.OfType<CommandFinished>().Single().Output.TextOf(isError: false);

        Assert.Equal(("careful\n", "x", "/etc"), (printed, project["tree/b/key"], project.Disk.ReadLink("link")));
        Assert.Equal(0b111_000_000, project.Disk.Stat("tree/a/key", followLink: false).Mode);
    }

    [Fact]
    public void An_edited_output_is_saved_before_a_restore_replaces_it()
    {
        project.Runs("out");
        project["out"] = "precious";

        Assert.Contains("saved as", project.Runs("").Warnings);
        Assert.Equal("in", project["out"]);
    }

    [Theory]
    [InlineData("cache: false, run: write $@")]
    [InlineData("always: true, run: write $@")]
    [InlineData("pool: console, run: write $@")]
    [InlineData("outputs: /elsewhere, run: write $@; write /elsewhere")]
    [InlineData("observe: false, run: write $@ --coverage")]
    [InlineData("deps: dated.c, run: cat $@ $<")]
    [InlineData("deps: in, depfile: out.d, run: cc $@ $<")]
    public void What_cannot_be_replayed_runs_again(string keys)
    {
        (project.Buildfile, project["dated.c"], project["in"]) = (
            $"rules: {{out: {{{keys}}}}}",
            "__DATE__",
            "include dated.c"
        );
        project.Runs("out");
        project.Clean();
        project.Runs("out");
    }

    [Fact]
    public void Without_the_cache_nothing_is_stored_or_restored_and_always_make_really_runs()
    {
        var without = project.Options with { UsesCache = false };
        project.Build(options: without);
        project.Clean();
        project.Runs("out");
        project.Clean();

        Assert.Equal(["out"], project.Build(options: without).Ran);
        Assert.Equal(["out"], project.Build(options: project.Options with { AlwaysMake = true }).Ran);
    }

    [Theory]
    [InlineData("LANG", "out")]
    [InlineData("SSH_TTY", "")]
    [InlineData("NOTE", "")]
    public void A_restore_needs_the_environment_as_it_was_apart_from_what_is_incidental_or_ignored(
        string variable,
        string ran
    )
    {
        project.Buildfile = "rules: {out: {ignore: NOTE, run: run tool; write $@}}";
        project.Disk.Write("tool", "", isExecutable: true);
        project.Runs("out");
        project.Environment[variable] = "new";
        project.Runs("");
        project.Clean();
        project.Runs(ran);
    }

    [Fact]
    public void A_run_whose_input_changed_under_it_is_not_stored()
    {
        project.Buildfile = "rules: {out: {deps: in, run: hook; cat $@ $<}}";
        project.Runner.Hook = _ => project["in"] = "edited";
        project.Runs("out");

        (project.Runner.Hook, project["in"], project["out"]) = (_ => { }, "in", null);
        project.Runs("out");
    }

    [Theory]
    [InlineData(0, 1, 0)]
    [InlineData(2, 1, 1)]
    [InlineData(2, 4_000_000, 0)]
    [InlineData(100, 4_000_000, 1)]
    public void What_is_cheaper_to_remake_is_not_stored(int hundredths, int size, int results)
    {
        (project.Runner.Ticks, project["in"]) = (hundredths, new string('x', size));
        project.Runs("out");
        Assert.Equal(results, project.Care(cache => cache.Stats()).Results);
    }

    [Fact]
    public void Once_copying_has_proved_slower_than_a_command_the_command_runs()
    {
        project.Buildfile = "rules: {quick: {run: write $@}, slow: {run: sleep 9000000; write $@}}";
        project.Runs("quick", "quick");
        project.Disk.BeforeChange = () => project.Disk.Time.Tick(100_000);
        project.Runs("slow", "slow");
        project.Disk.BeforeChange = () => { };
        project.Clean();

        Assert.Equal(["slow"], project.Runs("quick", "quick slow").Restored);
    }

    [Fact]
    public void Any_file_of_the_cache_cut_or_changed_at_any_byte_is_a_miss_and_is_reported()
    {
        project.Runs("out");
        foreach (var file in project.Disk.Files(".incr/cache/runs").Concat(project.Disk.Files(".incr/cache/contents")).ToList())
        {
            for (var (at, length) = (0, ByteText.Encode(project[file]!).Length); at < 2 * length; at++)
            {
                var bytes = ByteText.Encode(project[file]!);
                bytes[at / 2] ^= 0x10;
                (project[file], project["out"]) = (ByteText.Decode(at % 2 == 0 ? bytes : bytes[..(at / 2)]), null);

                project.Runs("out");
                Assert.True(project.Store.IsDamageReported && project["out"] == "in");
                length = Math.Min(length, ByteText.Encode(project[file]!).Length);
            }
        }

        project["out"] = null;
        project.Runs("");
    }

    [Fact]
    public void A_cache_that_cannot_be_written_costs_a_warning_and_not_the_build()
    {
        project[".incr/cache"] = "in the way";

        Assert.Contains("not stored in the cache", project.Runs("out").Warnings);
        project.Runs("");
    }

    [Theory]
    [InlineData(0, "c")]
    [InlineData(1.5, "c")]
    [InlineData(60, "a b c")]
    public void A_crash_loses_only_what_finished_after_the_last_checkpoint(double seconds, string ranAgain)
    {
        project.Buildfile =
            "rules: {c: {deps: b, run: hook; write $@}, b: {deps: a, run: write $@}, a: {run: write $@}}";
        project.Options = project.Options with { UsesCache = false, CheckpointPeriod = TimeSpan.FromSeconds(seconds) };
        project.Runner.Hook = _ => project.Disk.BeforeChange = () => throw new OperationCanceledException();
        Assert.Throws<OperationCanceledException>(() => project.Build());

        (project.Runner.Hook, project.Disk.BeforeChange) = (_ => { }, () => { });
        project.Runs(ranAgain);
    }

    [Fact]
    public void A_real_run_displaces_the_cached_one_even_if_it_is_not_stored_itself()
    {
        (project.Buildfile, project["undeclared"]) = ("rules: {out: {run: cat $@ undeclared}}", "old");
        project.Runs("out");
        (project["undeclared"], project.Runner.Ticks) = ("new", 0);
        project.Build(options: project.Options with { AlwaysMake = true });
        project.Clean();

        project.Runs("out");
        Assert.Equal("new", project["out"]);
    }

    [Fact]
    public void A_header_that_is_saved_at_any_write_of_a_restore_is_built_by_the_next_build_at_the_latest()
    {
        project.Buildfile = "default: [a.o, b.o]\nrules: {'%.o': {deps: in, run: cc $@ $<, depfile: $@.d}}";
        project["in"] = "include v.h";
        for (var (saving, count) = (0, int.MaxValue); saving < count; saving++)
        {
            project["v.h"] = "old";
            project.Build();
            project.Clean();
            count = 0;
            project.Disk.BeforeChange = () =>
            {
                if (count++ == saving)
                    project["v.h"] = $"new {saving}";
            };
            project.Build();
            project.Disk.BeforeChange = () => { };

            Assert.True(project.Build().Succeeded);
            Assert.Equal((project["v.h"], project["v.h"]), (project["a.o"], project["b.o"]));
        }
    }

    [Fact]
    public void Restores_with_nothing_stored_between_them_are_noted_once()
    {
        project.Runs("out");
        var (stored, once, twice) = (RunsStatus(), AfterRestore(), AfterRestore());
        Assert.NotEqual(stored, once);
        Assert.Equal(once, twice);

        FileStatus AfterRestore()
        {
            project.Clean();
            Assert.Equal(["out"], project.Runs("").Restored);
            return RunsStatus();
        }

        FileStatus RunsStatus() =>
            project.Disk.Stat(project.Disk.Files(".incr/cache/runs").Single(), followLink: false);
    }

    [Fact]
    public void A_key_keeps_the_runs_that_were_last_used()
    {
        (project.Buildfile, project["in"]) = ("rules: {out: {deps: in, run: cc $@ $<, depfile: $@.d}}", "include v.h");
        foreach (
            var (version, ran) in Enumerable.Range(0, 33).Select(i => (i, "out")).Concat([(1, ""), (0, "out"), (1, "")])
        )
        {
            project["v.h"] = $"{version}";
            project.Runs(ran);
        }
    }

    [Fact]
    public void A_disk_that_fails_at_any_write_of_a_restore_gives_the_output_or_an_error()
    {
        project.Runs("out");
        for (var (failing, count) = (0, int.MaxValue); failing < count; failing++)
        {
            (project["out"], count) = (null, 0);
            project.Disk.BeforeChange = () => _ = count++ != failing ? 0 : throw new IOException("no space");
            var hasSucceeded = false;
            Assert.True(Record.Exception(() => hasSucceeded = project.Build().Succeeded) is null or IOException);
            project.Disk.BeforeChange = () => { };

            Assert.True(project["out"] == "in" || (!hasSucceeded && project["out"] is null));
            Assert.True(project.Build().Succeeded);
        }
    }
}
