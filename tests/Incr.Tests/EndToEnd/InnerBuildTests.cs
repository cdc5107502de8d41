namespace Incr.Tests.EndToEnd;

/// <summary>The outermost incr does the inner builds, and nobody can tell but by the time.</summary>
public sealed class InnerBuildTests : IDisposable
{
    private const string InLoop = "for each in sub; do $(MAKE) -C $$each || exit; done";

    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("$(MAKE) -C sub")]
    [InlineData("cd sub && $(MAKE)")]
    [InlineData(InLoop)]
    [InlineData("sh script $(MAKE)")]
    public async Task An_inner_build_is_observed_and_brings_no_warning(string line)
    {
        (project["Makefile"], project["script"]) = ($"all: ; @{line}", "cd sub && exec \"$@\"");
        (project["sub/Makefile"], project["sub/in"], project["sub/unlisted"]) = ("out: in ; cat in unlisted > $@", "a", "b");
        Assert.Equal("", (await project.ExpectAsync("incr")).Errors);

        project["sub/unlisted"] = "c";
        await project.ExpectAsync("incr");
        Assert.Equal("ac", project["sub/out"]);
    }

    [Theory]
    [InlineData("cd sub && $(MAKE)")]
    [InlineData(InLoop)]
    [InlineData("cd sub; V=given $(MAKE); echo $$?")]
    [InlineData("echo before; $(MAKE) -C sub > log 2>&1; echo after; cat log")]
    [InlineData("echo typed | $(MAKE) -C sub read")]
    [InlineData("$(MAKE) -C sub | tr a-z A-Z")]
    [InlineData("$(MAKE) -C sub fail || echo code $$?")]
    [InlineData("umask 077; $(MAKE) -C sub")]
    [InlineData("ulimit -n 99; $(MAKE) -C sub")]
    [InlineData("$(MAKE) -C sub third 3>&1")]
    [InlineData("setarch i686 $(MAKE) -C sub machine")]
    [InlineData("cd none && $(MAKE)")]
    public async Task An_inner_build_gets_what_its_own_process_would(string line)
    {
        project["Makefile"] = $"all: ; @{line}";
        project["sub/Makefile"] = """
            all: ; @echo $$V $(MAKELEVEL) $$PWD $$OLDPWD; umask; ulimit -n
            machine: ; @uname -m
            read: ; @cat
            fail: ; @exit 3
            third: ; @echo to three >&3
            """;
        Assert.Equal(await project.ShellAsync("make; make"), await project.ShellAsync("incr; incr"));
    }

    [Fact]
    public async Task An_inner_build_finds_the_work_of_one_that_ran_as_a_process()
    {
        project["Makefile"] = "all:\n\t@$(MAKE) -sC sub\n\t@echo two > sub/in\n\t@nice $(MAKE) -sC sub\n\t@$(MAKE) -sC sub\n";
        (project["sub/Makefile"], project["sub/in"]) = ("out: in ; cat in; cp in out", "one\n");
        Assert.Equal("one\ntwo\n", (await project.ExpectAsync("incr")).Output);
    }

    [Fact]
    public async Task An_inner_build_that_cannot_observe_runs_a_recipe_that_was_observed_before()
    {
        (project["Makefile"], project["script"]) = ("a: ; @sh script\nb: ; @echo done", "nice incr -s b");
        Assert.Equal("done\ndone\n", (await project.ExpectAsync("incr b; incr a")).Output);
    }

    [Fact]
    public async Task Inner_builds_in_a_loop_share_the_jobs()
    {
        project["Makefile"] = "all: a b\na b: ; @for each in sub; do $(MAKE) -s -C $$each P=$@; done";
        project["sub/Makefile"] = "all: 1 2 3\n1 2 3: ; @touch $P$@.on; ls *.on | wc -l >> counts; sleep 0.1; rm $P$@.on";
        await project.ExpectAsync("incr -j3");

        var counts = project["sub/counts"]!.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(int.Parse).ToList();
        Assert.Equal(6, counts.Count);
        Assert.InRange(counts.Max(), 1, 3);
    }

    [Fact]
    public async Task An_inner_incr_says_so_when_the_outer_one_is_killed()
    {
        project["Makefile"] = "all: ; @for each in sub; do $(MAKE) -s -C $$each 2> errors; done";

        // If its observer is killed while sleep is still loading, sleep prints an error of its own.
        project["sub/Makefile"] = "all: ; @exec 2> /dev/null; echo $$$$ > started; exec sleep 100";
        await project.ExpectAsync(
            "incr > /dev/null 2>&1 & until test -s sub/started; do sleep 0.02; done; kill -9 $!; wait; kill $(cat sub/started); true"
        );
        await project.WaitForAsync("errors");
        Assert.StartsWith("incr: error: the outer incr, which was doing this build, has ended\n", project["errors"]);
    }

    [Fact]
    public async Task Ending_an_inner_incr_ends_its_commands()
    {
        project["Makefile"] = "all: ; @for each in sub; do sh -c 'echo $$$$ > inner; exec \"$$@\"' - $(MAKE) -C $$each; done";
        project["sub/Makefile"] = "all: ; @echo $$$$ > command; exec sleep 100";
        await project.ShellAsync("incr & until test -s sub/command; do sleep 0.02; done; kill $(cat inner); wait");
        Scratch.WaitUntil(() => !Scratch.IsAlive(project["sub/command"]));
        Assert.False(Scratch.IsAlive(project["inner"]));
    }

    [Fact]
    public async Task An_inner_build_as_another_user_runs_as_that_user()
    {
        // Only root can become another user.
        if (!Environment.IsPrivilegedProcess)
            return;
        project["Makefile"] = "all: ; @sh script $(MAKE) -s -C sub";
        project["script"] = "exec setpriv --reuid 65534 --regid 65534 --clear-groups \"$@\"";
        project["sub/Makefile"] = "all: ; @id -u";
        var ended = await project.ExpectAsync("cp $(command -v incr) .; chmod 755 .; ./incr; ./incr");
        Assert.Equal("65534\n65534\n", ended.Output);
    }

    [Fact]
    public async Task Why_names_only_what_will_run_and_runs_no_other_line()
    {
        project["Makefile"] = $"all: sub linked\n.PHONY: sub\nsub:\n\t@{InLoop}\n\t@mkdir -p sub\nlinked: sub/a.out ; +cp $< $@";
        project["sub/Makefile"] = "all: a.out b.out\n%.out: %.in FORCE ; $(if $(filter %.in,$?),cp $< $@)\nFORCE:";
        (project["sub/a.in"], project["sub/b.in"]) = ("a", "b");
        Assert.Equal("nothing would run\n", (await project.ExpectAsync("(incr -j2; incr -j2; incr -j2) > /dev/null; incr --why")).Output);

        project["sub/a.in"] = "new";
        var named = (await project.ExpectAsync("rm linked; incr --why")).Output.Split('\n').Where(line => line.EndsWith(':'));
        Assert.Equal(["a.out:", "linked:"], named);
        Assert.Null(project["linked"]);
    }

    [Fact]
    public async Task A_restore_says_one_thing()
    {
        project["Makefile"] = "a.o: a.c ; @echo '  CC a.o'; sleep 0.05; cc $(CFLAGS) -c a.c";
        project["a.c"] = "int a = N;";
        var ended = await project.ExpectAsync("(incr CFLAGS=-DN=1; incr CFLAGS=-DN=2) > /dev/null 2>&1; incr CFLAGS=-DN=1");
        Assert.Equal("incr: restored 'a.o'\n", ended.Output + ended.Errors);
    }

    [Fact]
    public async Task A_terminal_shows_progress_across_inner_builds_and_a_log_does_not()
    {
        project["Makefile"] = "all: ; @for each in x y; do $(MAKE) -s -f rules $$each.o; done";
        project["rules"] = "%.o: %.c in.h ; sleep 1.2; cc -c $<";
        (project["x.c"], project["y.c"], project["in.h"]) = ("#include \"in.h\"", "#include \"in.h\"", "int a;");
        Assert.Equal("", (await project.ExpectAsync("incr")).Output);

        project["in.h"] = "int b;";
        Assert.Contains("[1/2] y.o", (await project.ExpectAsync("script -qec incr /dev/null")).Output);
    }
}
