namespace Incr.Tests.EndToEnd;

/// <summary>What GNU make 4.4 has added or changed. The lines of the expected output are joined by spaces.</summary>
public sealed class NewerMakeTests : IDisposable
{
    private const string Slow = "a: ; @sleep 0.2; echo a\nb: ; @echo b\n";

    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("all: ; @echo $(let a b,1 2 3,$b/$a)", "incr", "2 3/1")]
    [InlineData("all: ; @echo $(intcmp 9,10,l,e,g) $(intcmp 2,-1,l,e) $(intcmp 07,7)", "incr", "l e 7")]
    [InlineData("B = 1\nA :::= $B$$\nA += $B\nB = 2\nall: ; @echo '$A'", "incr", "1$ 2")]
    [InlineData("all: a .WAIT b\n" + Slow, "incr -j2", "a b")]
    [InlineData("all: a b\n.NOTPARALLEL: all\n" + Slow, "incr -j2", "a b")]
    [InlineData("all: a b ; @echo $^\n" + Slow, "incr --shuffle=reverse", "b a a b")]
    [InlineData("all: x.z\n%.z: %.y ; @cp $< $@\n%.y: ; @touch $@\n.NOTINTERMEDIATE: %.y", "incr -r; ls x.*", "x.y x.z")]
    [InlineData("all: x.z\n%.z: k.y ; @cp $< $@\n%.y: ; @touch $@", "incr -r; ls *.y", "k.y")]
    [InlineData("all: x.z\n%.z: %.p ; @echo p\n%.z: %.q ; @echo q\nother: x.p", "touch x.q; incr", "q")]
    [InlineData("p q &: ; @touch p q; echo ran", "incr p; rm q; incr p; rm q; incr --mtime p", "ran ran ran")]
    [InlineData("export A = 1\nall: b ; @echo all$$A\nb: unexport A = 2\nb: ; @echo b$A$$A", "incr", "b2 all1")]
    [InlineData("private export A = 1\nall: ; @echo x$$A", "incr", "x")]
    [InlineData("export A = $(shell echo a$$A)\nB := $(shell echo $$A)\nall: ; @echo $B", "A=0 incr", "a0")]
    [InlineData(
        "export Q = $(shell echo a)\nexport B = $(shell sh get)\n$(info $(shell echo $$B))\nx: ; @:",
        "echo 'echo $Q' > get; incr",
        "a"
    )]
    [InlineData("MAKEFLAGS += -r\n$(info $(MAKEFLAGS))\nall: ; @:", "incr -k X=1", "kr -- X=1")]
    [InlineData("MAKEFLAGS += -k\nall: ; @echo $(MAKEFLAGS)", "incr -S", "S")]
    [InlineData("all: ; @echo $(.INCLUDE_DIRS)", "mkdir one two; incr -I one -I- -I two -I none", "two")]
    [InlineData(".SECONDEXPANSION:\nall: ; @echo ok\nother: $$(error no)", "incr", "ok")]
    [InlineData("all: ; @echo built", "incr -f Makefile -f - -f - 2> /dev/null || echo $?", "2")]
    [InlineData("include a b\nall: ; @:\na b: ; @echo $@; touch $@", "incr", "a b")]
    [InlineData("include gone\nall: ; @echo built", "incr -k 2> /dev/null || echo $?", "2")]
    [InlineData("all: V = 1\nall:\n.PHONY: all", "incr -p | grep -A2 '^all: V' | cut -c1-8", "all: V = all: #  Phony")]
    [InlineData("%.o: API_KEY := $(shell echo abcdefgh)\nall:", "incr -p | grep API_KEY", "# API_KEY := [API_KEY]")]
    [InlineData(".SECONDEXPANSION:\nall:\nother: $$(X) y", "incr -p | grep ^other", "other: $(X) y")]
    [InlineData("p q &: s ; @touch p q", "touch s; incr -t p", "touch p touch q")]
    [InlineData("all:", "incr -C . -p | grep Entering | cut -c1-16", "# make: Entering")]
    public async Task It_does_what_make_4_4_does(string makefile, string script, string expected)
    {
        project["Makefile"] = makefile + "\n";
        Assert.Equal(expected, (await project.ExpectAsync(script)).Output.TrimEnd().Replace('\n', ' '));
    }

    [Theory]
    [InlineData("A := $(shell sh get)")]
    [InlineData("A = $(shell sh get)")]
    public async Task An_answer_follows_the_exported_variable_that_it_came_from(string assignment)
    {
        project["get"] = "echo $V\n";
        project["Makefile"] = $"export V = $(W)\nW = 1\n{assignment}\nout: get ; echo $A > $@\n";
        await project.ExpectAsync("incr; incr; sed -i 's/W = 1/W = 2/' Makefile; incr");
        Assert.Equal("2\n", project["out"]);
    }

    [Theory]
    [InlineData("W = $(shell sh get)")]
    [InlineData("export W = $(shell echo $$V)")]
    public async Task A_call_follows_the_call_behind_an_exported_variable_and_comes_to_rest(string assignment)
    {
        (project["get"], project["v"]) = ("echo $V\n", "1\n");
        project["Makefile"] = $"export V = $(shell cat v)\n{assignment}\nout: get ; echo $W > $@\n";
        await project.ExpectAsync("incr; incr; echo 2 > v; incr");
        Assert.Equal("2\n", project["out"]);
        Assert.Equal("make: 'out' is up to date.\n", (await project.ExpectAsync("incr 2>&1")).Output);
    }

    [Fact]
    public async Task A_value_from_the_command_line_reaches_a_shell_call_and_is_not_stored()
    {
        project["Makefile"] = "A := $(shell echo $$V >> ../seen)\nout: ; touch $@\n";
        await project.ExpectAsync("mkdir p; mv Makefile p; cd p; incr V=unguessable; incr V=unguessable");
        Assert.Equal("unguessable\nunguessable\n", project["seen"]);
        await project.ExpectAsync("grep -rl unguessable p/.incr", code: 1);
    }

    [Theory]
    [InlineData("Makefile", "all: ; +@echo $$MAKEFLAGS; make -s -f inner")]
    [InlineData("Buildfile.yaml", "rules:\n  all:\n    phony: true\n    run: echo $$MAKEFLAGS; make -s -f inner\n")]
    public async Task The_jobserver_is_a_fifo_that_any_make_can_join(string name, string rules)
    {
        // Each of the two waits for the other, so they end only if they run at once.
        project[name] = rules;
        project["inner"] =
            "all: a b\na: ; touch a; timeout 20 sh -c 'until test -e b; do sleep 0.01; done'\nb: ; touch b\n";
        var ended = await project.ExpectAsync("mkdir tmp; TMPDIR=$PWD/tmp incr -j2 all 2>&1; rmdir tmp");
        Assert.Contains("--jobserver-auth=fifo:", ended.Output);
        Assert.DoesNotContain("warning", ended.Output);
    }
}
