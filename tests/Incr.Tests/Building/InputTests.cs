namespace Incr.Tests;

/// <summary>The kinds of input: folders, links, globs, probes, depfiles and phony targets.</summary>
public sealed class InputTests
{
    [Theory]
    [InlineData(1)]
    [InlineData((32 << 10) - 1)]
    [InlineData(32 << 10)]
    [InlineData(8 << 20)]
    [InlineData((8 << 20) + 1)]
    public void A_file_of_any_size_counts_to_its_last_byte_and_hashes_as_its_copy_does(int size)
    {
        var project = RestoreTests.Caching("rules: {out: {deps: in, run: copy $@ in; sleep 1000}}");
        foreach (var last in "ab")
        {
            project["in"] = new string('x', size - 1) + last;
            project.Runs("out");
        }

        project.Disk.Touch("out");
        Assert.Empty(project.Runs("").Restored);
    }

    [Fact]
    public void A_folder_stands_for_its_whole_tree()
    {
        var project = new FakeProject("rules: {out: {deps: data, run: cat $@ $<}}", "data/a");
        project.Runs("out");
        project["data/deep/b"] = "b";
        project.Runs("out");
        project["data/deep/b"] = "c";
        project.Runs("out");
        project.Runs("");
    }

    [Fact]
    public void A_slash_tells_a_folder_from_the_rule_of_the_same_name()
    {
        var project = new FakeProject(
            "rules: {out: {deps: lib/, run: cat $@ $<}, lib: {phony: true, run: echo}}",
            "lib/a"
        );
        project.Runs("out");
        project.Runs("lib", "lib");
    }

    [Fact]
    public void What_a_command_writes_into_a_folder_that_it_reads_is_no_input()
    {
        var project = new FakeProject("rules: {data/index: {deps: data/, run: write $@}}", "data/a");
        project.Runs("data/index");
        project.Runs("");
    }

    [Fact]
    public void A_link_counts_with_where_it_leads()
    {
        var project = new FakeProject("rules: {out: {deps: now/in, run: cat $@ $<}}", "a/in", "b/in");
        project.Disk.CreateLink("now", "a");
        project.Runs("out");
        project.Disk.CreateLink("now", "b");
        project.Runs("out");
        Assert.Equal("b/in", project["out"]);
    }

    [Fact]
    public void Every_spelling_of_a_file_is_one_target()
    {
        var project = new FakeProject(
            "rules: {all: {phony: true, deps: [a/b/x, ./a//b/x, /project/a/b/x, deep/../b/x, alias]}, a/b/x: {run: write $@}}",
            "a/b/keep"
        );
        project.Disk.CreateLink("deep", "a/b");
        project.Disk.CreateLink("alias", "deep/x");
        project.Runs("a/b/x");
    }

    [Fact]
    public void A_glob_follows_added_and_removed_files()
    {
        var project = new FakeProject(
            "rules:\n  out:\n    deps: $(glob src/**/*.c, src/old)\n    run: cat $@ $^",
            "src/a.c"
        );
        project.Runs("out");
        (project["src/b.h"], project["src/old/c.c"]) = ("", "");
        project.Runs("");
        project["src/new/b.c"] = "+b";
        project.Runs("out");
        project["src/a.c"] = null;
        project.Runs("out");
        Assert.Equal("+b", project["out"]);
    }

    [Fact]
    public void A_glob_does_not_see_what_a_clean_build_would_not()
    {
        var project = new FakeProject("rules:\n  all.txt:\n    deps: $(glob *.txt)\n    run: cat $@ $^", "a.txt");
        project.Runs("all.txt");
        project.Runs("");
    }

    [Fact]
    public void A_probe_runs_once_in_each_build_and_counts_by_what_it_prints()
    {
        var project = new FakeProject(
            "vars: {V: $(shell print version)}\nrules:\n  all: {phony: true, deps: a.v b.v}\n  '%.v': {run: write $@ $(V)}",
            "version"
        );
        project.Runs("a.v b.v");
        project.Runs("");
        Assert.Single(project.Runner.Launches);
        project["version"] = "2";
        project.Runs("a.v b.v");
        Assert.Equal(3, project.Runner.Launches.Count);
    }

    [Fact]
    public void A_probe_in_a_command_waits_for_the_inputs()
    {
        var project = new FakeProject(
            "rules: {out: {deps: mid, run: write $@ $(shell print mid)}, mid: {run: write $@ made}}"
        );
        project.Runs("mid out");
        Assert.Equal("made", project["out"]);
    }

