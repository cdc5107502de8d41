namespace Incr.Tests.Makefiles;

public sealed class ConversionTests : MakefileTest
{
    private string remarks = "";

    [Theory]
    [InlineData("X = a\nX += b", "X: a b")]
    [InlineData("X ?= a", "X: $(env X, a)")]
    [InlineData("X += a", "X: $(env X) a")]
    [InlineData("X := $(Y)", "Y: $(env Y)")]
    [InlineData("X := $(patsubst %.c, %.o, $(wildcard src/*.c))", "X: $(patsubst %.c, %.o, $(glob src/*.c))")]
    [InlineData("X = $(shell git describe)", "X: $(shell git describe || true)")]
    [InlineData("X = a\nifeq ($(Y),1)\nX += b\nelse\nX += c\nendif", "X: a $(if $(eq $(Y), 1), b, c)")]
    [InlineData("ifndef X\nX = a\nendif", "X: $(or $(env X), a)")]
    [InlineData("# The name\nX = a\n# X = b\nY = c", "# The name\n  X: a\n  Y: c")]
    public void Variables_keep_their_names_and_references(string text, string expected)
    {
        Assert.Contains($"\n  {expected}\n", Convert(text));
        Assert.Equal("", remarks);
    }

    [Theory]
    [InlineData("A = 1\nX := $(A)\nA = 2")]
    [InlineData("A = $(B)\nB = 1\nX := $(A)\nB = 2")]
    [InlineData("X = $(A)\nA = 1\nX := 0 $(X)\nA = 2\nX += $(A)\nA = 3")]
    [InlineData("X = 1\nA = $(X)\nX := $(A) 2")]
    [InlineData("override X = 1\nX = 2")]
    [InlineData("A +=\nA +=\nifeq ($(A),)\nX = empty\nendif")]
    [InlineData("A = 2\nifeq ($(A),1)\nX = a\nelse ifneq '$(A)' '2'\nX = b\nelse\nX = c, d\nendif")]
    [InlineData("e :=\ns := $(e) $(e)\nX = $(subst $(s),-,a b) x$(if 1, y) ${if $(s)x,),(}")]
    [InlineData("r = $(if $1,$(call r,$(wordlist 2,9,$1)) $(firstword $1))\nX = $(call r,a b c)")]
    [InlineData("f = $(1)$(d)\nX = $(foreach d,1 2,$(call f,x))")]
    [InlineData("K = b\nV_b = 1\nX = $(V_$(K)) $(V_$(K)$(K)) $(K:b=c)")]
    [InlineData("HERE = 1\na,b = 2\nX = $(HERE) $(a,b) $$x a: \\# [b] 'c' \"d\" \\e \u0001 \u2028")]
    [InlineData("define X\n  a\n\nb\nendef")]
    public void A_variable_has_the_value_that_it_had(string text)
    {
        var expected = Read(text).Expand("$(X)").Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries);
        Convert(text);
        Assert.Equal(expected, Project.Show("$(X)").Answer);
    }

    [Theory]
    [InlineData("a: src/a.o\n|>cc -o $@ $^", "\"%.o\":\n    deps: \"%.c\"\n    run: $(CC) $(CFLAGS) $(CPPFLAGS) -c")]
    [InlineData(".c.o:\n|>cc $<", "\"%.o\":\n    deps: \"%.c\"\n    run: cc $<")]
    [InlineData("%.o: %.c; cc $<\n%.o: %.s; as $<", "./%.o:\n    deps: \"%.s\"")]
    [InlineData("a.x b.x: %.x: %.y\n|>cp $< $@", "\"%.x\":\n    deps: \"%.y\"")]
    [InlineData("a b: %: %.y\n|>cp $< $@", "$(strip a b):\n    deps: $(patsubst %, %.y, $@)")]
    [InlineData("a: b\na: c | d\n|>cp $< $@", "a:\n    deps: c b\n    after: d")]
    [InlineData("L = a b c\n$(L): ; touch $@\nb: x", "$(filter-out b, $(L)):\n    run: touch $@")]
    [InlineData("a b &: c\n|>gen", "a:\n    deps: c\n    outputs: b")]
    [InlineData("install: ## Put it there\n|>pip install", "doc: Put it there\n    phony: true")]
    [InlineData("a: FORCE\n|>date > $@\nFORCE:", "a:\n    always: true")]
    [InlineData("out/a: | out\n|>touch $@\nout: ; mkdir $@", "out/a:\n    run: touch $@")]
    [InlineData("Q = @\na:\n|>$(Q)x $$y\n|>-@z\n|>p; q", "- x $$y\n      - z || true\n      - set +e; p; q")]
    [InlineData("define c\n@x $1\n-y\nendef\na:\n|>$(call c,1)", "- x 1\n      - y || true")]
    [InlineData("export X = 1\na: ; x", "env: *exported")]
    [InlineData("a: CFLAGS += -g\na: src/a.o; cc -o $@ $^", "src/a.o:\n    vars:\n      CFLAGS: $(CFLAGS) -g")]
    [InlineData("all: a.x b.x\na.x: ; touch $@\nb.x: ; cp a.x $@", "b.x:\n    after: a.x")]
    [InlineData("VPATH = src\nall: a.o", "\"%.o\":\n    deps: src/%.c")]
    [InlineData("a:\nb:\n.DEFAULT_GOAL := b", "default: b")]
    public void Rules_stay_what_they_are(string text, string expected) => Assert.Contains(expected, Convert(text));

    [Theory]
    [InlineData("\nifdef X\na: ; x\nendif", "Makefile:2: 'ifdef X' does not hold here")]
    [InlineData("a:\n|>x\n|>$(eval X = 1)", "Makefile:3: a Buildfile has no $(eval)")]
    [InlineData("\n$(info hello)", "Makefile:2: this $(info) is left out")]
    [InlineData("\n-include local.mk", "Makefile:2: 'local.mk' is not there")]
    [InlineData(".PHONY: a\na:\n|>$(MAKE) -C src", "Makefile:3: $(MAKE), here and below")]
    [InlineData("\n.DEFAULT: ; x", "Makefile:2: the recipe of .DEFAULT is left out")]
    [InlineData("all: src/a.o\ndebug: CFLAGS += -g\ndebug: all", "Makefile:2: this 'CFLAGS' does not reach")]
    [InlineData("\nX = \uFDD0", "Makefile:2: bytes that are not UTF-8")]
    public void What_differs_is_listed_and_stands_as_a_comment(string text, string expected)
    {
        Assert.Contains($"# {expected}", Convert(text));
        Assert.Contains(expected, remarks);
    }

    [Fact]
    public void Headers_are_left_out_with_one_remark_unless_they_are_generated()
    {
        var buildfile = Convert("all: src/a.o src/b.o\nsrc/a.o: x.h\nsrc/b.o: x.h made.h\nmade.h: ; touch $@");
        Assert.DoesNotContain("x.h", buildfile);
        Assert.Contains("src/b.o:\n    deps: made.h\n", buildfile);
        Assert.StartsWith("Makefile:2: lists of headers", Assert.Single(remarks.Split('\n')));
    }

    [Fact]
    public void A_definition_on_the_command_line_replaces_the_variable_and_picks_the_branch()
    {
        var buildfile = Convert("X = 1\nX += 2\nifeq ($(X),3)\nthree: ; x\nendif", "X=3");
        Assert.Contains("  X: 3\n", buildfile);
        Assert.Contains("  three:\n", buildfile);
    }

    [Fact]
    public void The_result_builds_and_follows_a_new_source()
    {
        Convert("app: $(patsubst %.c,%.o,$(wildcard src/*.c))\n|>cat $@ $^\n%.o: %.c\n|>cc $@ $<\n.PHONY: app");
        Assert.Equal(["app", "src/a.o", "src/b.o"], Project.Build().Ran.Order());
        Project["src/late.c"] = "";
        Project.Runs("src/late.o app");
    }

    [Fact]
    public void Ten_thousand_rules_that_reuse_a_variable_are_converted()
    {
        var buildfile = Convert(string.Concat(Enumerable.Range(0, 10_000).Select(i => $"T := t{i}\n$(T): ; x > $@\n")));
        Assert.Equal(10_000, buildfile.Split("run: x > $@").Length - 1);
        Assert.Contains("\n  t5000:\n", buildfile);
    }

    [Fact]
    public void Any_jumble_that_can_be_read_gives_YAML_that_can_be_read()
    {
        string[] pieces =
        [
            .. "a b.o %.o %.c % X Y $(X) ${Y} $@ $* $$ $( ) ( , : :: &: | ; = := += ?=".Split(' '),
            .. "# \\ ' \" - @ [ { > * ~".Split(' '),
            .. "$(if $(X),|$(call X,|$(foreach X,|$(subst |export |\nifdef X\nY=1\nendif\n|\na: |\nX = ".Split('|'),
            .. Enumerable.Repeat<string[]>([" ", "\n", "\n\t"], 4).SelectMany(each => each),
        ];
        var (random, converted) = (new System.Random(1), 0);
        for (var round = 0; round < 3000; round++)
        {
            var text = (round % 2 == 0 ? "a: " : "X = ") + string.Concat(random.GetItems(pieces, random.Next(1, 14)));
            if (TryConvert(text, []) is not { } conversion)
                continue;
            converted++;
            Project.Buildfile = conversion.Buildfile;
            var errors = Project.Show("x").Errors;
            Assert.True(errors == "", $"{text}\n{conversion.Buildfile}\n{errors}");
        }

        Assert.InRange(converted, 500, 3000);
    }

    /// <summary>Makes the result the project's Buildfile, and asserts that it can be read.</summary>
    [Fact]
    public void An_object_does_not_need_its_own_depfile() =>
        Assert.Contains("deps: src/a.c\n", Convert("a.o: src/a.c a.d\n|>cc $@ $<\na.d:\n-include a.d"));

    private string Convert(string text, params string[] definitions)
    {
        var conversion = TryConvert(text, definitions)!;
        (Project.Buildfile, remarks) = (conversion.Buildfile, string.Join('\n', conversion.Warnings));
        Assert.Equal("", Project.Show("x").Errors);
        return conversion.Buildfile;
    }

    /// <returns>Null if the Makefile has a mistake.</returns>
    private Conversion? TryConvert(string text, string[] definitions)
    {
        Makefile = text + "\n";
        Conversion? conversion = null;
        Project.Make("", invocation =>
            Conversion.Recording(invocation) with
            {
                CommandLine = Arguments.Parse(definitions, Flags.All),
                GoesByTimes = true,
                OnRead = makefile => conversion = new Conversion(makefile),
            }
        );
        return conversion;
    }
}
