namespace Incr.Tests.EndToEnd;

/// <summary>incr takes over a tree that make has built. No rule here names the header.</summary>
public sealed class AdoptionTests : IDisposable
{
    private const string Plain = "cc $(CFLAGS) -c $< -o $@",
        UpToDate = "make: 'prog' is up to date.\n";

    private readonly RealProject project = new()
    {
        ["p/main.c"] = "int one(void); int main(void) { return one(); }\n",
        ["p/one.c"] = "#include \"v.h\"\nint one(void) { return V; }\n",
        ["p/two.c"] = "int two;\n",
        ["p/v.h"] = "#ifndef V\n#define V 1\n#endif\n",
    };

    public static TheoryData<string> Compiles =>
        [
            Plain,
            "@echo CC $@; cc $(CFLAGS) $(shell echo -O1) -MMD -MP -c $<",
            "base=`echo $@ | sed 's/.o$$//'`; cc $(CFLAGS) -MD -MF $$base.Tpo -c -o $@ `test -f $< || echo ./`$< && mv -f $$base.Tpo $$base.Po",
            "mkdir -p sub && cd sub && cc $(CFLAGS) -o ../$@ -c ../$<",
        ];

    public void Dispose() => project.Dispose();

    [Theory]
    [MemberData(nameof(Compiles))]
    public async Task Nothing_is_rebuilt_and_each_promise_holds_from_then_on(string compile)
    {
        await MakeAsync(compile);
        var first = await RunAsync("incr");
        Assert.Equal(UpToDate, first.Output);
        Assert.Matches("^incr: adopted 5 targets .*'incr -B'.*\n$", first.Errors);
        Assert.Equal(new(0, UpToDate, ""), await RunAsync("touch *.c *.h; incr"));

        await RunAsync("sed -i s/1/2/ v.h; incr -s; ./prog; test $? = 2");
        await RunAsync("incr -s CFLAGS=-DV=3; ./prog; test $? = 3; test ! -e .incr/saved");
    }

    [Theory]
    [MemberData(nameof(Compiles))]
    public async Task What_a_header_has_outdated_already_is_rebuilt(string compile)
    {
        await MakeAsync(compile);
        Assert.Contains("'v.h' is newer", (await RunAsync("sed -i s/1/2/ v.h; incr --why; ! incr -q")).Output);
        var ended = await RunAsync("incr; ./prog; test $? = 2");
        Assert.StartsWith("incr: rebuilding 'one.o': 'v.h' is newer\n", ended.Errors);
        Assert.DoesNotContain("two.c", ended.Output);
    }

    [Fact]
    public async Task A_touch_rebuilds_what_was_adopted_after_a_header_was_replaced_under_an_old_date()
    {
        await MakeAsync(Plain);
        await RunAsync("sleep 0.02; sed s/1/2/ v.h > new; touch -r v.h new; mv new v.h; incr");
        await RunAsync("touch *.c; incr; ./prog; test $? = 2");
    }

    [Fact]
    public async Task An_adopted_object_is_never_passed_on()
    {
        await MakeAsync(Plain, "cp -r . ../other; make CFLAGS=-DV=7");
        await RunAsync("export HOME=$PWD/..; incr; cd ../other; incr; ./prog; test $? = 1");
    }

    [Theory]
    [InlineData("incr; rm two.c")]
    [InlineData("incr; rm two.c two.o")]
    [InlineData("rm two.c")]
    [InlineData("rm two.c; touch one.c")]
    public async Task An_archive_loses_its_removed_members(string change)
    {
        await MakeAsync(Plain);
        Assert.Equal("one.o\n", (await RunAsync($"({change}; incr) > /dev/null; ar t lib.a")).Output);
    }

    [Theory]
    [InlineData("mkdir sub; mv two.c two.o sub")]
    [InlineData("rm two.c two.o")]
    [InlineData("rm two.c; printf '\\nadded: two.o ; ar r lib.a two.o' >> Makefile")]
    public async Task An_archive_keeps_a_member_that_may_be_a_vendors_or_another_recipes(string change)
    {
        await MakeAsync(Plain, $"make; {change}");
        Assert.Equal("one.o\ntwo.o\n", (await RunAsync("incr -s; touch one.c; incr -s; ar t lib.a")).Output);
    }

    [Theory]
    [InlineData("$(shell rm -f log)")]
    [InlineData("$(shell sed -i s/x/y/ log)")]
    [InlineData("$(shell cc -E two.c -o log)")]
    [InlineData("$$(echo x | tee -a log)")]
    [InlineData("`echo y > log`")]
    public async Task Adopting_and_asking_change_no_file(string flags)
    {
        project["p/Makefile"] = $"two.o: two.c ; cc -c two.c -DX={flags}";
        await RunAsync("make; echo x > log; incr -n; incr -q; incr");
        Assert.Equal("x\n", project["p/log"]);
    }

