namespace Incr.Tests.EndToEnd;

/// <summary>The native binary where its users typed <c>make</c>.</summary>
public sealed class MakefileTests : IDisposable
{
    /// <summary>Each job counts those that are running with it.</summary>
    private const string Counting = """
        all: 1.job 2.job 3.job 4.job
        %.job: ; @touch $(D)/running/$$$$; sleep 0.2; ls $(D)/running | wc -l >> $(D)/counts; rm $(D)/running/$$$$
        """;

    private readonly RealProject project = new()
    {
        ["Makefile"] = """
            SOURCES := $(wildcard *.c) $(shell echo extra.c)
            $(info reading)
            .PHONY: all
            all: $(SOURCES:.c=.o) ## Build everything
            clean: ; rm -f *.o
            """,
        ["a.c"] = "",
    };

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("--list", "all  Build everything\nclean\n")]
    [InlineData("--show '$(SOURCES) $(X)' X=1", "a.c\nextra.c\n1\n")]
    public async Task Its_targets_and_variables_can_be_asked_for(string arguments, string answer) =>
        Assert.Equal(new Ended(0, answer, "reading\n"), await project.ShellAsync($"incr {arguments}"));

    [Fact]
    public async Task A_mistake_is_shown_with_its_place_and_the_way_out()
    {
        project["other.mk"] = "all:\n    echo\n";
        Assert.Equal(
            "other.mk:2: *** missing separator.  Stop.\nincr: this recipe starts with spaces, not a tab\n",
            (await project.ExpectAsync("incr -f other.mk", code: 2)).Errors
        );
    }

    [Fact]
    public async Task Inner_builds_share_one_store_and_a_restored_object_repeats_its_warning()
    {
        WriteRecursiveProject();
        await project.ExpectAsync("incr; test ! -e sub/.incr; echo '#define V 2' > sub/v.h; incr");

        var ended = await project.ExpectAsync("echo '#define V 0' > sub/v.h; incr && sub/m");

        Assert.Contains("restored 'm.o'", ended.Output);
        Assert.DoesNotContain("cc ", ended.Output);
        Assert.Contains("careful", ended.Errors);
        Assert.Equal("2 removed\n", (await project.ExpectAsync("incr --clean")).Output);
    }

    [Fact]
    public async Task Going_by_times_is_inherited_and_stores_nothing()
    {
        WriteRecursiveProject();
        var ended = await project.ExpectAsync("incr --mtime >&2; touch sub/m.c; incr --mtime; find . -name .incr");
        Assert.Contains("-c -o m.o m.c", ended.Output);
        Assert.DoesNotContain(".incr", ended.Output);
    }

    [Fact]
    public async Task A_watch_sees_what_an_inner_build_reads()
    {
        WriteRecursiveProject();
        await project.ExpectAsync($"""
            {WatchingTests.Helpers}
            watch incr --watch; rounds 1
            echo '#define V 7' > sub/v.h; rounds 2; stop
            sub/m || test $? = 7; ! sub/m
            """);
    }

    [Theory]
    [InlineData("incr -j2", "incr")]
    [InlineData("incr -j2 --jobserver-style=fifo", "incr")]
    [InlineData("incr -j2", "make")]
    [InlineData("make -j2", "incr")]
    [InlineData("make -j2", "incr -f ../jobs.yaml")]
    public async Task Builds_above_and_beneath_share_one_limit(string outer, string inner)
    {
        project["Makefile"] = $".PHONY: x y\nall: x y\nx y: ; +@cd $@ && {inner} D=$(CURDIR)";
        (project["x/Makefile"], project["y/Makefile"]) = (Counting, Counting);
        project["jobs.yaml"] = """
            rules:
              all: {phony: true, deps: [1.job, 2.job, 3.job, 4.job]}
              "%.job":
                phony: true
                run: cd $(D); touch running/$$$$; sleep 0.2; ls running | wc -l >> counts; rm running/$$$$
            """;

        var ended = await project.ExpectAsync($"mkdir running; {outer} > /dev/null && sort -n counts | tail -n 1");

        Assert.Equal(("2\n", ""), (ended.Output, ended.Errors));
    }

    [Theory]
    [InlineData("export")]
    [InlineData("out: private export")]
    public async Task An_exported_variable_that_a_recipe_names_counts(string words)
    {
        project["Makefile"] = $"{words} A = $(B)\nout: ; echo $$A > $@";
        await project.ExpectAsync("incr B=1; incr B=2");
        Assert.Equal("2\n", project["out"]);
    }

    [Theory]
    [InlineData("$(file >$@,header)")]
    [InlineData("$(shell echo header > $@)")]
    public async Task What_expanding_a_recipe_writes_to_its_target_is_not_taken_for_an_edit(string call)
    {
        project["Makefile"] = $"log: in\n\t$(if $(wildcard $@),,{call})\n\tcat in >> $@";
        var ended = await project.ExpectAsync("echo 1 > in; incr; rm log; echo 2 > in; incr");
        Assert.Equal(("header\n2\n", ""), (project["log"], ended.Errors));
    }

    [Fact]
    public async Task The_jobserver_has_the_same_address_in_each_build()
    {
        project["Makefile"] = "all: ; @echo '$(MAKEFLAGS)'";
        var ended = await project.ExpectAsync("incr -j4 > first; for n in $(seq 40); do incr -j4; done | sort -u");
        Assert.Contains("--jobserver-auth=", Assert.Single(ended.Output.TrimEnd().Split('\n')));
    }

    [Fact]
    public async Task A_variable_that_is_no_longer_given_is_one_observed_reason()
    {
        (project["Makefile"], project["a.c"]) = ("all: a.o", "int a;");
        var why = await project.ExpectAsync("CPATH=/tmp incr -s; incr --why");
        Assert.Single(why.Output.Split('\n'), line => line.Contains("observed environment variable 'CPATH'"));
    }

    [Fact]
    public async Task An_edited_side_file_is_among_the_reasons()
    {
        (project["Makefile"], project["in"]) = ("out: in\n\tcp in side; touch out", "1");
        var why = await project.ExpectAsync("incr -s; echo mine > side; echo 2 > in; incr --why");
        Assert.Contains("observed output 'side' changed", why.Output);
    }

    [Fact]
    public async Task The_last_of_repeated_flags_wins_even_if_it_was_given_before()
    {
        project["Makefile"] = "all: ; @echo '$(MAKEFLAGS)'";
        Assert.Contains(" -Ia -Ib -j2 ", (await project.ExpectAsync("incr -j2 -j3 -j2 -Ia -Ib -Ia")).Output);
    }

    [Fact]
    public async Task A_link_that_runs_its_parts_through_make_is_done_once()
    {
        project["Makefile"] = "CFLAGS = -flto\nm: m.o a.o ; +gcc -flto=jobserver -flto-partition=max -o $@ $^";
        (project["m.c"], project["a.c"]) = ("int f(void); int main(void) { return f(); }", "int f(void) { return 0; }");
        Assert.Equal("", (await project.ExpectAsync("incr -j2 CC=gcc && ./m")).Errors);
        Assert.Equal("make: 'm' is up to date.\n", (await project.ExpectAsync("incr -j2 CC=gcc")).Output);
    }

    [Fact]
    public async Task An_interrupted_recipe_loses_its_half_made_target_unless_that_is_precious()
    {
        project["Makefile"] = ".PRECIOUS: kept\nkept gone: ; @echo half > $@; echo > begun; exec sleep 30";
        const string Stop = "mkfifo begun; stop() { incr $1 & read _ < begun; kill $!; wait $!; }";
        var ended = await project.ExpectAsync($"{Stop}; stop gone; echo $?; stop kept; ls gone kept; incr -q kept", 1);
        Assert.Equal("143\nkept\n", ended.Output);
        Assert.Contains("make: *** Deleting file 'gone'\nmake: *** [Makefile:2: gone] Terminated\n", ended.Errors);
    }

    [Fact]
    public async Task CMakes_Makefiles_build_once_and_again_only_what_has_changed()
    {
        project["CMakeLists.txt"] = "cmake_minimum_required(VERSION 3.10)\nproject(p C)\nadd_executable(m m.c a.c)\n";
        project["m.c"] = "int main(void) { return 0; }";
        await project.ExpectAsync("cmake -S . -B out -G 'Unix Makefiles' && incr -C out -j2 && out/m");

        var ended = await project.ExpectAsync("touch m.c; echo 'int a;' > a.c; incr -C out");

        Assert.Matches(@"Building C object \S*a\.c\.o", ended.Output);
        Assert.DoesNotContain("m.c.o", ended.Output);
    }

    [Fact]
    public async Task A_flag_for_Makefiles_is_refused_with_a_Buildfile()
    {
        project["Buildfile.yaml"] = "rules: {a: {run: touch a}}";
        Assert.Contains("'-t' is for Makefiles", (await project.ExpectAsync("incr -t", code: 2)).Errors);
    }

    [Fact]
    public async Task An_inner_build_from_a_Buildfile_passes_over_the_flags_that_it_inherits()
    {
        (project["Makefile"], project["sub/Buildfile.yaml"]) = ("all: ; $(MAKE) -C sub", "rules: {a: {run: touch a}}");
        await project.ExpectAsync("incr --mtime -r && test -e sub/a");
    }

    private void WriteRecursiveProject()
    {
        project["Makefile"] = "all: ; $(MAKE) -C sub";
        project["sub/Makefile"] = "m: m.o";
        project["sub/m.c"] = "#include \"v.h\"\n#warning careful\nint main(void) { return V; }\n";
        project["sub/v.h"] = "#define V 0\n";
    }
}
