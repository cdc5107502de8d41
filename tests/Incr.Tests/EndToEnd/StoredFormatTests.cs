namespace Incr.Tests.EndToEnd;

/// <summary>
/// What a release stored must open whole in every later one. Each sample is a built project with its store,
/// whose commands use only shell built-ins so that no key holds a tool of the machine that made it. To make one, run
/// the released binary under <c>env -i</c>, with <c>/*</c> unobserved.
/// </summary>
public sealed class StoredFormatTests
{
    private const string IncrForMakefile = "INCR_UNOBSERVED='/*' incr";

    [Fact]
    public async Task A_stored_value_and_the_record_of_a_missing_intermediate_still_spare_their_commands()
    {
        using var project = BuiltProject("format-6-tasks");

        await project.RunsAsync("", "incr --cache gc >&2; incr");
        await project.RunsAsync("$(first a.in) middle out", "echo new > a.in; incr");
    }

    [Fact]
    public async Task A_stored_build_with_loose_and_packed_parts_still_knows_its_inputs_and_outputs()
    {
        using var project = BuiltProject("format-6");

        var ended = await project.ExpectAsync("incr");
        Assert.Equal(("", ""), (ended.Ran, ended.Errors));
        await project.RunsAsync("packed", "echo three > old.in; incr");
        Assert.Equal("3 removed\n", (await project.ExpectAsync("incr --clean")).Output);
    }

    [Fact]
    public async Task A_stored_run_may_be_a_deploy_and_so_is_done_again_after_another_that_left_the_same_stamp()
    {
        using var project = BuiltProject("format-6");
        await project.RunsAsync("", "cp new.in first.in; incr");
        await project.RunsAsync("loose", "echo unread >> new.in; incr loose");
        await project.RunsAsync("loose", "cp first.in new.in; incr");
    }

    [Fact]
    public async Task A_stored_build_from_a_Makefile_reruns_no_compile_and_still_knows_its_inputs_and_outputs()
    {
        using var project = BuiltProject("format-6-make");

        // By times, both objects are out of date.
        var ended = await project.ExpectAsync($"touch -d yesterday *.o; touch *.c out; {IncrForMakefile}");
        Assert.Equal(("make: 'out' is up to date.\n", ""), (ended.Output, ended.Errors));

        // The recipe of 'out' is no compile, so nothing says that running it again is harmless.
        Assert.Contains(
            "'out' is out of date (observed input 'data' changed), but is left as make would leave it",
            (await project.ExpectAsync($"echo two > data; {IncrForMakefile}")).Errors
        );
        Assert.Equal("compiling a.c\n", (await project.ExpectAsync($"echo new > a.h; {IncrForMakefile}")).Output);
        Assert.Equal("3 removed\n", (await project.ExpectAsync("incr --clean")).Output);
    }

    [Fact]
    public async Task A_store_of_format_6_is_closed_and_its_saved_files_are_renamed_but_not_by_a_dry_run()
    {
        using var project = BuiltProject("format-6");
        project[".incr/saved/20260101-000000/src/gen.c"] = "edited";

        Assert.Equal("", (await project.ExpectAsync("chmod 755 .incr; incr -n && grep -qx 6 .incr/format")).Output);
        await project.RunsAsync("");

        var found = await project.ExpectAsync("stat -c %a .incr; cat .incr/format; find .incr -name '*.[cd]*'");
        Assert.StartsWith("700\n7\n", found.Output);
        Assert.DoesNotMatch(@"\.(c|db)\n", found.Output);
        Assert.Equal("edited", project[".incr/saved/20260101-000000/src.saved/gen.c.saved"]);
    }

    [Fact]
    public async Task A_command_that_was_stored_unmasked_is_explained_without_the_words_that_it_has_lost()
    {
        using var project = BuiltProject("format-6-make");
        project["Makefile"] = "out: data\n\ttrue\n";

        var why = (await project.ExpectAsync($"touch -d yesterday out; {IncrForMakefile} --why")).Output;

        Assert.Matches(@"was:[ .\n]+now: true", why);
    }

