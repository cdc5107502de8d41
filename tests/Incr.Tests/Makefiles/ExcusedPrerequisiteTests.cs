namespace Incr.Tests.Makefiles;

/// <summary>The depfile of <c>a.o</c> gives <c>b.tbl</c> an empty rule, so make takes that file for granted.</summary>
public sealed class ExcusedPrerequisiteTests : MakefileTest
{
    private const string Rules = """
        all: a.o b.o
        %.o: %.c ; copy $@ $<; copy $*.d $*.list
        %.c: %.y ; copy $@ $<
        %.x: %.tbl ; write $@ first
        -include $(wildcard *.d)

        """;

    public ExcusedPrerequisiteTests()
    {
        Makefile = Rules;
        (Project["a.c"], Project["b.c"], Project["b.tbl"]) = ("a", "b", "table");
        (Project["a.list"], Project["b.list"]) = ("a.o: a.c b.tbl\nb.tbl:\n", "b.o: b.c\n");
        Project.Make();
        Project.Make();
        Makes("");
    }

    [Theory]
    [InlineData("")]
    [InlineData("%.x: %.c ; write $@ second")]
    public void A_pattern_rule_applies_though_its_first_prerequisite_is_gone(string later)
    {
        Makefile = Rules + later;
        Project["b.tbl"] = null;
        Makes("b.x", "b.x");

        Assert.Equal("first", Project["b.x"]);
    }

    [Fact]
    public void A_rule_that_might_make_an_edited_source_has_no_other_depfile_read()
    {
        foreach (var text in (string[])["new", "newer"])
        {
            Project["b.c"] = text;
            Makes("b.o");
        }

        Assert.Equal(["b.d"], Project.Disk.Opened.Where(FileTypes.IsDepfile).Distinct());
    }
}
