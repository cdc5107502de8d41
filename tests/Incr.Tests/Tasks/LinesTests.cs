namespace Incr.Tests;

public sealed class LinesTests
{
    private const string Rules = """
        rules:
          out: {deps: [first.part, $(lines list)], run: cat $@ $^}
          list: {deps: [names], run: cat $@ $<}
          "%.part": {run: write $@ $*}
          "%.all": {deps: $(lines $*.names), run: cat $@ $^}
          "%all": {run: write $@ fallback}
        """;

    [Fact]
    public void A_generator_decides_what_is_built()
    {
        var project = new FakeProject(Rules) { ["names"] = "a.part\nb.part\n" };
        project.Runs("list first.part a.part b.part out");
        project["names"] = "b.part\nc.part";
        Assert.Equal("$(lines list) waits for a command that is due, and may change", project.DryRun().Reasons["out"]);
        project.Runs("list c.part out");
        Assert.Equal("firstbc", project["out"]);
    }

    [Fact]
    public void The_other_deps_do_not_wait_for_the_list()
    {
        var project = new FakeProject(Rules.Replace("cat $@ $<", "fail")) { ["names"] = "" };
        Assert.Equal(["list", "first.part"], project.Build("", project.Options with { KeepGoing = true }).Ran);
    }

    [Theory]
    [InlineData("my é.c\nb;c")]
    [InlineData("\uFEFFmy é.c\r\n\r\n  b;c \r\n")]
    public void Each_line_is_one_word_however_the_file_was_saved(string text) =>
        Assert.Equal(["my é.c", "b;c"], (string[])new FakeProject { ["list"] = text }.Show("$(lines list)").Answer!);

    [Fact]
    public void A_pattern_rule_applies_only_if_its_list_can_be_had()
    {
        var project = new FakeProject(Rules) { ["x.names"] = "a.part" };
        project.Runs("a.part x.all y.all", "x.all y.all");
        Assert.Equal(("a", "fallback"), (project["x.all"], project["y.all"]));
    }

    [Fact]
    public void A_glob_sees_into_a_folder_that_a_call_makes()
    {
        var project = new FakeProject("""
            tasks: {unpack: {params: [n], target: tree, deps: in, run: cat $@/a.c $<; write $@/$(n).c more}}
            rules: {out: {deps: $(glob $(unpack b)/*.c), run: cat $@ $^}}
            """, "in");
        project.Runs("tree out");
        project["in"] = "new";
        project.Runs("tree out");
        Assert.Equal("newmore", project["out"]);
    }
}
