namespace Incr.Tests.Makefiles;

public sealed class ReadingTests : MakefileTest
{
    [Theory]
    [InlineData("a = 1\nx = $a\na = 2", "2")]
    [InlineData("a = 1\nx ::= $a\na = 2", "1")]
    [InlineData("x := 1\nx += $a\na = 2\nx += 3", "1 3")]
    [InlineData("x += $a\nx += b\na = 2", "2 b")]
    [InlineData("x =\nx ?= 1", "")]
    [InlineData("x != echo $$a\na = 1", "1")]
    [InlineData("x =  a  # b", "a  ")]
    [InlineData("x = a\\#b$(subst #,,#) \\\\# c", "a#b \\")]
    [InlineData("x = a  \\\n|>  b\\\n\\\n c", "a b c")]
    [InlineData("# a \\\nx = 1", "")]
    [InlineData("n = x\n$(n:a=b) = 1", "1")]
    [InlineData("export = 1\ndefine := 2\nx = $(export)$(define)", "12")]
    [InlineData("define x\na # b\n  define y\n  endef\n|>endef\nendef # c", "a # b\n  define y\n  endef\n\tendef")]
    [InlineData("a = 1\ndefine x :=\n$a\nendef\na = 2", "1")]
    [InlineData("override x = 1\nx = 2\nundefine x", "1")]
    [InlineData("x = 1\nundefine x\nx ?= 2", "2")]
    [InlineData("ifeq (a,b)\nx = 1\nelse ifneq 'a' \"b\"\nx = 2\nelse\nx = 3\nendif", "2")]
    [InlineData("ifeq ($(subst a,b,a) , b)\nx = 1\nendif", "1")]
    [InlineData("a = $b\nb =\nifdef a\nifndef b\nx = 1\nendif\nendif", "1")]
    [InlineData("ifdef no\nifeq $(error\nelse\nx = 1\nendif\ndefine y\nendif\nendef\nendif", "")]
    [InlineData("\uFEFFx = é\\\r\n b\r\n\r\n", "é b")]
    [InlineData("-include none\ninclude inc/*.mk\nx += $(MAKEFILE_LIST)", "a b Makefile inc/a.mk inc/b.mk")]
    [InlineData(".PHONY: a\n%.o: b\nc d:\ne:\nx := $(.DEFAULT_GOAL)", "c")]
    public void A_variable_gets_what_it_does_in_make(string text, string value)
    {
        (Project["inc/a.mk"], Project["inc/b.mk"]) = ("x += a", "x += b\n");
        Assert.Equal(value, Read(text).Expand("$x"));
        Assert.Equal("", Told);
    }

    [Fact]
    public void The_command_line_beats_the_file_which_beats_the_environment()
    {
        (Project.Environment["a"], Project.Environment["d"], Project.Environment["SHELL"]) = ("env", "env", "/bin/zsh");
        var makefile = Read("a = file\nb = file\nb += more\noverride c += more\nt: b = own", "b=typed", "c:=typed");

        Assert.Equal("file typed typed more env /bin/sh", makefile.Expand("$a $b $c $d $(SHELL)"));
        Assert.Equal("typed", makefile.Rules.Targets["t"].Variables["b"].Value);
    }

    [Fact]
    public void The_files_that_the_environment_names_come_first_but_give_no_default_goal()
    {
        (Project.Environment["MAKEFILES"], Project["first.mk"]) = ("first.mk none", "x = 1\nearly:");
        Assert.Equal("1 2 own", Read("x += 2\nown:").Expand("$x $(.DEFAULT_GOAL)"));
    }

    [Fact]
    public void An_assignment_for_a_target_sees_the_loop_around_its_eval() =>
        Assert.Equal("1", Read("$(foreach i,1,$(eval t: x := $$i))").Rules.Targets["t"].Variables["x"].Value);

    [Theory]
    [InlineData("a b: c ./d | e", "a: c d |e", "b: c d |e")]
    [InlineData("a: .//b\t./ ././c\nd: .//b\t./ ././c *.none", "a: b ./ c", "d: b ./ c *.none")]
    [InlineData("a: b\na: c ; one # two\n\n# three\n|>four \\\n|> five", "a: c = one # two,four \\\n five", "a: b")]
    [InlineData("a::\n|>one\na:: b ;", "a:: =one", "a:: b =")]
    [InlineData("r = a: b; one\n$r", "a: b = one")]
    [InlineData("a.o b.o: %.o: src/%.c x", "a.o: src/a.c x", "b.o: src/b.c x")]
    [InlineData(@"my\ file a\:b: src/*.c *.none", "my file: src/a.c src/b.c *.none", "a:b: src/a.c src/b.c *.none")]
    [InlineData("src: %: %/*.c", "src: src/a.c src/b.c")]
    [InlineData("lib.a: lib.a(x.o y.o)", "lib.a: lib.a(x.o) lib.a(y.o)")]
    [InlineData("a:\nifdef no\n|>one\nelse\n|>two\nendif", "a: =two")]
    [InlineData(".RECIPEPREFIX = >\na:\n>one", "a: =one")]
    [InlineData("$(none): a\n|>one\n$(foreach t,x y,$(eval $t: $t.c))", "x: x.c", "y: y.c")]
    public void A_rule_is_taken_apart_as_in_make(string text, params string[] rules) =>
        Assert.Equal(rules, Read(text).Rules.Targets.Values.SelectMany(target => target.Rules, Describe));