    [Theory]
    [InlineData("cc -DV=`cat in/v` -o $@ main.c one.c", "in/v")]
    [InlineData("cp in/v.h v.h; cc -o $@ main.c one.c", "in/v.h")]
    [InlineData("CPATH=in cc -I- -idirafter . -w -o $@ main.c one.c", "in/v.h")]
    [InlineData("cc -o $@ main.c -Wl,-Lin -lv", "in/one.c")]
    [InlineData("LIBRARY_PATH=in cc -o $@ main.c -l:libv.a", "in/one.c")]
    public async Task A_touch_reaches_whatever_the_scan_may_have_missed(string recipe, string edited)
    {
        const string Library = "(cd in; cc -c one.c; ar rc libv.a one.o)";
        (project["p/in/v"], project["p/in/v.h"], project["p/in/one.c"]) = ("1", "#define V 1\n", "int one(void) { return 1; }");
        project["p/Makefile"] = $"prog: main.c ; {recipe}";
        await RunAsync($"{Library}; make; sleep 0.02; incr; sed -i s/1/2/ {edited}; {Library}; touch main.c; incr; ./prog; test $? = 2");
    }

    [Fact]
    public async Task A_compile_that_takes_the_time_follows_a_touch()
    {
        project["p/two.c"] = "char *when = __TIME__;\n";
        await MakeAsync(Plain);
        Assert.Contains("two.c", (await RunAsync("incr > /dev/null; touch two.c; incr")).Output);
    }

    [Theory]
    [InlineData("cc -Wl,-Map=prog.map -o $@ main.c one.c")]
    [InlineData("cc -o $@ main.c one.c; cp $@ copy")]
    [InlineData("cc -c one.c -o $@; sleep 0.02; ar rc other.a $@")]
    public async Task What_a_recipe_writes_beside_its_target_does_not_outdate_that(string recipe)
    {
        project["p/Makefile"] = $"prog: main.c ; {recipe}";
        Assert.Equal(UpToDate, (await RunAsync("make -s; sleep 0.02; touch prog.map; incr")).Output);
    }

    [Theory]
    [InlineData("sed -i s/1/2/ v.h; incr", "prog")]
    [InlineData("incr; incr 'FLAGS=-MD -MF notes'", "notes")]
    public async Task What_make_would_have_left_is_saved(string change, string file)
    {
        project["p/Makefile"] = "prog: main.c one.c ; cc $(FLAGS) -o $@ $^";
        await RunAsync($"echo mine > notes; make; cp {file} old; sleep 0.02; {change}; cmp old .incr/saved/*/{file}.saved");
    }

    [Fact]
    public async Task A_link_is_replaced()
    {
        project["p/Makefile"] = "current: $(NAME) ; ln -s $(NAME) $@";
        Assert.Equal("two.c\n", (await RunAsync("make -s NAME=one.c; incr -s NAME=two.c; incr -s NAME=one.c; incr -s NAME=two.c; readlink current")).Output);
    }

    [Theory]
    [InlineData("; cp $@ ../server")]
    [InlineData("; echo built >> log")]
    [InlineData("; perl -e 1")]
    [InlineData(" -DN=$(shell echo x >> log; echo 1)")]
    public async Task A_recipe_that_may_do_more_than_compile_is_left_to_times(string more)
    {
        project["p/Makefile"] = $"two.o: two.c ; cc $(CFLAGS) -c two.c{more}";
        await RunAsync("make");
        var log = project["p/log"];
        Assert.Equal(new(0, "", ""), await RunAsync("incr | grep -v 'up to date'; incr CFLAGS=-O2 | grep -v 'up to date'; true"));
        Assert.Equal(log, project["p/log"]);
    }

    [Fact]
    public async Task A_link_through_a_file_that_names_others_still_follows_times()
    {
        project["p/Makefile"] = "prog: main.o thin.a ; cc -o $@ $^\nthin.a: one.o ; rm -f $@; ar rcT $@ $^";
        await RunAsync("make; sleep 0.02; incr; sed -i s/1/2/ v.h; incr; ./prog; test $? = 2");
    }

    [FactWith("libtool")]
    public async Task A_libtool_library_follows_a_header()
    {
        project["p/Makefile"] = """
            prog: main.o libone.la ; libtool --mode=link --tag=CC cc -static -o $@ $^
            libone.la: one.lo ; libtool --mode=link --tag=CC cc -rpath /usr/lib -o $@ $^
            one.lo: one.c ; libtool --mode=compile --tag=CC cc -c $< -o $@
            """;
        Assert.Equal(UpToDate, (await RunAsync("make > /dev/null; sleep 0.02; incr")).Output);
        var ended = await RunAsync("sed -i s/1/2/ v.h; incr; ./prog; test $? = 2");
        Assert.DoesNotContain("warning", ended.Errors);
    }

    [FactWith("libtool")]
    public async Task A_header_of_libtools_second_compile_counts()
    {
        project["p/one.c"] = "#ifdef PIC\n#include \"v.h\"\n#endif\nint one;\n";
        project["p/Makefile"] = "one.lo: one.c ; libtool --mode=compile --tag=CC cc -c $< -o $@";
        await RunAsync("make; sleep 0.02; incr; echo >> v.h; ! incr -q");
    }

    private Task<Ended> MakeAsync(string compile, string build = "make")
    {
        project["p/Makefile"] = $"""
            prog: main.o lib.a ; cc -o $@ $^
            lib.a: $(patsubst %.c,%.o,$(sort $(wildcard one.c two.c))) ; ar rc $@ $?
            %.o: %.c ; {compile}
            """;
        return RunAsync($"{build}; sleep 0.02");
    }

    private Task<Ended> RunAsync(string script) => project.ExpectAsync($"cd p; {script}");
}
