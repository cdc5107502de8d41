namespace Incr.Tests.Makefiles;

/// <summary>Each source has a file beside it, which its recipe copies to make the depfile.</summary>
public sealed class DepfileTests : MakefileTest
{
    private const string Rules = """
        prog: a.o b.o ; join $@ $^
        %.o: %.c ; copy $@ $<; copy $*.d $*.list
        made.h: made.in ; copy $@ $<
        -include $(wildcard *.d)

        """;

    public DepfileTests()
    {
        Makefile = Rules;
        foreach (var file in "a.c b.c a.h made.in".Split(' '))
            Project[file] = file;
        (Project["a.list"], Project["b.list"]) = ("a.o: a.c \\\n ./a.h\n\na.h:\n", "b.o: b.c\n");
        Makes("a.o b.o prog");
        Makes("a.o");
        Makes("");
    }

    [Theory]
    [InlineData("", "b.c", "b.o prog", "b.d")]
    [InlineData("", "a.h", "a.o", "a.d")]
    [InlineData(".SECONDEXPANSION:\n%.o: %.cpp $$(X) ; write $@\n", "b.c", "b.o prog", "b.d")]
    public void Only_those_of_the_targets_that_an_edit_reaches_are_read(
        string more,
        string edited,
        string made,
        string read
    )
    {
        Makefile = $".DEFAULT_GOAL = prog\n{more}{Rules}";
        Makes("");
        foreach (var text in (string[])["new", "newer"])
        {
            Project[edited] = text;
            Makes(made);
        }

        Assert.Equal([read], Project.Disk.Opened.Where(FileTypes.IsDepfile).Distinct());
    }

    [Fact]
    public void A_prerequisite_that_a_new_one_lists_is_made_by_the_next_build()
    {
        Project["b.list"] = "b.o: b.c made.h\n";
        Makes("b.o");
        Makes("made.h b.o");
        Project["made.in"] = "new";
        Makes("made.h b.o");
        Makes("");
    }

    [Fact]
    public void A_header_that_is_gone_is_an_error_unless_it_has_an_empty_rule()
    {
        Project["a.h"] = null;
        Project["a.list"] = "a.o: a.c gone.h\n";
        Makes("a.o");

        Assert.Contains("No rule to make target 'gone.h', needed by 'a.o'", Project.Make().Printed);
    }

    [Fact]
    public void Its_empty_rule_serves_a_target_that_comes_earlier()
    {
        Makefile = $"{Rules}b.o: a.h";
        Project["a.h"] = null;

        Makes("b.o", "b.o");
    }

    [Fact]
    public void A_file_that_it_mentions_is_no_intermediate_for_another_target()
    {
        Makefile = $"{Rules}%.c: %.y ; copy $@ $<\n%.lint: %.c ; copy $@ $<";
        (Project["a.c"], Project["a.y"]) = (null, "grammar");
        Makes("a.c a.lint", "a.lint");

        Assert.Equal("grammar", Project["a.c"]);
    }

    [Theory]
    [InlineData("%.c a.h")]
    [InlineData("a.h %.c")]
    public void A_file_that_it_excuses_lets_a_pattern_rule_apply_to_another_target(string prerequisites)
    {
        Makefile = $"{Rules}%.x: {prerequisites} ; write $@ first\n%.x: %.c ; write $@ second";
        Project["a.h"] = null;
        Makes("b.x", "b.x");

        Assert.Equal("first", Project["b.x"]);
    }

    [Fact]
    public void Its_prerequisites_stand_where_it_was_included()
    {
        Makefile = $"a.o: made.in\n{Rules.Replace("copy $@ $<; copy $*.d", "write $@ $+; copy $*.d")}a.o: b.c";
        Makes("a.o", "a.o");

        Assert.Equal("a.c made.in a.c a.h b.c", Project["a.o"]);
    }

    [Theory]
    [InlineData("a.o: a.c\nb.o: made.h\n")]
    [InlineData("a.o b.o: made.h\n")]
    [InlineData("X = made.h\nb.o: $(X)\n")]
    public void One_that_says_more_or_has_been_edited_is_read_as_any_Makefile(string text)
    {
        Project["a.d"] = text;
        Project["b.c"] = "new";

        Assert.Contains("made.h", Project.Make().Ran);
    }

    [Fact]
    public void One_that_an_earlier_file_of_the_same_line_rewrites_is_read_as_rewritten()
    {
        Makefile = Rules.Replace("-include", "-include early.mk");
        (Project["early.mk"], Project["other.list"]) = ("X := $(shell copy b.d other.list)", "b.o: b.c made.h\n");

        Assert.Contains("made.h", Project.Make().Ran);
    }

    [Fact]
    public void Hundreds_on_one_line_each_serve_their_own_target()
    {
        var stems = Enumerable.Range(0, 3 * ParallelLoop.FilesPerThread).Select(number => $"s{number}").ToList();
        foreach (var stem in stems)
            (Project[$"{stem}.c"], Project[$"{stem}.h"], Project[$"{stem}.list"]) = ("", "", $"{stem}.o: {stem}.h\n");
        Makefile = $"all: {string.Join(' ', stems.Select(stem => $"{stem}.o"))}\n{Rules}";
        Project.Make();
        Project.Make();
        Project["s300.h"] = "new";

        Makes("s300.o");
    }

    [Fact]
    public void One_that_a_pattern_rule_makes_is_still_remade()
    {
        Makefile = $"{Rules}%.d: %.list ; copy $@ $<";
        Project["b.list"] = "b.o: b.c made.h\n";

        Assert.Equal(["b.d", "made.h"], Project.Make().Ran[..2]);
    }
}
