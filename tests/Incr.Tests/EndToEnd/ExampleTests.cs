namespace Incr.Tests.EndToEnd;

public sealed class ExampleTests : IDisposable
{
    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Fact]
    public async Task The_binary_needs_no_later_glibc_than_the_manual_says()
    {
        var manual = await File.ReadAllTextAsync(Path.Join(Scratch.Repository, "docs/command-line.md"));
        var needed = await OutputOfAsync(@"grep -aoE 'GLIBC_2\.[0-9]+' $(command -v incr) | sort -uV | tail -n 1");
        Assert.Contains($"glibc {needed.Trim()["GLIBC_".Length..]} or later", manual.ReplaceLineEndings(" "));
    }

    [Fact]
    public async Task The_manuals_CI_script_carries_results_to_a_new_machine()
    {
        var manual = await File.ReadAllTextAsync(Path.Join(Scratch.Repository, "docs", "cache.md"));
        project["ci"] = manual.Split("## Between CI runs")[1].Split("```")[1]["sh".Length..];
        foreach (var (run, commands) in new[] { ("a", "lib.o prog1 prog1.o prog2 prog2.o"), ("b", ""), ("c", "") })
        {
            project.CopyFrom("examples/two-programs", run, file => Path.GetExtension(file) is ".c" or ".h" or ".yaml");
            await project.RunsAsync(commands, $"cd {run}; INCR_CACHE_DIR=$PWD/../cache-{run} sh -e ../ci && ./prog1");
        }
    }

    [Fact]
    public async Task Geometry_builds_both_modes_tests_and_installs()
    {
        project.CopyExample("geometry");
        Assert.Equal(
            "(debug) square 4.00, circle 12.57\nsquare 4.00, circle 12.57\n",
            await OutputOfAsync("incr -s && incr -s test && build/debug/area 2 && build/release/area 2")
        );

        var ran = (await project.ExpectAsync("sed -i 's/side \\* side/side * side * 3/' src/shapes.cpp; incr")).Ran;
        Assert.Contains("build/debug/libshapes.so.1.0.0", ran);
        Assert.DoesNotContain("area", ran);
        Assert.Contains("wrong report", (await project.ExpectAsync("incr test", code: 2)).Errors);

        await project.RunsAsync("install", "incr install PREFIX=/opt/x 'DESTDIR=my stage'");
        Assert.Equal("square 3.00, circle 3.14\n", await OutputOfAsync("rm -r build; my*/opt/x/bin/area"));
    }

    [Fact]
    public async Task Generated_compiles_what_its_generator_lists()
    {
        project.CopyExample("generated");
        Assert.Equal("hello\nbonjour\nhallo\n", await OutputOfAsync("incr -s && build/greet"));
        await project.RunsAsync(
            "build/greet build/greetings build/obj/build/greetings/all.c.o build/obj/build/greetings/dutch.c.o",
            "sed -i 's/german hallo/dutch hoi/' greetings.txt; incr"
        );
        Assert.Equal("hello\nbonjour\nhoi\n", await OutputOfAsync("build/greet"));
    }

    [Fact]
    public async Task Pipeline_does_without_its_steps_until_a_text_changes()
    {
        project.CopyExample("pipeline");
        Assert.Equal("8 the\n3 mill\n2 and\n", await OutputOfAsync("incr -s && cat build/summary.txt"));
        await project.RunsAsync("", "rm -r build/steps; incr && ! test -e build/steps");
        Assert.StartsWith(
            """
            build/steps/river.words:
              input 'texts/river.txt' changed
              output 'build/steps/river.words' is missing
              in the call $(split texts/river.txt) at Buildfile.yaml:7:24
            """,
            await OutputOfAsync("echo mill >> texts/river.txt; incr --why")
        );
        Assert.Equal("8 the\n4 mill\n2 and\n", await OutputOfAsync("incr -s && cat build/summary.txt"));
    }

    [Fact]
    public async Task Lua_builds_a_tree_of_that_shape()
    {
        project.CopyExample("two-programs");
        await project.ExpectAsync("mkdir src; mv lib.* src; mv prog1.c src/lua.c; mv prog2.c src/luac.c; rm *.yaml");
        project.CopyExample("lua");

        Assert.Equal("hello, world\nlib.c.o\n", await OutputOfAsync("incr -s && build/lua && ar t build/liblua.a"));
    }

    [Fact]
    public async Task Showing_prints_the_value_alone_and_a_failure_its_calls()
    {
        project["Buildfile.yaml"] =
            "tasks:\n  t: {params: [n], run: echo note >&2; expr $(n) + 1}\n  u: {value: $(t x)}";

        var shown = await project.ExpectAsync("incr --show '$(t $(t 1))'");
        Assert.Equal(("3\n", "note\nnote\n"), (shown.Output, shown.Errors));
        Assert.StartsWith(
            """
            Buildfile.yaml:2:25: error: the command for '$(t x)' exited with code 2
            Buildfile.yaml:3:14: note: in the call $(t x)
            --show:1:1: note: in the call $(u)
            """,
            (await project.ExpectAsync("incr --show '$(u)'", code: 2)).Errors
        );
    }

    private async Task<string> OutputOfAsync(string script) => (await project.ExpectAsync(script)).Output;
}
