namespace Incr.Tests.Makefiles;

/// <summary>What is skipped, restored and redone follows from what a recipe was seen to do.</summary>
public sealed class RunKindTests : MakefileTest
{
    private const string Pure = "copy $@ $< $(V)",
        Unknown = "run tool; copy $@ $< $(V)",
        Acting = "send; copy $@ $< $(V)";

    public RunKindTests()
    {
        (Project["in"], Project["/elsewhere/file"], Project.Runner.Ticks) = ("one", "", 10);
        Project.Disk.Write("tool", "", isExecutable: true);
        Project.Options = Project.Options with { UsesCache = true };
    }

    [Theory]
    [InlineData(Pure, "pure, since it runs only known programs")]
    [InlineData("run tool; cc $@ $<", "pure, since it compiles")]
    [InlineData("write $@; cat $@ $<", "pure, since it runs only known programs")]
    [InlineData("rm log; cat log $<; copy $@ $<", "pure, since it runs only known programs")]
    [InlineData(Unknown, "unknown, since it runs 'tool', which incr does not know")]
    [InlineData("unless key write key; copy $@ $<", "unknown, since it asks about 'key' before it writes that")]
    [InlineData(Acting, "acting, since it uses a socket")]
    [InlineData("cat $@ $<", "acting, since it builds on what was in 'out' before")]
    [InlineData("cat log $<; cc $@ $<", "acting, since it builds on what was in 'log' before")]
    [InlineData("copy tool tool; copy $@ $<", "acting, since it builds on what was in 'tool' before")]
    [InlineData("write /elsewhere/file x; cc $@ $<", "acting, since it changes '/elsewhere/file', outside the project")]
    [InlineData("blind; copy $@ $<", "acting, since it hides")]
    public void Why_gives_the_kind_of_the_last_run_and_its_reason(string recipe, string kind)
    {
        Makefile = $"out: in ; {recipe}";
        Makes("out");
        Project["in"] = "two";

        Assert.EndsWith(
            $"its last run was {kind}\n",
            Project.Make("", invocation => invocation with { Explains = true }).Printed
        );
    }

    [Theory]
    [InlineData(Pure, "", "", "out")]
    [InlineData(Unknown, "out", "out", "out")]
    [InlineData(Acting, "out", "out", "")]
    public void Each_kind_departs_from_make_only_so_far(string recipe, string touched, string reverted, string flagged)
    {
        Makefile = $"out: in ; {recipe}";
        Makes("out");
        Project.Disk.Touch("in");
        Makes(touched);

        Project["in"] = "two";
        Makes("out");
        Project["in"] = "one";
        Makes(reverted);
        Makes("");

        Makes(flagged, "V=1");
    }

    [Theory]
    [InlineData(".INCR_PURE: %ut", Unknown, "", "out")]
    [InlineData(".INCR_PURE: other", Unknown, "out", "out")]
    [InlineData(".INCR_AS_MAKE: out", Pure, "out", "")]
    [InlineData(".INCR_UNOBSERVED: o%", Pure, "out", "")]
    public void A_special_target_overrules_what_would_be_seen(
        string special,
        string recipe,
        string touched,
        string flagged
    )
    {
        Makefile = $"{special}\nout: in ; {recipe}";
        Makes("out");
        Assert.Equal(special.Contains("PURE"), Project.Runner.Launches.Single().Observer is not null);

        Project.Disk.Touch("in");
        Makes(touched);
        Makes(flagged, "V=1");
    }

    [Fact]
    public void A_recipe_that_goes_by_times_finds_the_side_files_of_a_recorded_run()
    {
        Makefile = "out: in ; write side x; copy $@ $<";
        Makes("out");

        (Makefile, Project["in"]) = (".INCR_AS_MAKE: out\nout: in ; copy $@ $<", "two");
        Makes("out");

        Assert.Equal("x", Project["side"]);
    }

    [Fact]
    public void One_line_says_that_an_acting_target_is_out_of_date_and_how_to_run_it()
    {
        Makefile = $"out: in ; {Acting}";
        Makes("out", "V=1");

        Assert.Equal(
            "incr: 'out' is out of date (V changed), but is left as make would leave it, "
                + "since it uses a socket; 'incr -W in out' runs it\n",
            Makes("", "-s V=2").Printed
        );
        Makes("out", "V=2 -W in out");
        Assert.Equal("", Makes("", "-s V=2").Printed);
    }

    [Fact]
    public void An_acting_run_that_has_failed_is_not_repeated_unasked()
    {
        Makefile = "out: in ; cat $@ $<; $(LAST)";
        Assert.False(Project.Make("LAST=fail").Succeeded);

        Assert.Contains("its last run failed", Makes("").Printed);
        Assert.Equal("one", Project["out"]);
    }

