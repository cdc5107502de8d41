namespace Incr.Tests.Observing;

/// <summary>What a command is seen to use counts, though its rule does not name it.</summary>
public sealed class ObservedInputTests
{
    private readonly FakeProject project = RestoreTests.Caching("rules: {out: {run: cc $@ main.c}}");

    public ObservedInputTests() => (project["main.c"], project["a.h"]) = ("include a.h", "one");

    [Fact]
    public void A_file_that_was_read_counts_by_content_also_in_the_cache()
    {
        project.Runs("out");
        project["a.h"] = "one";
        project.Runs("");
        project["a.h"] = "two";

        Assert.Equal("observed input 'a.h' changed", project.DryRun().Reasons["out"]);
        project.Clean();
        project.Runs("out");
        project["a.h"] = "one";
        Assert.Equal(["out"], project.Runs("").Restored);
        Assert.Equal("one", project["out"]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("depfile: out.d,")]
    public void A_new_header_that_shadows_an_old_one_counts(string depfile)
    {
        project.Buildfile = $"rules: {{out: {{{depfile} run: cc $@ main.c}}}}";
        project.Runs("out");
        project["first/other.h"] = "";
        project.Runs("");
        project["first/a.h"] = "new";

        Assert.Equal("observed input 'first/a.h' has appeared", project.DryRun().Reasons["out"]);
        project.Runs("out");
        Assert.Equal("new", project["out"]);
    }

    [Fact]
    public void Absent_files_cost_one_look_for_their_folder()
    {
        var tests = Enumerable.Range(0, 200).Select(i => $"when inc/{i}.h write $@");
        (project.Buildfile, project["inc/x"]) = ($"rules: {{out: {{run: write $@; {string.Join("; ", tests)}}}}}", "");
        project.Runs("out");
        project.Disk.Looks = default;

        project.Runs("");

        Assert.InRange(project.Disk.Looks.Stats, 1, 20);
    }

    [Fact]
    public void A_file_that_was_only_tested_for_counts_by_being_there()
    {
        project.Buildfile = "rules: {out: {run: write $@; when a.h write $@ yes}}";
        project.Runs("out");
        project["a.h"] = "two";
        project.Runs("");
        project["a.h"] = null;
        Assert.Equal("observed input 'a.h' is missing", project.DryRun().Reasons["out"]);
    }

    [Fact]
    public void Each_link_on_the_way_counts_and_dots_are_resolved_after_it()
    {
        (project["v1/inc/x"], project["v1/data"], project["v2/inc/x"], project["v2/data"]) = ("", "one", "", "two");
        project.Disk.CreateLink("inc", "v1/inc");
        project.Buildfile = "rules: {out: {run: copy $@ inc/../data}}";
        project.Runs("out");
        project["data"] = "elsewhere";
        project.Runs("");
        project["v1/data"] = "changed";
        Assert.Equal("observed input 'v1/data' changed", project.DryRun().Reasons["out"]);
        project.Runs("out");

        project.Disk.CreateLink("inc", "v2/inc");
        project.Runs("out");
        Assert.Equal("two", project["out"]);
    }

    [Fact]
    public void A_loop_of_links_is_no_trouble()
    {
        project.Disk.CreateLink("loop", "loop");
        project.Buildfile = "rules: {out: {run: write $@; when loop/x write $@ yes}}";
        project.Runs("out");
        project.Runs("");
        (project["loop"], project["loop/x"]) = (null, "");
        project.Runs("out");
    }

    [Fact]
    public void A_script_rests_on_its_interpreter_and_on_what_the_path_finds()
    {
        project.Disk.Write("/bin/tool", "#! /opt/lang -x\n", isExecutable: true);
        project.Disk.Write("/opt/lang", "1", isExecutable: true);
        project.Buildfile = "rules: {out: {run: when /local/tool write $@; run /bin/tool; write $@}}";
        project.Runs("out");
        project.Disk.Write("/opt/lang", "2", isExecutable: true);
        project.Runs("out");

        project.Disk.Write("/other/tool", "", isExecutable: true);
        project.Environment["PATH"] = "/other:/bin";
        Assert.Equal("observed tool 'tool' changed", project.DryRun().Reasons["out"]);
    }

    [Fact]
    public void A_listing_counts_sources_and_what_is_waited_for_but_no_other_output()
    {
        const string Rules = """
            rules:
              all: {phony: true, deps: [out, dir/other]}
              out: {after: AFTER, run: ls $@ dir}
              dir/%: {run: write $@}
            """;
        (project.Buildfile, project["dir/a"]) = (Rules.Replace("AFTER", "dir/b"), "");
        Assert.Equal("", project.Runs("dir/b out dir/other").Warnings);
        project.Runs("");

        project["dir/c"] = "";
        Assert.Equal("observed folder 'dir' has other entries", project.DryRun().Reasons["out"]);
        project.Runs("out");
        project.Buildfile = Rules.Replace("AFTER", "dir/b dir/d");
        project.Runs("dir/d out");
        project.Runs("");
    }

    [Theory]
    [InlineData("a.h", "two")]
    [InlineData("first/a.h", "two")]
    [InlineData("a.h", null)]
    public void A_change_after_the_command_has_looked_makes_it_run_again(string path, string? text)
    {
        project.Buildfile = "rules: {out: {run: cc $@ main.c; hook}}";
        (project.TimePasses, project.Runner.Ticks, project.Runner.Hook) = (false, 0, _ => project[path] = text);

        Assert.Equal(
            $"the command for 'out' will run again: '{path}' changed while it ran",
            project.Runs("out").Warnings
        );
        Assert.Equal(["out"], project.Build().Ran);
    }

    [Fact]
    public void A_change_before_the_command_has_looked_does_not()
    {
        project.Buildfile = "rules: {out: {run: hook; cc $@ main.c}}";
        project.Runner.Hook = _ => project["a.h"] = "two";

        Assert.Equal("", project.Runs("out").Warnings);
        project.Runs("");
    }

    [Theory]
    [InlineData("logs/today")]
    [InlineData("deep/er/x.pid")]
    [InlineData("/home/me/.cache/ccache/x")]
    [InlineData("/home/me/.own/x")]
    [InlineData("/ccache/x")]
    [InlineData("a/CMakeFiles/Progress/1")]
    [InlineData("/proc/stat")]
    public void An_unobserved_path_is_neither_input_nor_output(string path)
    {
        (project.Environment["HOME"], project.Environment["CCACHE_DIR"], project[path]) = ("/home/me", "/ccache", "");
        project.Buildfile =
            $"settings: {{unobserved: [logs, '**/*.pid', ~/.own]}}\nrules: {{out: {{run: copy {path} {path} more; write $@}}}}";
        project.Runs("out");
        project[path] = "other";
        project.Runs("");
        project.Clean();
        Assert.Equal(["out"], project.Runs("").Restored);
    }

    [Fact]
    public void A_path_that_is_no_longer_unobserved_is_found()
    {
        var rules = project.Buildfile;
        project.Buildfile = $"settings: {{unobserved: a.h}}\n{rules}";
        project.Runs("out");
        (project.Buildfile, project["a.h"]) = (rules, "two");
        project.Runs("out");
    }

    [Fact]
    public void A_project_within_a_cache_folder_is_observed_all_the_same()
    {
        project.Environment["XDG_CACHE_HOME"] = "/";
        project.Runs("out");
        project["a.h"] = "two";
        project.Runs("out");
    }

    [Fact]
    public void A_fingerprint_stands_for_an_observed_read()
    {
        project.Buildfile = "rules: {out: {fingerprint: {'%.h': print $<.api}, run: cc $@ main.c}}";
        project["a.h.api"] = "1";
        project.Runs("out");
        project["a.h"] = "two";
        project.Runs("");
        (project["a.h"], project["a.h.api"]) = ("three", "2");
        project.Runs("out");
    }

    [Fact]
    public void A_run_that_appends_keeps_what_the_first_one_read()
    {
        project.Buildfile = "rules: {out: {deps: $(glob *.log), run: cat $@ a.h $^, append: cat $@ $?}}";
        project["1.log"] = "1";
        project.Runs("out");
        project["2.log"] = "2";
        Assert.EndsWith("appended", project.DryRun().Reasons["out"]);
        project.Runs("out");
        project["a.h"] = "two";
        project.Runs("out");
        Assert.Equal("two12", project["out"]);
    }

    [Fact]
    public void A_mere_compile_is_restored_under_another_environment_unless_a_linker_would_heed_it()
    {
        project.Runs("out");
        project.Environment["USER"] = "other";
        project.Clean();
        project.Runs("");
        project.Environment["LD_LIBRARY_PATH"] = "/opt";
        project.Clean();
        project.Runs("out");
    }

    [Fact]
    public void A_watcher_follows_what_was_read_listed_or_missed_even_by_a_command_that_failed()
    {
        (project.Buildfile, project["dir/a"]) = (
            "rules: {out: {run: ls side dir; copy tmp data; rm tmp; cc $@ main.c}}",
            ""
        );
        using var watch = new FakeWatch(project);
        Assert.False(watch.CatchUp().Succeeded);

        foreach (var path in (string[])["data", "dir/b", "a.h", "first/a.h"])
        {
            project[path] = "new";
            Assert.Single(watch.Runs("out").Rounds);
        }

        project["unread"] = "";
        Assert.Empty(watch.Runs("").Rounds);
    }
}