    [Fact]
    public async Task A_stored_shared_cache_still_restores()
    {
        using var project = new RealProject();
        project.CopyFrom("tests/Incr.Tests/Samples/shared-1", "in", _ => true);
        foreach (var folder in (string[])["ac", "cas"])
            project.CopyFrom($"tests/Incr.Tests/Samples/shared-1/{folder}", folder, _ => true);

        await project.RunsAsync("", "incr=$(command -v incr); cd in; env -i $incr --shared-cache ..");

        Assert.Equal("one\n", project["in/out.side"]);
    }

    [Fact]
    public async Task A_stored_history_still_lists_its_build_and_knows_its_file()
    {
        using var project = new RealProject();
        project.CopyFrom("tests/Incr.Tests/Samples/history-1", ".incr/history", _ => true);

        var log = (await project.ExpectAsync("export TZ=UTC; incr --log; incr --log out")).Output;

        Assert.Matches(
            @"^2026-12-26 \S+  ok  \S+ s  1 run  incr out\nout: run at .*\n.*removed\n.*does not exist\n.*cp in out\n  inputs +in\n$",
            log
        );
    }

    [Theory]
    [InlineData("$incr --cache import ../export")]
    [InlineData("mkdir -p .incr/cache; mv ../runs ../contents .incr/cache")]
    public async Task A_stored_observed_run_still_restores_with_its_side_file(string install)
    {
        using var project = new RealProject();
        project.CopyFrom("tests/Incr.Tests/Samples/cache-2", "in", file => Path.GetFileName(file) != "export");
        foreach (var folder in (string[])["", "runs", "contents"])
        {
            project.CopyFrom($"tests/Incr.Tests/Samples/cache-2/{folder}", folder, file =>
                !file.EndsWith(".yaml", StringComparison.Ordinal)
            );
        }

        await project.RunsAsync("", $"incr=$(command -v incr); cd in; {install} && env -i $incr");

        Assert.Equal("one\n", project["in/side"]);
    }

    [Theory]
    [InlineData("format-6", "incr")]
    [InlineData("format-6", "incr --clean")]
    [InlineData("format-6-make", "incr")]
    [InlineData("format-6-make", "incr -n")]
    public async Task A_store_of_an_unreleased_format_is_refused_and_nothing_is_lost(string sample, string command)
    {
        // The history gains an entry for the failed build.
        const string Listing = "find . -type f ! -path './.incr/history/*' | sort | xargs cksum";
        using var project = BuiltProject(sample);
        project[".incr/format"] = "5\n";
        project[".incr/saved/20260101-000000/gen.c"] = "edited";
        var before = await project.ExpectAsync(Listing);

        var ended = await project.ExpectAsync(command, code: 2);

        Assert.EndsWith(
            "'.incr' has format 5, which no release of incr wrote, and this one reads 6 to 7; "
                + "move that folder out of the project, with any files of yours in '.incr/saved', and build again\n",
            ended.Errors
        );
        Assert.Equal(before, await project.ExpectAsync(Listing));
    }

    [Fact]
    public async Task An_export_of_an_unreleased_format_is_refused()
    {
        using var project = BuiltProject("format-6");
        project["export"] = "incr cache export 1\n";

        Assert.EndsWith(
            "cannot import 'export': it has format 1, which no release of incr wrote; "
                + "build the project, and make a new export with 'incr --cache export'\n",
            (await project.ExpectAsync("incr --cache import export", code: 2)).Errors
        );
    }

    private static RealProject BuiltProject(string sample)
    {
        var project = new RealProject();
        project.CopyFrom($"tests/Incr.Tests/Samples/{sample}", "", _ => true);
        foreach (var folder in (string[])["", "journal", "loose"])
            project.CopyFrom($"tests/Incr.Tests/Samples/{sample}/store/{folder}", $".incr/{folder}", _ => true);
        return project;
    }
}