    [Fact]
    public void A_side_file_that_a_failed_run_has_written_is_made_again_for_the_inputs_of_before()
    {
        Makefile = "out: in ; copy side $<; unless good fail; write $@ done";
        Project["good"] = "";
        Makes("out");
        (Project["in"], Project["good"]) = ("two", null);
        Assert.False(Project.Make().Succeeded);

        (Project["in"], Project["good"]) = ("one", "");
        Assert.True(Project.Make().Succeeded);
        Assert.Equal("one", Project["side"]);
    }

    [Theory]
    [InlineData("send; write $@ ok")]
    [InlineData("run tool; write $@")]
    public void What_needs_a_stamp_is_due_when_that_has_been_made_again(string recipe)
    {
        Project.Options = Project.Options with { UsesCache = false };
        Makefile = $"out: stamp ; write $@ x\nstamp: in ; {recipe}";
        Makes("stamp out");

        Project.Disk.Touch("in");
        Makes("stamp out");
        Makes("");
    }

    [Fact]
    public void A_generator_that_gives_the_same_again_costs_no_compile_and_a_skipped_compile_no_deploy()
    {
        Makefile = $"sent: a.o ; {Acting}\na.o: gen ; cc $@ $<\ngen: in ; {Unknown}";
        Makes("gen a.o sent");

        Project.Disk.Touch("in");
        Makes("gen");
    }

    [Fact]
    public void A_new_name_in_a_listed_folder_reruns_an_unknown_program_only_if_it_read_its_like()
    {
        Makefile = "out: in ; run tool; ls listed src; copy $@ src/a.c";
        Makes("out");

        Project["src/notes.txt"] = "";
        Makes("");
        Project["src/new.c"] = "";
        Makes("out");
    }

    [Fact]
    public void A_target_without_prerequisites_is_redone_only_if_it_is_pure_and_lacks_no_variable()
    {
        Makefile = "all: plain odd\nplain: ; write $@ $(V)\nodd: ; run tool; write $@ $(V)";
        Makes("plain odd", "V=1");
        Makes("");

        var saved = Makes("plain", "V=2").Warnings.Split("saved as ")[1];
        Assert.Equal(("1", "2", "1"), (Project[saved], Project["plain"], Project["odd"]));
    }

    [Fact]
    public void All_that_a_failed_run_has_changed_comes_back_if_make_would_not_have_done_it()
    {
        Makefile = $"out: in ; {Unknown}";
        Makes("out");
        var before = Project.Disk.Stat("out", followLink: false).Modified;

        Makefile = "out: in ; write $@ half; write src/a.c; rm src/b.c; fail";
        Assert.False(Project.Make().Succeeded);

        Assert.Equal(("one", "src/a.c", "src/b.c"), (Project["out"], Project["src/a.c"], Project["src/b.c"]));
        Assert.Equal(before, Project.Disk.Stat("out", followLink: false).Modified);
    }

    [Fact]
    public void A_shell_call_in_a_recipe_counts_by_what_it_read_and_then_by_its_answer()
    {
        (Makefile, Project["flags"]) = ("FLAGS = $(shell print flags)\na.o b.o: in ; cc $@ $< $(FLAGS)", "-O1");
        Makes("a.o b.o", "a.o b.o");
        Makes("", "a.o b.o");
        Assert.Empty(Project.Runner.Launches);

        Project["flags"] = "-O2";
        Makes("a.o b.o", "a.o b.o");
        Assert.Equal("-O2one", Project["b.o"]);
    }

    [Fact]
    public void A_variable_counts_for_the_recipe_whose_program_names_it()
    {
        Project.Disk.Write("tool", "reads $MODE", isExecutable: true);
        Makefile = $"all: a b\na: in ; {Unknown}\nb: in ; {Pure}";
        Makes("a b");

        Makes("", "OTHER=1");
        Assert.Contains("variable 'MODE' is new", Makes("a", "MODE=1").Printed);
        Project.Environment["MODE"] = "1";
        Makes("");
        Project.Environment["MODE"] = "2";
        Assert.Contains("variable 'MODE' changed", Makes("a").Printed);
    }

    [Fact]
    public void A_restore_follows_the_umask_of_today()
    {
        Makefile = "a.o: in ; cc $@ $<";
        Makes("a.o");
        (Project["a.o"], Project["a.o.d"], Project.Disk.Umask) = (null, null, 0b000_111_111);

        Assert.Equal(["a.o"], Makes("").Restored);
        Assert.Equal(Modes.Private, Project.Disk.Stat("a.o", followLink: false).Mode);
    }
}