    [Fact]
    public void What_a_rule_comes_after_is_built_first_and_causes_no_rerun()
    {
        var project = new FakeProject(
            "rules: {out: {after: first, run: write $@}, first: {deps: in, run: cat $@ $<}}",
            "in"
        );
        project.Runs("first out");
        project["in"] = "new";
        project.Runs("first");
    }

    [Fact]
    public void An_always_rule_runs_in_every_build_and_stops_there_if_nothing_changed()
    {
        var project = new FakeProject(
            "rules: {out: {deps: stamp, run: cat $@ $<}, stamp: {always: true, run: cat $@ clock}}",
            "clock"
        );
        project.Runs("stamp out");
        project.Runs("stamp");
        project["clock"] = "later";
        project.Runs("stamp out");
    }

    [Fact]
    public void A_group_stands_for_its_members_and_a_phony_command_for_a_change()
    {
        var project = new FakeProject(
            "rules: {a: {deps: group, run: write $@}, b: {deps: act, run: write $@}, group: {phony: true, deps: in}, act: {phony: true, run: echo}}",
            "in"
        );
        project.Runs("a act b", "a b");
        project.Runs("act b", "a b");
        project["in"] = "new";
        project.Runs("a", "a");
    }

    [Fact]
    public void Goals_with_a_phony_command_go_in_the_order_typed()
    {
        var project = new FakeProject("rules: {out: {run: write $@}, clean: {phony: true, run: rm out}}");
        project.Runs("out");
        project.Runs("clean out", "clean out");
        Assert.NotNull(project["out"]);
    }

    [Theory]
    [InlineData("o: a\\ b.h \\\n  c.h\n", "a b.h")]
    [InlineData("o: x.h \\\r\n y.h\r\n", "y.h")]
    [InlineData("o: \\#1$$é.h\n\\#1$$é.h:\n", "#1$é.h")]
    [InlineData("a:b.o: c:d.h\n", "c:d.h")]
    [InlineData("o p: back\\slash.h\n", "back\\slash.h")]
    public void A_depfile_is_read_as_compilers_write_it(string depfile, string header)
    {
        var project = new FakeProject("rules: {o: {run: write $@; cat o.d given, depfile: o.d}}", "c.h", "x.h")
        {
            ["given"] = depfile,
        };
        project[header] = "1";
        project.Runs("o");
        project.Runs("");
        project[header] = "2";
        project.Runs("o");
    }

    [Fact]
    public void A_name_in_a_depfile_need_not_be_unicode() =>
        A_depfile_is_read_as_compilers_write_it("o: caf\uDCE9.h\n", "caf\uDCE9.h");

    [Fact]
    public void A_promised_depfile_that_is_missing_is_a_failure()
    {
        var project = new FakeProject("rules: {o: {run: write $@, depfile: o.d}}");

        Assert.Contains("did not write its depfile 'o.d'", project.Build().Errors);
        Assert.Null(project["o"]);
    }

    [Fact]
    public void In_another_folder_the_names_and_the_depfile_follow()
    {
        var project = new FakeProject(
            "rules: {out/a.o: {deps: src/a.c, dir: src, run: cc $@ $<, depfile: out/a.o.d}}",
            "src/a.h"
        )
        {
            ["src/a.c"] = "include a.h",
        };
        Assert.Equal("cc ../out/a.o a.c", project.Runs("out/a.o").Commands.Single().Recipe.Scripts[0].Text);
        project["src/a.h"] = "new";
        project.Runs("out/a.o");
    }

    [Fact]
    public void A_glob_sees_neither_into_a_folder_that_is_an_output_nor_one_that_only_holds_outputs()
    {
        var project = new FakeProject(
            "rules:\n  build/out:\n    deps: tree\n    run: write $@ $(glob **/*.c */)\n  tree: {run: write tree/x.c}",
            "src/a.c"
        );
        project.Runs("tree build/out");
        project.Runs("");
        Assert.Equal("src/ src/a.c", project["build/out"]);
    }

    [Fact]
    public void What_a_depfile_lists_within_the_commands_own_folder_is_no_input()
    {
        var project = new FakeProject(
            "rules: {tree: {run: 'write tree/x.h; write tree.d tree: tree/x.h', depfile: tree.d}}"
        );
        project.Runs("tree");
        project.Runs("");
    }
}
