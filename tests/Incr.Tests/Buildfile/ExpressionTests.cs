namespace Incr.Tests;

public sealed class ExpressionTests
{
    private const string Variables = """
        vars:
          SOURCES: src/a.c lib/b.c c.h
          ITEMS: [my file.c, "", $(SOURCES), -I$(SOURCES)]
          PATTERNS: ["*.c"]
          AS_TYPED: 1.10 010 no ~
          SPACE: " "
          EMPTY:
          F_debug: -g
          MODE: debug
          f: $(foreach f, x y, <$(f)>)
        """;

    /// <param name="expression">As typed after --show.</param>
    /// <param name="expected">Its words, with a bar between them.</param>
    [Theory]
    [InlineData("$(AS_TYPED) $(CC) $(CXX) $(BUILD_DIR) $(HERE)", "1.10|010|no|~|cc|g++|build|.")]
    [InlineData("$$ $f ${HOME} $1 $((1+2)) $$(date) $", "$|$f|${HOME}|$1|$((1+2))|$(date)|$")]
    [InlineData("$(ITEMS)", "my file.c|src/a.c|lib/b.c|c.h|-Isrc/a.c lib/b.c c.h")]
    [InlineData("$(SOURCES:.c=.o) $(SOURCES:src/%.c=o/%.o)", "src/a.o|lib/b.o|c.h|o/a.o|lib/b.c|c.h")]
    [InlineData("$(addprefix o/, $(basename $(firstword $(ITEMS))))", "o/my file")]
    [InlineData("$(subst a,bb,banana) $(subst $(SPACE), :, $(wordlist 1, 2, $(ITEMS)))", "bbbnbbnbb|my file.c:src/a.c")]
    [InlineData(@"$(patsubst %.c,%.o,a.c .c b.h) $(patsubst a,%b,a) $(patsubst \%%,%,%x)", "a.o|.o|b.h|%b|x")]
    [InlineData("$(filter %.h src/%, $(SOURCES)) / $(filter-out %.h lib/b.c, $(SOURCES))", "src/a.c|c.h|/|src/a.c")]
    [InlineData("$(sort b a B b) $(words $(ITEMS)) $(word 2, a b) $(word 3, a b) $(lastword a z)", "B|a|b|5|b|z")]
    [InlineData("[$(strip  a   b )] $(findstring an, banana)$(findstring x, banana)", "[a|b]|an")]
    [InlineData("$(dir a/b c) $(notdir a/b c/) $(suffix a.c b.d/e) $(basename a.b.c d.e/f)", "a/|./|b|.c|a.b|d.e/f")]
    [InlineData("$(addsuffix .c, a b) $(join a b c, 1 2)", "a.c|b.c|a1|b2|c")]
    [InlineData("$(abspath x/../y/) $(realpath link/b.c nothing)", "/project/y|/project/sub/b.c")]
    [InlineData("$(if $(MODE), -Wl,-z,now) $(if $(EMPTY),a,b) $(if $(SPACE), yes) $(if ,,)", "-Wl,-z,now|b|yes")]
    [InlineData("$(if 1, a, $(error no)) $(or , b, $(NOPE)) $(and , $(NOPE)) $(and 1, c)", "a|b|c")]
    [InlineData("$(or $(shell print nothing), $(and $(shell echo x), y), $(error no))", "y")]
    [InlineData("$(f) $(foreach a, 1 2, $(foreach b, x, $(a)$(b)))", "<x>|<y>|1x|2x")]
    [InlineData("$(var F_$(MODE)) $(F_$(MODE)) $(var F_other, none)", "-g|-g|none")]
    [InlineData("$(env PATH) $(env NOPE, else) $(env NOPE)$(env $(subst x,A,PxTH))", "/local:/bin|else|/local:/bin")]
    [InlineData("$(eq a, a) $(eq a, b) $(sum 1, -3, 4 5)", "true|7")]
    [InlineData("$(shell echo a,b; echo c)", "a,b|c")]
    [InlineData("$(glob **/*.c)", "B.c|[x]/d.c|a b.c|sub/b.c|sub/deep/c.c")]
    [InlineData("$(glob **/*.c, sub/deep, ?.c) $(wildcard */b.c)", "[x]/d.c|a b.c|sub/b.c|link/b.c|sub/b.c")]
    [InlineData("$(glob $(PATTERNS)) $(glob $(glob ?x?/)*) $(glob .*.c [A-C].?)", "B.c|a b.c|[x]/d.c|.hidden.c|B.c")]
    public void An_expression_gives_its_words(string expression, string expected)
    {
        var project = new FakeProject(Variables, "a b.c", "B.c", ".hidden.c", "sub/b.c", "sub/deep/c.c", "[x]/d.c");
        project.Disk.CreateLink("link", "sub");

        var outcome = project.Show(expression);

        Assert.Equal("", outcome.Errors);
        Assert.Equal(expected, string.Join('|', (string[])outcome.Answer!));
    }
}
