namespace Incr.Tests.Makefiles;

/// <summary>What incr adds to make, and the habits of Makefiles that it must not break by that.</summary>
public sealed class HashingTests : MakefileTest
{
    private const string Program = """
        prog: a.o b.o
        |>join $@ $^
        %.o: src/%.c
        |>cc $@ $< $(FLAGS)
        """;

    public HashingTests()
    {
        (Makefile, Project["src/a.c"], Project["a.h"]) = (Program, "include a.h", "one");
        Project.Runner.Ticks = 10;
    }

    [Fact]
    public void A_build_with_nothing_to_do_does_not_read_the_Makefile_but_says_what_reading_says()
    {
        Makefile = $"$(info hello)\n{Program}";
        Makes("a.o b.o prog");
        Makes("");
        Assert.Equal("hello\nmake: 'prog' is up to date.\n", Makes("").Printed);
        Assert.DoesNotContain("Makefile", Project.Disk.Opened);
    }

    [Fact]
    public void Touching_rebuilds_nothing_and_an_equal_object_is_not_linked_again()
    {
        Makes("a.o b.o prog");
        Project.Disk.Touch("src/b.c");
        Makes("");
        Project["src/b.c"] += "\n// a comment";
        Makes("b.o");
    }

    [Fact]
    public void By_times_touching_rebuilds_and_a_changed_flag_does_not()
    {
        Makes("a.o b.o prog", byTimes: true);
        Makes("", "FLAGS=-O2", byTimes: true);
        Project.Disk.Touch("src/b.c");
        Makes("b.o prog", byTimes: true);
    }

    [Fact]
    public void A_changed_variable_rebuilds_and_one_line_names_it()
    {
        Makes("a.o b.o prog", "FLAGS=-O1");
        var notices = Makes("a.o b.o prog", "FLAGS=-O2").Printed.Split('\n').Where(line => line.Contains("incr"));
        Assert.Equal(["incr: rebuilding 'a.o': FLAGS now has '-O2' instead of '-O1'"], notices);
    }

    [Fact]
    public void A_header_that_no_rule_names_counts_and_undoing_its_edit_restores()
    {
        Project.Options = Project.Options with { UsesCache = true };
        Makes("a.o b.o prog");
        var first = Project["prog"];
        Project["a.h"] = "two";
        Assert.Contains("observed input 'a.h' changed", Makes("a.o prog").Printed);
        Project["a.h"] = "one";
        Assert.Equal(["a.o", "prog"], Makes("").Restored);
        Assert.Equal(first, Project["prog"]);
    }

    [Fact]
    public void An_environment_variable_counts_only_if_the_Makefile_uses_it()
    {
        (Project.Environment["FLAGS"], Project.Environment["OTHER"]) = ("-O1", "1");
        Makes("a.o b.o prog");
        Makes("");
        Project.Environment["OTHER"] = "2";
        Makes("");
        Assert.DoesNotContain("Makefile", Project.Disk.Opened);
        Project.Environment["FLAGS"] = "-O2";
        Makes("a.o b.o prog");
    }

    [Fact]
    public void A_new_source_is_found_by_a_wildcard_and_by_a_pattern_rule_that_comes_first()
    {
        Makefile = "%.o: first/%.c\n|>copy $@ $<\n%.o: src/%.c\n|>copy $@ $<\n"
            + "all: $(patsubst src/%.c,%.o,$(wildcard src/*.c))";
        Makes("a.o b.o");
        Project["src/n.c"] = "n";
        Makes("n.o");
        Project["first/b.c"] = "b";
        Makes("b.o");
    }

    [Fact]
    public void A_probe_runs_once_in_each_build_and_its_answer_counts()
    {
        (Makefile, Project["flags"]) = ($"FLAGS := $(shell print flags)\n{Program}", "-O1");
        Makes("a.o b.o prog");
        Makes("");
        Project["flags"] = "-O2";
        Makes("a.o b.o prog");
        Assert.Single(Project.Runner.Launches, launch => launch.Arguments[0] == "print");
    }

    [Fact]
    public void What_make_has_built_is_adopted_and_goes_by_its_times_until_incr_builds_it()
    {
        Makes("a.o b.o prog", byTimes: true);
        Makes("");
        Project.Disk.Touch("src/a.c");
        Makes("a.o prog");
        Makes("", byTimes: true);
        Project.Disk.Touch("src/a.c");
        Makes("");
    }

    [Fact]
    public void An_edited_target_is_kept_with_a_notice_and_saved_once_make_would_replace_it()
    {
        Makefile = "out: config.h\n|>copy $@ $<\nconfig.h: a.h\n|>copy $@ $<";
        Makes("config.h out");
        Project["config.h"] = "mine";
        Assert.Contains("keeping 'config.h'", Makes("out").Printed);
        Project.Disk.Time.Tick();
        Project["a.h"] = "two";
        var saved = Makes("config.h out").Warnings.Split(' ')[^1];
        Assert.Equal(("two", "mine"), (Project["out"], Project[saved.Trim('\'')]));
    }

