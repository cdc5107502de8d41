namespace Incr.Tests.Makefiles;

/// <summary>
/// <c>shared</c> inherits from the first target that needs it. That is <c>a.x</c> while <c>a.new</c> is there.
/// </summary>
public sealed class InheritedVariableTests : MakefileTest
{
    private const string Rules = """
        all: a.x b
        a.x: V = first
        b: V = second
        %.x: %.new shared ; write $@
        %.x: %.old ; write $@
        b: shared ; copy $@ $<
        shared: in ; write $@ $(V)

        """;

    public InheritedVariableTests()
    {
        Makefile = Rules;
        (Project["a.old"], Project["in"]) = ("old", "in");
    }

    [Fact]
    public void A_new_file_that_brings_an_earlier_parent_gives_that_ones_variables()
    {
        Makes("a.x shared b");
        Makes("");
        Project["a.new"] = "new";
        Project.Make();

        Assert.Equal(("first", "first"), (Project["shared"], Project["b"]));
        Makes("");
    }

    [Theory]
    [InlineData("a.old")]
    [InlineData("other")]
    public void When_the_first_parent_loses_its_rule_the_next_ones_variables_count(string left)
    {
        (Project["a.old"], Project[left], Project["a.new"]) = (null, "left", "new");
        Makes("shared a.x b");
        Makes("");
        Project["a.new"] = null;
        Project.Make();

        Assert.Equal(("second", "second"), (Project["shared"], Project["b"]));
        Makes("");
    }

    [Fact]
    public void A_parent_that_is_up_to_date_stays_the_first()
    {
        Makefile = Rules.Replace("all: a.x b", "all: b a.x");
        Makes("shared b a.x");
        Makes("");
        Project["a.new"] = "new";
        Project.Make();

        Assert.Equal("second", Project["shared"]);
    }

    [Fact]
    public void A_file_that_hides_one_along_the_search_path_takes_a_parent_away()
    {
        Makefile = $"{Rules.Replace("a.x b", "found b")}VPATH = d\nfound: V = first\nd/found: shared ; write $@\n";
        Project["d/keep"] = "";
        Makes("shared d/found b");
        Makes("");
        Assert.Equal("first", Project["shared"]);
        Project["found"] = "here";

        Makes("shared b");
        Assert.Equal("second", Project["shared"]);
    }
}