    [Fact]
    public void Patterns_groups_and_what_waits_for_its_target_are_kept_apart()
    {
        var rules = Read(
            """
            %.o: %.c ; old
            %.o: %.c ; new
            %.o: FLAGS := $$x $(CC)
            a b &: ; both
            a: private FLAGS += $(later); more
            vpath %.h inc:other/
            vpath %.c gone
            vpath %.c
            .SECONDEXPANSION:
            c: $$(@:.o=.c)
            """
        ).Rules;

        Assert.Equal(" new", Assert.Single(rules.Patterns).Rule.Recipe![0].Text);
        Assert.Equal("$$x cc", Assert.Single(rules.PatternAssignments).Assignment.Value);
        Assert.Equal(["a", "b"], rules.Targets["b"].Rules[0].Group);
        Assert.True(
            rules.Targets["a"].Variables["FLAGS"] is { Value: "$(later); more", IsAddition: true, IsPrivate: true }
        );
        Assert.Equal(["inc", "other"], Assert.Single(rules.SearchPaths).Folders);
        Assert.Equal(" $(@:.o=.c)", rules.Targets["c"].Rules[0].Deferred);
    }

    [Theory]
    [InlineData("a:\n    one", "2: missing separator; this recipe starts with spaces, not a tab")]
    [InlineData("ifeq(a,b)\nendif", "1: missing separator (ifeq/ifneq must be followed by whitespace)")]
    [InlineData("a:\nx = 1\n|>one", "3: recipe commences before first target")]
    [InlineData("\nifdef a\n", "2: missing 'endif'")]
    [InlineData("else", "1: extraneous 'else'")]
    [InlineData("ifdef a\nelse\nelse\nendif", "3: only one 'else' per conditional")]
    [InlineData("ifeq a b\nendif", "1: invalid syntax in conditional")]
    [InlineData("define a\nb", "1: missing 'endef', unterminated 'define'")]
    [InlineData("$(none) = 1", "1: empty variable name")]
    [InlineData("a: b\na:: c", "2: target file 'a' has both : and :: entries")]
    [InlineData("a: b: c", "1: target pattern contains no '%'")]
    [InlineData("%.o a: b", "1: mixed implicit and normal rules")]
    [InlineData("a b &: c", "1: grouped targets must provide a recipe")]
    [InlineData("load x.so", "1: the directive 'load' is not supported")]
    [InlineData("\ninclude none", "2: none: No such file or directory")]
    [InlineData("include Makefile", "1: Makefiles are included more than 200 deep")]
    public void A_mistake_is_an_error_with_its_line(string text, string error) =>
        Assert.StartsWith(error, Refusal(text));

    [Fact]
    public void A_second_recipe_wins_with_a_warning()
    {
        Assert.Equal("a: = new", Describe(new("a"), Read("a: ; old\na: ; new").Rules.Targets["a"].Rules[0]));
        Assert.Matches("overriding recipe for target 'a'\n.*ignoring old recipe for target 'a'\n$", Told);
    }

    [Fact]
    public void No_jumble_of_its_syntax_gives_anything_but_a_result_or_a_mistake()
    {
        string[] pieces =
        [
            .. "$ ( ) { } $( $$ : :: ; = := += | % # \\ , & a b ./ ~ * [ ' \" |> a) $(a) $(call $(eval $(word $(if $(wordlist".Split(
                ' '
            ),
            .. "define endef ifeq ifdef else endif export override vpath include .SECONDEXPANSION:"
                .Split(' ')
                .Select(word => $"\n{word} "),
            " ",
            " ",
            "\n",
            "\n",
        ];
        var random = new Random(1);
        for (var round = 0; round < 20_000; round++)
        {
            var text = string.Concat(random.GetItems(pieces, random.Next(1, 12)));
            Assert.True(Record.Exception(() => TryRead(text)?.Expand("$(a)")) is null or MakefileException, text);
        }
    }

    private static string Describe(Target target, MakeRule rule) =>
        string.Join(
            ' ',
            [
                target.Name + (rule.IsDoubleColon ? "::" : ":"),
                .. rule.Prerequisites.Select(each => (each.IsOrderOnly ? "|" : "") + each.Name),
                .. rule.Recipe is null ? [] : (string[])["=" + string.Join(',', rule.Recipe.Select(line => line.Text))],
            ]
        );
}
