namespace Incr.Tests.Makefiles;

public sealed class FunctionTests : MakefileTest
{
    private const string Variables = """
        comma := ,
        empty :=
        space := $(empty) $(empty)
        files = one.c  two.h dir.d/three
        name = files
        swap = $2-$1
        inner = $(call swap,$1)
        reverse = $(if $1,$(call reverse,$(wordlist 2,99,$1)) $(firstword $1))
        """;

    [Theory]
    [InlineData("$$ $(comma)${comma}$(nothing)$x", "$ ,,")]
    [InlineData("$($(name):.c=.o)", "one.o two.h dir.d/three")]
    [InlineData("$(files:%.h=inc/%.hpp)", "one.c inc/two.hpp dir.d/three")]
    [InlineData("$(subst $(space),$(comma),a b,c)", "a,b,c")]
    [InlineData("$(subst ,x,ab)", "abx")]
    [InlineData("$(patsubst %.c,,$(files))", "two.h dir.d/three")]
    [InlineData(@"$(patsubst a\%%,<%>,a%b ab)", "<b> ab")]
    [InlineData("$(patsubst a,b%, a  aa a)", " b%  aa b%")]
    [InlineData("[$(strip  a   b )] $(findstring b,abc)$(findstring x,abc)", "[a b] b")]
    [InlineData("$(filter %.c two.h,$(files)) / $(filter-out %.c,$(files))", "one.c two.h / two.h dir.d/three")]
    [InlineData("$(sort b é a B b)", "B a b é")]
    [InlineData("$(word 2,$(files)) $(word 9,a)$(words $(files)) $(lastword $(files))", "two.h 3 dir.d/three")]
    [InlineData("$(wordlist 1,2,$(files))[$(wordlist 3,2,$(files))]", "one.c  two.h[]")]
    [InlineData("$(dir a/b c) $(notdir a/ a/b)", "a/ ./  b")]
    [InlineData("$(suffix $(files)) $(basename $(files))", ".c .h one two dir.d/three")]
    [InlineData("$(addprefix -I,a b) $(addsuffix /,a) $(join a b c,1 2)", "-Ia -Ib a/ a1 b2 c")]
    [InlineData("$(if $(space),yes,$(error no))$(if  ,$(error no),a,b)", "yesa,b")]
    [InlineData("$(or ,b,$(error no))$(and a,,$(error no))$(and a, c )", "bc")]
    [InlineData("$(foreach name,a b,<$(name)>) $(name)", "<a> <b> files")]
    [InlineData("$(call swap,(a,b),c) $(call inner,a,b)", "c-(a,b) -a")]
    [InlineData("$(strip $(call reverse,1 2 3)) $(call notdir,a/b)", "3 2 1 b")]
    [InlineData("$(value swap) $(flavor swap) $(flavor comma) $(flavor x)", "$2-$1 recursive simple undefined")]
    [InlineData(
        "$(origin CC) $(origin PATH) $(origin name) $(foreach x,1,$(origin x))",
        "default environment file automatic"
    )]
    [InlineData("$(foreach x,a b,$(eval seen += $$x)$(eval $x := $$x))$(b)", " b")]
    [InlineData("$(wildcard src/*.c ./src/*/?.c none src/[a].c s*/)", "src/a.c src/b.c ./src/sub/c.c src/a.c src/")]
    [InlineData("$(abspath a/../b/ /..) $(realpath none src/sub/..)", "/project/b / /project/src")]
    [InlineData("$(shell echo a; echo b; echo) $(.SHELLSTATUS) $(shell fail)$(.SHELLSTATUS)", "a b 0 1")]
    [InlineData("$(file >log,a)$(file >>log,b)$(file <log)[$(file <none)]", "a\nb[]")]
    public void An_expression_gives_what_it_does_in_make(string expression, string value) =>
        Assert.Equal(value, Read(Variables).Expand(expression));

    [Theory]
    [InlineData("$(error stop, now)", "1: stop, now")]
    [InlineData("x = $(word a,b)\n\n$(x)", "1: invalid first argument to 'word' function: 'a'")]
    [InlineData("$(subst a,b)", "1: insufficient number of arguments (2) to function 'subst'")]
    [InlineData("x := $(strip a", "1: unterminated call to function 'strip': missing ')'")]
    [InlineData("x := ${a", "1: unterminated variable reference")]
    [InlineData("a = $(b)\nb = $(a)\n$(a)", "1: Recursive variable 'a' references itself")]
    [InlineData("f = $(call f)\n$(f)", "1: references are nested too deeply")]
    [InlineData("a = 1\nb\0", "2: NUL character seen; if it is UTF-16")]
    [InlineData("$(guile (+ 1 1))", "1: the function 'guile' is not supported")]
    public void A_mistake_is_an_error_with_its_line(string text, string error) =>
        Assert.StartsWith(error, Refusal(text));

    [Fact]
    public void Evaluating_without_end_is_an_error() =>
        Assert.Contains("nested too deeply", Refusal("f = $(eval $(value f))\n$(eval f = $$(eval $$$$(call f)))$(f)"));

    [Fact]
    public void Messages_are_told_as_they_are_met()
    {
        Read("$(info one)\n$(warning two)");
        Assert.Equal("one\nMakefile:2: two\n", Told);
    }
}