    [Fact]
    public void What_a_failed_recipe_left_is_never_taken_for_done()
    {
        Project["src/b.c"] = "error";
        Assert.False(Project.Make().Succeeded);
        Assert.Equal("half", Project["b.o"]);
        Assert.Contains("*** [Makefile:4: b.o] Error 1", Project.Make().Printed);
    }

    [Fact]
    public void An_intermediate_file_that_is_gone_is_made_again_only_if_it_would_differ()
    {
        Makefile = "all: a.end\n%.end: %.mid\n|>copy $@ $<\n%.mid: src/%.c\n|>copy $@ $< $(FLAGS)";
        Makes("a.mid a.end");
        Assert.Null(Project["a.mid"]);
        Project.Disk.Touch("src/a.c");
        Makes("");
        Makes("a.mid a.end", "FLAGS=x");
    }

    [Fact]
    public void A_target_that_stays_is_told_what_make_would_tell_it_or_all_if_a_flag_has_changed()
    {
        Makefile = "list: src/a.c src/b.c a.h\n|>write $@ $? $(FLAGS)";
        Makes("list");

        Project.Disk.Touch("src/a.c");
        Project.Disk.Write("src/b.c", "new, but dated back", modified: 1);
        Makes("list");
        Assert.Equal("src/a.c src/b.c", Project["list"]);

        Project["a.h"] = "two";
        Makes("list", "FLAGS=x");
        Assert.Equal("src/a.c src/b.c a.h x", Project["list"]);
    }

    [Fact]
    public void A_recipe_that_needs_FORCE_only_to_decide_for_itself_is_spared_and_restored()
    {
        Project.Options = Project.Options with { UsesCache = true };
        Makefile = "out: a.h FORCE\n|>$(if $(filter-out FORCE,$?),copy $@ $<)\nFORCE:";
        Makes("out");
        Project.Disk.Touch("a.h");
        Makes("");
        Project["a.h"] = "two";
        Makes("out");
        Project["a.h"] = "one";
        Assert.Equal(["out"], Makes("").Restored);
    }

    [Fact]
    public void A_recipe_that_needs_FORCE_runs_in_every_build()
    {
        Project.Options = Project.Options with { UsesCache = true };
        Makefile = "out: version\n|>copy $@ $<\nversion: FORCE\n|>write $@ 1\nFORCE:";
        Makes("version out");
        Makes("version");
        Makes("version");
    }

    [Fact]
    public void What_one_recipe_sets_with_eval_does_not_make_another_due()
    {
        Makefile = "all: a b\na b: a.h\n|>$(eval N += x)copy $@ $< $(words $(N))";
        Makes("a b");
        Project["a"] = null;
        Makes("a");
        Makes("");
    }

    [Fact]
    public void A_target_that_another_recipe_makes_on_the_side_is_left_to_that()
    {
        Makefile = "all: lib a.o\nlib: src/a.c\n|>cc a.o $<; copy $@ a.o\na.o: src/a.c\n|>cc $@ $< other";
        Makes("lib");
        Project.Disk.Touch("src/a.c");
        Makes("");
    }

    [Fact]
    public void A_side_file_that_a_later_recipe_removes_is_not_missed()
    {
        Makefile = "b: a\n|>copy $@ $<; rm scratch\na: a.h\n|>copy $@ $<; write scratch x";
        Makes("a b");
        Makes("");
    }

    [Theory]
    [InlineData("echo CC a; copy $@ $<", false)]
    [InlineData("@echo 'CC; a' && copy   $@ \\\n $<  ", false)]
    [InlineData("echo CC\n|>copy $@ $<", false)]
    [InlineData("echo CC > log; copy $@ $<", true)]
    [InlineData("copy $@ $< ''", true)]
    public void Only_a_change_that_can_bear_on_the_target_counts(string recipe, bool counts)
    {
        Makefile = "out: a.h\n|>copy $@ $<";
        Makes("out");
        Makefile = $"out: a.h\n|>{recipe}";
        Makes(counts ? "out" : "");
    }

    [Fact]
    public void Side_by_side_a_target_waits_for_a_generated_file_that_it_read_last_time()
    {
        Makefile = "all: gen.h a.o\ngen.h: a.h\n|>hook; copy $@ $<\na.o: src/a.c\n|>cc $@ $<";
        Project["src/a.c"] = "include gen.h";
        Makes("gen.h a.o");
        Makes("", "-j2");
        (Project["a.h"], Project.Runner.Hook) = ("two", _ => Thread.Sleep(50));
        Makes("gen.h a.o", "-j2");
        Assert.Equal("two", Project["a.o"]);
    }

