namespace Incr.Tests.EndToEnd;

/// <summary>C++ modules, with the real compilers.</summary>
public sealed class ModuleTests
{
    [Theory]
    [InlineData("g++")]
    [InlineData("clang++")]
    public async Task Importers_follow_an_edit_and_interfaces_are_restored(string compiler)
    {
        using var project = new RealProject($$$"""
            vars: {CXX: {{{compiler}}}, CXXFLAGS: -Wall -Werror}
            rules:
              app: {program: [main.cpp, my lib/top.ixx, impl.cpp, libbase.a]}
              libbase.a: {library: [base.cppm], vars: {CXXFLAGS: -O2}}
            """)
        {
            ["main.cpp"] = "import top;\n#include <cstdio>\nint main() { std::printf(\"%d%d\", base(), twice()); }",
            ["my lib/top.ixx"] = "export module top;\nexport import base;\nexport int twice();",
            ["impl.cpp"] = "module top;\nint twice() { return 2 * base(); }",
            ["base.cppm"] = "module;\n#include \"n.h\"\nexport module base;\nexport inline int base() { return N; }",
            ["n.h"] = "#define N 1\n",
        };

        await PrintsAsync(project, "12", "incr -s -j4");
        await project.RunsAsync("", "touch *.cpp *.cppm n.h && incr");
        project["n.h"] = "#define N 3\n";
        Assert.Contains("main.cpp.o", (await project.ExpectAsync("incr --why")).Output);
        await PrintsAsync(project, "36", "incr -s");

        project["n.h"] = "#define N 1\n";
        Assert.DoesNotContain(".o", (await project.ExpectAsync("rm -r build && incr")).Ran);
        await PrintsAsync(project, "12", "echo '// Reads the restored interfaces.' >> impl.cpp && incr -s");
        Assert.Equal(
            "Buildfile.yaml\nbase.cppm\nimpl.cpp\nmain.cpp\nmy lib\nn.h\n",
            (await project.ExpectAsync("incr -s --clean >/dev/null && ls")).Output
        );
    }

    [Theory]
    [InlineData("g++")]
    [InlineData("clang++")]
    public async Task The_preprocessor_decides_what_is_imported(string compiler)
    {
        using var project = new RealProject($$$"""
            vars: {CXX: {{{compiler}}}, CXXFLAGS: -std=c++20}
            rules:
              all: {deps: [app, other]}
              app: {program: [main.cpp, one.cpp, two.cpp]}
              other: {program: [main.cpp, two.cpp], vars: {CPPFLAGS: -DTWO=2}}
            """)
        {
            ["main.cpp"] = """
                #if TWO
                import two;
                #elif 1
                #include "one.h"
                #else
                import absent;
                #endif
                #include <cstdio>
                char quote = '"'; const char *error[] = {"ERROR",("")}, *text = R"x(
                )"
                import quoted;
                )x";
                int main() { std::printf("%d", number()); }
                """,
            ["one.h"] = "import one;\n",
            ["one.cpp"] = "export module one;\nexport int number() { return 1; }",
            ["two.cpp"] = "export module two;\n#if TWO\nexport int number() { return TWO; }\n#endif\n",
        };

        await PrintsAsync(project, "21", "incr -s --strict && ./other");
        project["one.h"] = "#define X\n\n import ome;\n";
        Assert.StartsWith(
            "one.h:3:2: error: nothing in 'app' provides the module 'ome'",
            (await project.ExpectAsync("incr -s", code: 2)).Errors
        );
        project["one.h"] = "import <vector>;\n";
        Assert.Contains("header units are not supported", (await project.ExpectAsync("incr -s", code: 2)).Errors);
        var failed = await project.ShellAsync("rm one.h && incr -s");
        Assert.Contains("'build/obj/main.cpp.scan' exited with code 1", failed.Output + failed.Errors);
    }

    /// <summary>With gcc alone, since clang 14 has no partitions.</summary>
    [Fact]
    public async Task Partitions_go_into_a_shared_library()
    {
        using var project = new RealProject("""
            rules:
              app: {program: [main.cpp, libm.so]}
              libm.so: {shared-library: [libparts.a]}
              libparts.a: {library: [m.cppm, impl.cpp, face.cppm, inner.cpp]}
            """)
        {
            ["main.cpp"] = "#ifdef __cpp_modules\nimport m;\n#endif\nint main() { __builtin_printf(\"%d\", sum()); }",
            ["m.cppm"] = "export module m;\nexport import :face;",
            ["face.cppm"] = "export module m:face;\nexport int sum();",
            ["inner.cpp"] = "module m:inner;\nint inner() { return 7; }",
            ["impl.cpp"] = "module m;\nimport :inner;\nint sum() { return inner(); }",
        };
        await PrintsAsync(project, "7", "incr -s");
    }

    [Theory]
    [InlineData("g++", "-fmodule-mapper=")]
    [InlineData("clang++", "-fmodule-file=m=")]
    public async Task The_compilation_database_needs_no_build(string compiler, string flag)
    {
        using var project = new RealProject("rules: {app: {program: [main.cpp, m.cppm]}}")
        {
            ["main.cpp"] = "import m;\nint main() {}",
            ["m.cppm"] = "export module m;",
        };
        Assert.Equal("", (await project.ExpectAsync($"incr --compdb CXX={compiler} && ! test -e build")).Errors);
        var fresh = project["compile_commands.json"]!;
        Assert.Equal(2, fresh.Split("\"file\"").Length - 1);
        Assert.Contains(flag, fresh);
        await project.ExpectAsync($"incr CXX={compiler} && incr --compdb CXX={compiler}");
        Assert.Equal(fresh, project["compile_commands.json"]);
    }

    [Fact]
    public async Task A_plain_rule_may_have_a_depfile_that_names_modules()
    {
        using var project = new RealProject("""
            vars: {COMPILE: g++ -std=c++20 -fmodules-ts -MD -MF $@.d -c $< -o $@}
            rules:
              main.o: {deps: [main.cpp, m.o], depfile: $@.d, run: $(COMPILE)}
              m.o: {deps: m.cpp, outputs: gcm.cache/m.gcm, depfile: $@.d, run: $(COMPILE)}
            """)
        {
            ["main.cpp"] = "import m;",
            ["m.cpp"] = "export module m;",
        };
        var built = await project.ExpectAsync("incr");
        Assert.Equal(("m.o main.o", ""), (built.Ran, built.Errors));
        await project.RunsAsync("");
    }

    private static async Task PrintsAsync(RealProject project, string expected, string build)
    {
        var ended = await project.ExpectAsync($"{build} && ./app");
        Assert.Equal((expected, ""), (ended.Output, ended.Errors));
    }
}
