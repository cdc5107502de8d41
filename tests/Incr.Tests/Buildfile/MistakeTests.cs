namespace Incr.Tests;

/// <summary>Each mistake is refused before any command runs, with its place and the way out.</summary>
public sealed class MistakeTests
{
    [Theory]
    [InlineData("rule:\n  a:", "1:1", "did you mean 'rules'")]
    [InlineData("- a", "1:1", "expected keys such as")]
    [InlineData("rules:\n  a: {run: x}\n  a: {run: x}", "3:3", "first given on line 2")]
    [InlineData("rules:\n  a: {run: x}\n---\nrules:", "3:1", "second document")]
    [InlineData("rules:\n  a:\n\trun: x", "3:1", "tab")]
    [InlineData("rules:\n  %.o:\n    run: x", "2:3", "quotes, as in \"%.o\"")]
    [InlineData("rules:\n  a:\n    deps: [*.c]", "3:12", "$(glob *.c)")]
    [InlineData("rules:\n  a:\n    deps: **/*.c", "3:11", "$(glob **/*.c)")]
    [InlineData("x-a: &copy {}\nrules:\n  a: *cpy", "3:6", "did you mean 'copy'")]
    [InlineData("rules:\n  a:\n    run: @echo", "3:10", "drop it")]
    [InlineData("rules:\n  a:\n    run: echo note: done", "3:19", "quotes")]
    [InlineData("rules:\n  a:\n    run:\n      - echo note: done", "4:9", "quotes")]
    [InlineData("rules:\n  a:\n    run: ! diff a b", "3:10", "quotes")]
    [InlineData("rules:\n  a:\n    run: echo \"a # b\" > $@", "3:18", "quotes")]
    [InlineData("vars:\n  COLOUR: #fff", "2:11", "quotes")]
    [InlineData("vars:\n  A: [-Wl,-z,now]", "2:10", "quotes")]
    [InlineData("vars:\n  A: [$(glob *.c, x.c)]", "2:17", "quotes")]
    [InlineData("vars: {A: x,y}", "1:13", "quotes")]
    [InlineData("rules:\n  a:\n    run: [ -f x ]", "3:10", "quotes")]
    [InlineData("rules:\n  a:\n    run: [ -f x ] && y", "3:10", "quotes")]
    [InlineData("rules:\n  a:\n    run: \"$(CC)\" -o x", "3:10", "quotes")]
    [InlineData("rules:\n  a:\n    run: \"sed s/\\.//\"", "3:10", "backslash")]
    [InlineData("rules:\n  a:\n    run: 'echo\n  b:\n", "3:10", "quote is not closed")]
    [InlineData("rules:\n  a:\n    deps: [b\n    run: x", "3:11", "not closed")]
    [InlineData("rules:\n  a:\n    deps: b\n   run: x", "4:4", "indented")]
    [InlineData("rules:\n  a: [b, c]", "2:6", "deps:")]
    [InlineData("rules:\n  a:\n    dep: b", "3:5", "did you mean 'deps'")]
    [InlineData("rules:\n  a:\n    colour: red", "3:5", "unknown rule key")]
    [InlineData("rules:\n  a:\n    run:", "3:5", "'run' is empty")]
    [InlineData("rules:\n  a:\n    depfile: a.d", "3:5", "without 'run'")]
    [InlineData("rules:\n  a: {phony: true, outputs: b, run: x}", "2:20", "does not go with 'phony'")]
    [InlineData("rules:\n  a: {phony: maybe}", "2:14", "true or false")]
    [InlineData("rules:\n  a: {timeout: soon, run: x}", "2:16", "30s")]
    [InlineData("rules:\n  a: {retries: -1, run: x}", "2:16", "whole number")]
    [InlineData("pools: {link: 1}\nrules:\n  a: {pool: lnk, run: x}", "3:13", "did you mean 'link'")]
    [InlineData("pools: {link: 0}", "1:15", "from 1 up")]
    [InlineData("settings: {job: 1}", "1:12", "did you mean 'jobs'")]
    [InlineData("rules:\n  a:\n    deps: [b, \"%.c\"]", "3:16", "the target has no '%'")]
    [InlineData("rules:\n  '%/%': {run: x}", "2:3", "more than one '%'")]
    [InlineData("rules:\n  '%.o': {deps: a}", "2:3", "needs 'run'")]
    [InlineData("vars: {HERE: x}", "1:8", "cannot be set")]
    [InlineData("rules:\n  a:\n    run: |\n      echo $$ $@\n      echo $(CFLAG)", "5:12", "did you mean 'CFLAGS'")]
    [InlineData("rules:\n  a: {run: echo $(HOME)}", "2:17", "$(env HOME)")]
    [InlineData("rules:\n  a: {run: mkdir $(@D)}", "2:18", "$(dir $@)")]
    [InlineData("rules:\n  a: {run: echo $*}", "2:17", "only in a rule with '%'")]
    [InlineData("rules:\n  a: {deps: $<}", "2:13", "not known yet")]
    [InlineData("vars:\n  A: $(date +%s)", "2:6", "'$$('")]
    [InlineData("vars:\n  A: x $(B", "2:8", "not closed")]
    [InlineData("vars:\n  A: $(subst a, b,c)", "2:6", "takes 3 arguments, not 2")]
    [InlineData("rules:\n  a:\n    run: x $(word two, a)", "3:12", "not a whole number")]
    [InlineData("rules:\n  a:\n    run: $(error no, really)", "3:10", "no, really")]
    [InlineData("rules:\n  a:\n    deps: $(shell false)", "3:11", "exited with code 1")]
    [InlineData("vars: {A: $(B), B: $(A)}\nrules: {a: {run: $(A)}}", "1:20", "variable cycle: A -> B -> A")]
    [InlineData("vars: {A: $(A) x}\nrules: {a: {run: $(A)}}", "1:11", "the outer value")]
    [InlineData(
        "rules:\n  a: {deps: ok b, run: x}\n  ok: {run: write $@}\n  b: {deps: a, run: x}",
        "4:13",
        "cycle: a -> b -> a"
    )]
    [InlineData(
        "rules:\n  a: {deps: ok main.cc, run: x}\n  ok: {run: write $@}",
        "2:13",
        "'main.cc', needed by 'a', is missing and no rule makes it; did you mean 'main.c'"
    )]
    [InlineData("rules:\n  a: {deps: b.o}\n  '%.o': {deps: '%.c', run: x}", "2:13", "the rule for '%.o' needs 'b.c'")]
    [InlineData("rules:\n  a: {deps: 'src/*.c'}", "2:13", "$(glob src/*.c)")]
    [InlineData("rules:\n  a: {run: x}\n  b: {outputs: ./a, run: x}", "3:3", "two rules make 'a'")]
    [InlineData("rules:\n  all: {deps: a.o b.o}\n  '%.o': {outputs: log, run: x}", "3:20", "for more than one target")]
    [InlineData("rules:\n  '%.o': {depfile: deps.d, run: x}", "2:20", "for more than one target")]
    [InlineData("rules:\n  a:\n    run: x\n    deps:[b]\n    doc: y", "4:5", "space after the colon")]
    [InlineData("vars: {A: b}\n<<<<<<< HEAD\nrules:", "2:1", "not valid YAML")]
    [InlineData("rules:\n  a: {deps: [b.c c.c]}", "2:13", "part them with commas")]
    [InlineData("vars: {A+: b}", "1:8", "write $(A) in its value")]
    [InlineData("include: [nothing.yaml]", "1:11", "no such file")]
    [InlineData("include: [.]", "1:11", "include cycle")]
    public void A_mistake_gets_its_place_and_its_remedy(string buildfile, string place, string words)
    {
        var errors = new FakeProject(buildfile, "main.c").Refuses();

        Assert.Contains(words, errors);
        Assert.StartsWith($"Buildfile.yaml:{place}: ", errors);
    }