    [Theory]
    [InlineData("x.o")]
    [InlineData("x.end")]
    public void A_source_that_suits_an_earlier_pattern_rule_is_noticed_for_a_goal_and_for_a_link_in_a_chain(string goal)
    {
        (Makefile, Project["x.b"]) = ("%.end: %.o ; copy $@ $<\n%.o: %.a ; copy $@ $<\n%.o: %.b ; copy $@ $<", "b");
        Project.Make(goal);
        Makes("", goal);
        Project["x.a"] = "a";
        Project.Make(goal);
        Assert.Equal("a", Project[goal]);
    }

    [Fact]
    public void Prerequisites_that_a_recipe_has_listed_for_another_target_count()
    {
        Makefile = "-include more.d\nout: ; join $@ $^\nlisted: ; copy more.d list; write $@ $(V)";
        foreach (var (round, list) in ((string[])["a.h", "a.h src/b.c"]).Index())
        {
            Project["list"] = $"out: {list}\n";
            Makes("listed", $"listed V=x{round}");
            Makes("out", "out");
            Makes("", "out");
        }
    }

    [Theory]
    [InlineData("write $@ $(if $(filter x,$(shell echo x)),$(V),other)")]
    [InlineData("$(eval U = $$(V)) write $@ $(U)")]
    public void A_variable_counts_that_only_the_real_expansion_comes_to(string recipe)
    {
        Makefile = $"out: ; {recipe}";
        Makes("out", "V=1");
        Makes("out", "V=2");
        Assert.Equal("2", Project["out"]);
    }

    [Fact]
    public void An_object_that_make_has_rebuilt_is_compiled_again_and_saved()
    {
        Makes("a.o b.o prog");
        Project["a.o"] = "\u007FELF by make";

        var saved = Makes("a.o").Warnings.Split("saved as ")[1].Split(',')[0];

        Assert.Equal(("one", "\u007FELF by make"), (Project["a.o"], Project[saved]));
    }

    [Fact]
    public void Why_gives_reasons_and_runs_nothing()
    {
        Makes("a.o b.o prog");
        Project["a.h"] = "two";
        Assert.Equal(
            "a.o:\n  observed input 'a.h' changed\n  its last run was pure, since it compiles\n"
                + "prog:\n  input 'a.o' is due to be rebuilt, and may change\n"
                + "  its last run was pure, since it runs only known programs\n",
            Project.Make("", invocation => invocation with { Explains = true }).Printed
        );
        Assert.Empty(Project.Runner.Launches);
    }

    [Fact]
    public void A_listing_counts_the_side_files_of_a_prerequisite_alike_whether_or_not_that_has_just_run()
    {
        Project.Disk.Write("/bin/ls", "", isExecutable: true);
        Makefile = """
            all: lib ; echo
            .PHONY: all
            lib: a.lo a.h
            |>ls $@ libs
            a.lo:
            |>mkdir libs
            |>write libs/a.o x
            |>write $@ x
            """;
        Makes("a.lo lib all");

        Makes("all", "ANOTHER=request");
    }

    [Fact]
    public void What_has_failed_under_ignore_errors_is_still_due()
    {
        Makefile = "out: half\n|>join $@ $^\nhalf: a.h\n|>write $@ x\n|>fail";

        var finished = Makes("half out", "-i").Events.OfType<CommandFinished>();

        Assert.Equal(2, finished.Count(each => each is { Fault: null, WasInterrupted: false }));
        Assert.False(Project.Make().Succeeded);
    }

    [Fact]
    public void A_line_that_may_fail_leaves_its_target_due_only_if_that_was_not_made()
    {
        Makefile = "all: old new\nold: a.h\n|>-fail\nnew: a.h\n|>-fail\n|>write $@ x";
        Project["old"] = "stale";
        Project.Disk.Clock.WaitPast(Project.Disk.Clock.Now);
        Project["a.h"] = "two";

        Makes("old new", "-B");

        Assert.Equal("stale", Project["old"]);
        Makes("old");
    }

    [Fact]
    public void A_target_stays_for_a_recipe_that_may_fail_to_make_it_anew()
    {
        Makefile = "all: out ; join $@ $^\nout: a.h\n|>-copy $@ $(FROM)";
        Makes("out all", "FROM=a.h");
        Makefile = "all: out ; join $@ $^\nout: a.h\n|>-fail\n|>cat $@";

        Assert.True(Project.Make().Succeeded);

        Assert.Equal("one", Project["out"]);
    }

    [Fact]
    public void A_chain_of_targets_may_be_very_long()
    {
        Makefile = string.Concat(Enumerable.Range(0, 50_000).Select(i => $"t{i}: t{i + 1}\n")) + "t50000: ; write $@ x";
        Makes("t50000", "-r");
    }

    [Fact]
    public void A_Makefile_that_is_remade_without_end_is_an_error()
    {
        Makefile = "include more\nall:\nmore: FORCE\n|>write $@\nFORCE:";
        Assert.Contains("remade 100 times, and 'more' is due again", Project.Make().Printed);
    }
}
