namespace Incr.Tests.EndToEnd;

/// <summary>Recipes and probes that make runs in every build are replayed only if nobody could tell.</summary>
public sealed class IdleRunTests : IDisposable
{
    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("all: ; @cat in")]
    [InlineData("V := $(shell cat in)\nall: ; @echo $(V)")]
    [InlineData("all: ; @mkdir -p -m 700 own; test -d own/../.. && cat own/../in")]
    [InlineData("all: ; @echo $(shell cp in .try && cat .try; rm .try)")]
    [InlineData("all: v.h ; @cat v.h\nv.h: FORCE ; @cat in > t; cmp -s t $@ && rm t || mv t $@\nFORCE:")]
    [InlineData("all: ; @$(MAKE) -s sub\nsub: ; @cat in")]
    [InlineData("all: ; @for each in sub; do $(MAKE) -s $$each || exit; done\nsub: ; @cat in")]
    public async Task An_idle_build_starts_no_program_and_still_follows_what_it_read(string makefile)
    {
        project["Makefile"] = makefile;
        foreach (var text in (string[])["one\n", "two\n"])
        {
            project["in"] = text;
            Assert.Equal(text + text, (await project.ExpectAsync("incr; incr")).Output);
            Assert.Equal((text, 0), await project.CountProgramsAsync("incr"));
        }
    }

    [Theory]
    [InlineData("all: ; @date +%N")]
    [InlineData("V := $(shell date +%N)\nall: ; @echo $(V)")]
    [InlineData("all: ; @od -An -N8 -tx8 /dev/urandom")]
    [InlineData("all: ; @echo $$$$")]
    [InlineData("all: ; @mktemp -u")]
    [InlineData("all: ; @perl -e 'print rand, qq(\\n)'")]
    [InlineData("all: ; @echo x >> log; wc -l < log")]
    [InlineData("all: ; @cat /proc/self/stat")]
    public async Task What_may_come_out_otherwise_runs_every_time(string makefile)
    {
        project["Makefile"] = makefile;
        var lines = (await project.ExpectAsync("incr; incr; incr; incr")).Output.TrimEnd().Split('\n');
        Assert.Equal(4, lines.Distinct().Count());
    }

    [Theory]
    [InlineData("check: prog ; @./prog\nprog: ; @cp /bin/true $@")]
    [InlineData("install: ; @mkdir -p ../stage && cp in ../stage")]
    [InlineData("wait: ; @sleep 0.01")]
    [InlineData(".INCR_AS_MAKE: all\nall: ; @cat in")]
    public async Task A_test_an_install_and_a_disowned_recipe_run_every_time(string makefile)
    {
        (project["p/Makefile"], project["p/in"]) = (makefile, "text");
        await project.ExpectAsync("cd p; incr; incr; incr");
        Assert.NotEqual(0, (await project.CountProgramsAsync("incr -C p")).Programs);
    }

    [Theory]
    [InlineData("test -e new && echo yes || echo no", "touch new")]
    [InlineData("ls", "touch new")]
    [InlineData("ls -l in", "chmod +x in")]
    [InlineData("test in -nt Makefile && echo yes || echo no", "touch -d '-1 day' in")]
    [InlineData("echo $$COLOUR", "export COLOUR=red")]
    [InlineData("sh script", "echo 'echo other' > script")]
    [InlineData("readlink link", "ln -sf script link")]
    [InlineData("command -v tool || echo none", "cp /bin/true bin/tool")]
    [InlineData("umask", "umask 077")]
    [InlineData("cat $$XDG_RUNTIME_DIR/state", "echo other > ../run/state")]
    [InlineData("kill -0 $$(cat pid) 2> /dev/null && echo up || echo down", "kill $(cat pid); wait")]
    [InlineData("test -d /proc/$$(cat pid) && echo up || echo down", "kill $(cat pid); wait")]
    [InlineData("awk -f number.awk", "export BUILD_NUMBER=2")]
    [InlineData("rmdir full 2> /dev/null; test -d full && echo there || echo gone", "rm full/file")]
    [InlineData("touch ../run/x 2> /dev/null && rm ../run/x && echo yes || echo no", "rm -r ../run")]
    [InlineData("mkdir ../lock 2> /dev/null && rmdir ../lock && echo got || echo held", "mkdir ../lock")]
    [InlineData("diff -u in script || true", "touch -d '-1 day' in")]
    [InlineData("sh number.sh\nexport BUILD_NUMBER := 5", "sed -i s/5/6/ Makefile")]
    public async Task A_replay_ends_when_a_run_would_print_something_else(string command, string change)
    {
        (project["p/Makefile"], project["p/script"]) = ($"all: ; @{command}", "echo first");
        (project["p/number.awk"], project["p/number.sh"]) = ("BEGIN { print ENVIRON[\"BUILD_NUMBER\"] }", "echo $BUILD_NUMBER");
        (project["run/state"], project["p/full/file"]) = ("first\n", "");
        var printed = await project.ExpectAsync(
            $"""
            export XDG_RUNTIME_DIR=$PWD/run; cd p; sleep 100 > /dev/null 2>&1 & echo $! > pid; trap 'kill $!' EXIT
            mkdir bin; PATH=$PATH:$PWD/bin; ln -s in link; touch -d '+1 sec' in
            incr > /dev/null; incr > /dev/null; incr; echo =; {change}; incr; echo =; make
            """
        );
        var answers = printed.Output.Split("=\n");
        Assert.NotEqual(answers[0], answers[1]);
        Assert.Equal(answers[2], answers[1]);
    }

    [Theory]
    [InlineData("$(shell echo yes > t)\nV := $(shell cat t)\n$(shell rm t)\nall: ; @echo $(V)", "")]
    [InlineData("OLD := $(shell cat last)\n$(shell cat in > last)\nall: ; @echo $(OLD)", "")]
    [InlineData("all: ; @echo line >&3", "3>&1")]
    [InlineData("all: ; @$(MAKE) -s full > /dev/full; echo $$?\nfull: ; @cat in", "2> /dev/null")]
    [InlineData("all: ; @while echo y; do :; done", "2> /dev/null | head -1")]
    [InlineData("all: ; @$(MAKE) -s sub | tr a-z A-Z\nsub: ; @: $(file >/dev/stdout,text)", "")]
    [InlineData("all: ; @echo 'x: ; @echo piped' | $(MAKE) -s -f -", "")]
    public async Task A_series_of_builds_prints_what_it_does_under_make(string makefile, string streams)
    {
        project["Makefile"] = makefile;
        Assert.Equal(await BuildAsync("make"), await BuildAsync("incr"));

        async Task<string> BuildAsync(string program) =>
            (await project.ExpectAsync($"echo 0 | tee in > last; for n in 1 1 1 2 2 2; do echo $n | cmp -s - in || echo $n > in; {program} {streams}; done")).Output;
    }

    [Fact]
    public async Task What_a_recipe_prints_from_a_private_file_is_not_stored()
    {
        (project["p/Makefile"], project["token"]) = ("all: ; @cat ../token", "letters-of-a-key");
        await project.ExpectAsync("chmod 600 token; cd p; incr; incr; incr; ! grep -r letters-of .incr");
    }

    [Fact]
    public async Task A_failure_is_never_replayed_as_a_success_nor_the_reverse()
    {
        project["Makefile"] = "all: ; @test -e ready";
        await project.ExpectAsync("! incr && ! incr && touch ready && incr && incr && rm ready && ! incr");
    }

    [Fact]
    public async Task A_replay_keeps_each_line_on_its_stream()
    {
        project["Makefile"] = "all:\n\techo out\n\t@echo err >&2\n";
        await project.ExpectAsync("incr; incr");
        Assert.Equal(await project.ExpectAsync("make"), await project.ExpectAsync("incr"));
    }
}
