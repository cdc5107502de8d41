namespace Incr.Tests.EndToEnd;

/// <summary>Short forms, with the real compilers, linker and loader.</summary>
public sealed class CompilerTests
{
    private const string Gcc = "CC=gcc CXX=g++",
        Clang = "CC=clang CXX=clang++";

    [Theory]
    [InlineData(Gcc)]
    [InlineData(Clang)]
    public async Task Languages_and_libraries_mix(string compilers)
    {
        using var project = new RealProject("""
            vars: {CFLAGS: -Wall -Werror -std=gnu11 -fno-pie, LDFLAGS: -no-pie}
            rules:
              bin/app: {program: [main.c, liblow.a, libhigh.a, fast, my lib/libs.so, seven.S, eight.s]}
              libhigh.a: {library: [a/same.c, b/same.c, text.cpp]}
              liblow.a: {library: [low.c]}
              libinner.a: {library: [inner.c]}
              my lib/libs.so.1.2.3: {shared-library: [libinner.a, shared.c], vars: {LDFLAGS: ""}}
              fast: {objects: [flag.c], vars: {CPPFLAGS: -DFLAG=6}}
            """)
        {
            ["main.c"] = """
                #include <stdio.h>
                int a(void), b(void), text(void), shared(void), flag(void);
                extern int seven, eight;
                int main(void) { printf("%d%d%d%d%d%d%d", a(), b(), text(), shared(), flag(), seven, eight); }
                """,
            ["a/same.c"] = "int low(void); int a(void) { return low(); }",
            ["b/same.c"] = "int b(void) { return 2; }",
            ["low.c"] = "int low(void) { return 1; }",
            ["text.cpp"] = "#include <string>\nextern \"C\" int text() { return std::string(\"abc\").size(); }",
            ["inner.c"] = "int four = 4; int inner(void) { return four; }",
            ["shared.c"] = "int inner(void); int shared(void) { return inner(); }",
            ["flag.c"] = "int flag(void) { return FLAG; }",
            ["seven.h"] = "#define SEVEN 7",
            ["seven.S"] = "#include \"seven.h\"\n" + Assembly("seven", "SEVEN"),
            ["eight.s"] = Assembly("eight", "8"),
        };

        var built = await project.ExpectAsync($"incr -s {compilers} && cd / && {project.Root}/bin/app");
        Assert.Equal(("1234678", ""), (built.Output, built.Errors));
        Assert.Contains("[libs.so.1]", (await project.ExpectAsync("readelf -d bin/app")).Output);
        await project.RunsAsync("bin/app build/obj/seven.S.o", $"echo '#define SEVEN 9' > seven.h; incr {compilers}");
        await project.ExpectAsync("incr --clean && ! ls -d bin build my*");

        static string Assembly(string name, string value) =>
            $".data\n.globl {name}\n{name}: .long {value}\n.section .note.GNU-stack,\"\",%progbits\n";
    }

    [Fact]
    public async Task A_variable_that_only_a_built_in_task_reads_counts()
    {
        using var project = new RealProject("rules: {all: {deps: [group]}, group: {objects: [a.S]}}")
        {
            ["a.S"] = ".data\n.byte VALUE\n",
        };

        await project.RunsAsync("build/obj/a.S.o", "ASFLAGS=-DVALUE=1 incr");
        await project.RunsAsync("build/obj/a.S.o", "ASFLAGS=-DVALUE=2 incr");
    }

    [Theory]
    [InlineData(Gcc)]
    [InlineData(Clang)]
    public async Task Long_lists_of_awkward_names_go_in_a_response_file(string compilers)
    {
        using var project = new RealProject("""
            rules:
              app: {program: [main.c, $(glob **/*1.o), all.a]}
              all.a: {library: $(glob **/*.o)}
            """)
        {
            ["main.c"] = "int one(void); int main(void) { return one(); }",
            ["one.c"] = "int one(void) { return 0; }",
        };
        await project.ExpectAsync("""
            folder="it's a \"b\\ $(printf %0200d 0)/$(printf %0250d 0)/$(printf %0250d 0)/$(printf %0250d 0)"
            mkdir -p "$folder"; cc -c one.c -o "$folder/one.o"; cc -c -x c /dev/null -o empty
            for n in $(seq 40); do cp empty "$folder/${n}1.o"; done
            """);

        var commands = (await project.ExpectAsync($"incr --verbose {compilers} && ./app")).Output;

        Assert.Contains("rcs all.a @", commands);
        Assert.Contains("-o app @", commands);
    }

    [Fact]
    public async Task An_object_from_a_plain_rule_gets_the_linker_that_it_needs()
    {
        using var project = new RealProject("""
            rules:
              app: {program: [main.c, text.o]}
              text.o: {deps: [text.cc], run: $(CXX) -c $< -o $@}
            """)
        {
            ["main.c"] = "int text(void); int main(void) { return text(); }",
            ["text.cc"] = "#include <string>\nextern \"C\" int text() { return std::stoi(\"0\"); }",
        };
        await project.ExpectAsync("incr && ./app && incr -q");
    }

    [Fact]
    public async Task A_shallow_check_keeps_the_shared_library_that_its_program_runs_with()
    {
        using var project = new RealProject(
            "rules: {app: {program: [m.c, a.so], check: shallow}, a.so: {shared-library: a.c}}"
        )
        {
            ["m.c"] = "int a(void); int main(void) { return a(); }",
            ["a.c"] = "int a(void) { return 0; }",
        };
        await project.ExpectAsync("incr && rm -r a.so build && incr && ./app && incr --clean && incr && ./app");
    }

    [Fact]
    public async Task A_host_tool_shares_a_source_with_what_waits_for_its_header()
    {
        using var project = new RealProject("""
            rules:
              app: {program: [main.c, util.c], after: [gen.h]}
              gen.h: {deps: [tool], run: ./tool > $@}
              tool: {program: [tool.c, util.c]}
            """)
        {
            ["util.c"] = "int util(void) { return 3; }",
            ["tool.c"] = "#include <stdio.h>\nint util(void); int main(void) { printf(\"#define N %d\", util()); }",
            ["main.c"] = "#include \"gen.h\"\nint util(void); int main(void) { return N - util(); }",
        };
        await project.RunsAsync(
            "app build/obj/main.c.o build/obj/tool.c.o build/obj/util.c.o gen.h tool",
            "incr && ./app"
        );
        await project.RunsAsync(
            "app build/obj/main.c.o build/obj/util.c.o gen.h tool",
            "sed -i s/3/4/ util.c; incr && ./app"
        );
    }
}
