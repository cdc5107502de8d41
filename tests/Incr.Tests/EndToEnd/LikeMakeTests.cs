namespace Incr.Tests.EndToEnd;

/// <summary>
/// Runs a script twice, with GNU make and with incr as <c>make</c>, and expects the same output and exit codes. In the
/// Makefiles, <c>|&gt;</c> stands for a tab. Each starts with the files <c>a.in</c>, <c>b.in</c> and <c>src/c.in</c>.
/// The cases hold for make 4.3 and 4.4 alike; <see cref="NewerMakeTests"/> has those that need 4.4.
/// </summary>
public sealed class LikeMakeTests
{
    private const string Copying = "%.out: %.in\n|>cp $< $@\n";

    private const string Later = "touch -d '-1 hour' *; touch ";

    [Theory]
    [InlineData("all: a b\n|>@echo $@ $^\na b: c\n|>echo $@\nc: ; @echo $@", "make; make c c; make b a")]
    [InlineData("all: a.out b.out\n" + Copying, "make; make; make a.out; " + Later + "b.in; make; make -B")]
    [InlineData("all: a.out\n" + Copying, "make -n; make -q; echo $?; make -t; make -q; echo $?; make -W a.in")]
    [InlineData("all: a.out\n" + Copying, "make -s; " + Later + "a.in; make -o a.in; make --trace")]
    [InlineData("all: a.end\n%.end: %.out\n|>cp $< $@\n" + Copying, "make; make; " + Later + "a.in; make -n; make; ls")]
    [InlineData(".SECONDARY:\nall: a.end\n%.end: %.out\n|>cp $< $@\n" + Copying, "make; rm a.out; make; ls")]
    [InlineData("x%.out: ; @echo short $*\n%.out: ; @echo long $* $(@D) $(*F)", "make src/xa.out src/b.out")]
    [InlineData(".SUFFIXES: .in .out\n.in.out:\n|>@echo $< $@ $*\n.in:\n|>@echo single $@", "make a.out b")]
    [InlineData("a.out b.out: %.out: %.in | src\n|>@echo $@ $< $* $|", "make a.out b.out")]
    [InlineData("x:: a.in\n|>touch x\nx:: b.in\n|>@echo two\nx::\n|>@echo always", "make; " + Later + "b.in; make")]
    [InlineData("all: p q\np q &: a.in\n|>touch p q", "make; make; rm q; make")]
    [InlineData("all: a.x a.y\n%.x %.y: %.in\n|>touch $*.x $*.y", "make -j2; rm a.y; make")]
    [InlineData(".SECONDEXPANSION:\na b: $$@.in\n|>@echo $^\n%.z: $$(addsuffix .in,$$*)\n|>@echo $^", "make b a.z")]
    [InlineData("V = g\nall: V += a\nall: private P = p\n%.z: V += z\nall: k.z\nall k.z: ; @echo $(V) $(P)", "make")]
    [InlineData("VPATH = src\nall: c.out\n|>@echo $^\n" + Copying, "make; mv c.out src; make")]
    [InlineData("vpath %.in none:src\nall: c.in a.in\n|>@echo $^", "make")]
    [InlineData("export A = 1\nB = 2\nunexport HOME\nall: ; @echo $$A,$$B,$$C,$$HOME", "HOME=/ make C=3; A=0 make -e")]
    [InlineData("include gen\nall: ; @echo $(X) $(MAKE_RESTARTS)\ngen: ; echo X = 1 > $@", "make -n; make")]
    [InlineData("-include none\ninclude gone\nall:", "make; echo $?; make -f absent")]
    [InlineData("all: a b\na: ; @exit 3\nb: none", "make; echo $?; make -k; make -i a; make -ks a b")]
    [InlineData(".DELETE_ON_ERROR:\na: ; -false\n|>touch a; false\nb: ; no-such-program", "make; make b; ls")]
    [InlineData("a: b\n|>@echo a\nb: a\n|>@echo b\n.DEFAULT: ; @echo default $<", "make; make other")]
    [InlineData(
        "all: a b\na:: slow\na:: b ; @echo a\nb: a ; @echo b\nslow: ; @sleep 0.2",
        "make -j2 -l0 2>/dev/null | sort"
    )]
    [InlineData(".ONESHELL:\nall:\n|>@cd src\n|>@ls", "make")]
    [InlineData("define two\n@echo 'a\\nb'\necho \"c\\nd\"\nendef\nall: ; $(two) \\\n|>e", "make; make -n")]
    [InlineData(
        "all: ; @$(MAKE) in\nin: ; @echo '$(MAKELEVEL) $(MAKEFLAGS) $(V)'",
        "make -kw 'V=a $$b'; make -s; make -nw"
    )]
    [InlineData("all: ; @echo $(A) $(origin CC)", "make -R -E A=1; make --warn-undef; make -C src -f ../Makefile")]
    [InlineData("x.a: x.a(a.in b.in)\nARFLAGS = rcU", "make; ar t x.a; touch -d '+1 sec' b.in; sleep 1; make")]
    [InlineData("m: m.o\nCFLAGS = -O1", "echo 'int main(void) { return 0; }' > m.c; make; ./m; rm m m.o; make -r")]
    [InlineData("all: ; $(warning w)$(info i)$(error e)", "make; echo $?")]
    public async Task It_says_and_does_what_make_does(string makefile, string script) =>
        Assert.Equal(await RunAsync("make", makefile, script), await RunAsync("incr", makefile, script));

    private static async Task<string> RunAsync(string program, string makefile, string script)
    {
        using var project = new RealProject();
        (project["p/a.in"], project["p/b.in"], project["p/src/c.in"]) = ("a", "b", "c");
        project["p/Makefile"] = makefile.Replace("|>", "\t") + "\n";
        var ended = await project.ExpectAsync(
            $"ln -s $(command -v {program}) make && PATH=$PWD:$PATH && cd p && {{ {script}; true; }} 2>&1"
        );
        Assert.NotEqual("", ended.Output);
        return ended.Output.Replace(project.Root, "");
    }
}
