namespace Incr.Tests;

/// <summary>The commands that short forms stand for. Whether they work is for the end-to-end tests.</summary>
public sealed class ShortFormTests
{
    /// <param name="rules">The first is the goal.</param>
    /// <param name="expected">Its command, with the folders of objects left out.</param>
    [Theory]
    [InlineData("app: {program: [a.c, ./a.c, a.h]}", "cc -o app a.c.o")]
    [InlineData("app: {program: [l.a, a.c]}, l.a: {library: [b.cc]}", "g++ -o app a.c.o l.a")]
    [InlineData("app: {program: [a.c, g]}, g: {objects: [b.cc], vars: {LDLIBS: -lm}}", "g++ -o app a.c.o b.cc.o -lm")]
    [InlineData(
        "app: {program: [low.a, high.a]}, high.a: {library: [low.a]}, low.a: {library: []}",
        "cc -o app -Wl,--start-group high.a low.a -Wl,--end-group"
    )]
    [InlineData(
        "bin/app: {program: [a.c, lib/x.so]}, lib/x.so.1.2: {shared-library: [b.cc]}",
        @"cc -Wl,-rpath,\$ORIGIN/../lib -o bin/app a.c.o lib/x.so"
    )]
    [InlineData(
        "x.so.1.2: {shared-library: [a.c]}",
        "cc -shared -Wl,-soname,x.so.1 -o x.so.1.2 a.c.o && ln -s x.so.1.2 x.so.1 && ln -s x.so.1 x.so"
    )]
    [InlineData(
        "x.so: {shared-library: [a.c], soname: x.so.3}",
        "cc -shared -Wl,-soname,x.so.3 -o x.so a.c.o && ln -s x.so x.so.3"
    )]
    [InlineData(
        "x.so: {shared-library: [l.a]}, l.a: {library: [a.c]}",
        "cc -shared -Wl,-soname,x.so -o x.so -Wl,--whole-archive build/pic/l.a -Wl,--no-whole-archive"
    )]
    [InlineData(
        "x.so: {shared-library: [b.cc, l.a]}, l.a: {library: [a.c], vars: {CFLAGS: -fPIC}}",
        "g++ -shared -Wl,-soname,x.so -o x.so b.cc.o l.a"
    )]
    [InlineData(
        "app: {program: [a.c, b.cc], vars: {CFLAGS: -std=c99 --coverage}}",
        "g++ --coverage -o app a.c.o b.cc.o"
    )]
    [InlineData("app: {program: [a.c], deps: [a.h], run: mine $@ $^}", "mine app a.c.o a.h")]
    public void The_last_command_is_as_a_person_would_write_it(string rules, string expected) =>
        Assert.Equal(
            expected,
            string.Join(
                ' ',
                Commands(rules)[^1]
                    .Split(' ')
                    .Select(word => word.EndsWith(".o", StringComparison.Ordinal) ? Path.GetFileName(word) : word)
            )
        );

    [Theory]
    [InlineData("{}", "{CFLAGS: -O}", 1)]
    [InlineData("{CFLAGS: $(CFLAGS)  -g}", "{CPPFLAGS: -O, CFLAGS: -g}", 1)]
    [InlineData("{}", "{LDFLAGS: -s, CXXFLAGS: -g}", 1)]
    [InlineData("{}", "{CFLAGS: ''}", 2)]
    [InlineData("{CPPFLAGS: -g}", "{CFLAGS: $(CFLAGS) -g}", 2)]
    public void A_source_is_compiled_once_for_each_way(string first, string second, int compiles)
    {
        var rules =
            $"all: {{deps: [x, y]}}, x: {{program: [a.c], vars: {first}}}, y: {{program: [a.c], after: [a.h], vars: {second}}}";
        Assert.Equal(compiles, Commands(rules, "CFLAGS=-O").Count(command => command.Contains(" -c ")));
    }

    [Fact]
    public void A_flag_for_the_whole_project_leaves_the_objects_where_they_are()
    {
        const string Rules = "x.so: {shared-library: [a.c]}";
        Assert.Equal(Commands(Rules, "CFLAGS=-O1")[0].Replace("-O1", "-O2"), Commands(Rules, "CFLAGS=-O2")[0]);
    }

    [Fact]
    public void A_task_may_have_a_short_form_and_be_listed_in_another()
    {
        var commands = Commands(
            "app: {program: [a.c, $(lib x)]}}\ntasks: {lib: {params: [n], target: $(n).a, library: [b.cc]}"
        );
        Assert.Equal("g++ -o app build/obj/a.c.o x.a", commands[^1]);
    }

    [Theory]
    [InlineData("app: {program: [a.c, -lm]}", "put flags in LDLIBS")]
    [InlineData("app: {program: [a.c, typo]}", "'typo' is no C, C++ or assembly source")]
    [InlineData("app: {program: [gone.c]}", "'gone.c', needed by 'build/obj/gone.c.o', is missing")]
    [InlineData("app: {program: []}", "lists nothing")]
    [InlineData("app: {program: [a.c], library: [a.c]}", "'library' does not go with 'program'")]
    [InlineData("app: {program: [a.c], soname: x}", "'soname' goes only with")]
    [InlineData("app: {shared-library: [a.c], soname: a/b}", "no folder")]
    [InlineData("app: {objects: [a.c], pool: console}", "'pool' has no effect")]
    public void A_mistake_is_placed_in_the_users_file(string rules, string expected)
    {
        var errors = new FakeProject($"rules: {{{rules}}}", "a.c").Refuses();
        Assert.StartsWith("Buildfile.yaml:1:", errors);
        Assert.Contains(expected, errors);
    }

    private static string[] Commands(string rules, string words = "")
    {
        var outcome = new FakeProject($"rules: {{{rules}}}", "a.c", "b.cc", "a.h").DryRun(words);
        Assert.Equal("", outcome.Errors);
        return [.. outcome.Events.OfType<CommandDue>().Select(due => due.Action.Recipe.Scripts[0].Text)];
    }
}