    [Theory]
    [InlineData("A: -O2 # it's fast")]
    [InlineData("A: -O2 #-g")]
    [InlineData("A: it's # isn't it")]
    [InlineData("A: # none")]
    [InlineData("A: [a.o,b.o, -x, '-Wl,-z', -y,]")]
    [InlineData("A: a#b c:d")]
    public void What_only_looks_like_a_mistake_is_accepted(string variable) =>
        new FakeProject($"vars:\n  {variable}\nrules: {{a: {{run: write $@}}}}").Runs("a");

    [Theory]
    [InlineData("write $@ ${OUT}", true)]
    [InlineData("write $@ ${OTHER} $${OUT} ${PATH}", false)]
    public void Braces_around_a_buildfiles_variable_draw_a_warning(string script, bool warns) =>
        Assert.Equal(
            warns,
            new FakeProject($"vars: {{OUT: x, PATH: y}}\nrules:\n  a:\n    run: {script}")
                .Runs("a")
                .Warnings.Contains("write $(OUT)")
        );

    [Fact]
    public void An_unknown_goal_gets_the_nearest_name() =>
        Assert.Contains("did you mean 'prog1'", new FakeProject("rules: {prog1: {run: x}}").Refuses("prgo1"));

    [Theory]
    [InlineData("aliases", "aliases expand past the limit")]
    [InlineData("lists", "nested past the limit")]
    [InlineData("items", "longer than the limit")]
    [InlineData("calls", "nested past the limit")]
    [InlineData("variables", "nested past the limit")]
    [InlineData("doubling", "grows past the limit")]
    [InlineData("loops", "more than the limit")]
    [InlineData("patterns", "no rule makes it")]
    public void Input_past_a_limit_is_refused(string kind, string words)
    {
        const string Rule = "rules: {a: {run: $(V0)}}";
        var buildfile = kind switch
        {
            "aliases" => "x-0: &a0 [x]\n" + Repeat(60, i => $"x-{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n"),
            "lists" => $"x-a: {new string('[', 100_000)}{new string(']', 100_000)}",
            "items" => $"x-a: [{Repeat(1_000_001, _ => "a,")}]",
            "calls" => $"vars:\n  A: {Repeat(100_000, _ => "$(strip ")}{new string(')', 100_000)}",
            "variables" => $"vars:\n{Repeat(10_000, i => $"  V{i}: $(V{i + 1})\n")}{Rule}",
            "doubling" => $"vars:\n{Repeat(60, i => $"  V{i}: $(V{i + 1})$(V{i + 1})\n")}  V60: x\n{Rule}",
            "loops" =>
                $"vars:\n  L: {Repeat(1000, _ => "x ")}\n  V0: {Repeat(5, _ => "$(foreach a,$(L),")})))))\n{Rule}",
            _ => "default: a\nrules: {'%': {deps: '%.x', run: x}}",
        };

        Assert.Contains(words, new FakeProject(buildfile).Refuses());

        static string Repeat(int count, Func<int, string> part) =>
            string.Concat(Enumerable.Range(0, count).Select(part));
    }

    [Fact]
    public void No_mangling_of_a_good_file_gives_anything_but_a_build_or_an_error()
    {
        const string Good = """
            x-copy: &copy {run: cat $@ $^}
            vars: {A: "$(if $(B), a, b)", B: [x, y z]}
            rules:
              all: {phony: true, deps: [$(A).o, b]}
              "%.o":
                deps: $(patsubst %.x, %.c, $*.x)
                run: |
                  cc $@ $<
                depfile: $@.d
              b: {<<: *copy, deps: $(glob *.c), dir: d}
            """;
        var random = new Random(1);
        for (var round = 0; round < 3000; round++)
        {
            var text = Good;
            for (var edits = random.Next(1, 4); edits > 0; edits--)
            {
                var at = random.Next(text.Length - 3);
                text = text.Remove(at, random.Next(3))
                    .Insert(
                        at,
                        new string(random.GetItems("$()[]{}:,#%*&!|>'\"\\/.- \t\n?@<=".AsSpan(), random.Next(3)))
                    );
            }

            var failure = Record.Exception(() =>
                Assert.True(new FakeProject(text, "a.c").Build() is { Succeeded: true } or { Errors: not "" })
            );
            Assert.True(failure is null, $"{failure}\n{text}");
        }
    }
}
