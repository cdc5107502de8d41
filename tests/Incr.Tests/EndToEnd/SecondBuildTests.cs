namespace Incr.Tests.EndToEnd;

/// <summary>Shapes from real projects in which a second build must run nothing.</summary>
public sealed class SecondBuildTests : IDisposable
{
    private const string Pages = "all: a.8 b.7\nV = 1\n%.8 %.7: %.man ; echo $V | cat - $< > $@\n";

    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("export\n-include config.mk\nall: ; @:\nconfig.mk: ; echo \"EXT=x$$EXT\" > $@\n")]
    [InlineData("-include config.mk\nall: ; @:\nconfig.mk: a.man ; echo EXT=x$(EXT) > $@\n")]
    [InlineData("v.h: new ; echo 1 > $@\nnew: FORCE ; @grep -qs 1 v.h || touch $@\nFORCE:\nall: v.h\n")]
    [InlineData("all: mid ; cp mid all; echo 1 > late\nmid: early ; cp $< $@\nearly: a.man ; perl -e 'print -e q(late)' > $@ || echo\n")]
    [InlineData("all: a ; mkdir -p ./d; touch d/new all\na: a.man ; mkdir -p d; test `echo -d` ./d; touch a\n")]
    [InlineData("all: a.h a.o ; echo >> all\n%.c %.h: %.man ; perl -e 1; echo > $*.c; echo > $*.h\n")]
    [InlineData("all: a.h a.o ; echo >> all\n%.h %.c: %.man ; perl -e 1; echo > $*.c; echo > $*.h\n")]
    [InlineData("all: stamp ; echo > all\nstamp: $(if $(wildcard all),,FORCE) ; touch $@\nFORCE:\n")]
    [InlineData(Pages)]
    public async Task It_runs_no_recipe(string makefile)
    {
        project["Makefile"] = makefile;
        await project.ExpectAsync("touch a.man b.man; incr");
        Assert.DoesNotContain("echo", (await project.ExpectAsync("incr; incr all")).Output);
    }

    [Theory]
    [InlineData("config.mk: a.man ; @echo X=$W Y=$(firstword $X) > $@")]
    [InlineData("export\nconfig.mk: a.man ; @sh a.man > $@")]
    public async Task An_included_file_that_feeds_its_own_recipe_still_follows_a_new_definition(string rule)
    {
        project["a.man"] = "echo X=$W; : $X\n";
        project["Makefile"] = $"all: ; @echo $(firstword $X)\n-include config.mk\n{rule}\n";
        Assert.Equal("a\na\nb\n", (await project.ExpectAsync("incr W=a; incr W=a; incr W=b")).Output);
    }

    [Fact]
    public async Task An_included_file_remembers_a_definition_until_another_is_given()
    {
        project["Makefile"] = "all: ; @echo $X\n-include config.mk\nconfig.mk: Makefile ; @echo X=$W > $@\n";
        Assert.Equal("a\na\nb\n", (await project.ExpectAsync("incr W=a; incr; incr W=b")).Output);
    }

    [Fact]
    public async Task A_pattern_rule_that_makes_only_its_second_target_still_follows_its_command()
    {
        project["Makefile"] = Pages;
        await project.ExpectAsync("touch a.man b.man; incr; incr V=2");
        Assert.Equal("2\n", project["b.7"]);
    }
}
