namespace Incr.Tests.EndToEnd;

/// <summary>Real CMake and Meson, with incr as their build program.</summary>
public sealed class GeneratorTests : IDisposable
{
    private const string AsNinja = "mkdir -p as; ln -sf \"$(command -v incr)\" as/ninja; PATH=$PWD/as:$PATH; ";

    /// <summary>Holds the output cache, and that of ccache, which Meson uses wherever it is installed.</summary>
    private const string Home = "export HOME=$PWD/home; mkdir -p home; ";

    private readonly RealProject project = new();

    public GeneratorTests()
    {
        project["src/main.c"] = "#include \"gen.h\"\nint f(void);\nint main(void) { return f() + GEN; }\n";
        project["src/lib.c"] = "int f(void) { return 1; }\n";
        project["src/gen.in"] = "#define GEN 10\n";
        project["src/CMakeLists.txt"] = """
            cmake_minimum_required(VERSION 3.20)
            project(p C)
            include(CheckIncludeFile)
            check_include_file(stdio.h HAVE_STDIO)
            check_include_file(nothing.h HAVE_NOTHING)
            if(NOT HAVE_STDIO OR HAVE_NOTHING)
              message(FATAL_ERROR "a trial build has gone wrong")
            endif()
            add_custom_command(OUTPUT gen.h DEPENDS gen.in
              COMMAND ${CMAKE_COMMAND} -E copy ${CMAKE_SOURCE_DIR}/gen.in gen.h)
            add_library(lib SHARED lib.c)
            set_target_properties(lib PROPERTIES VERSION 1.2 SOVERSION 1)
            add_executable(prog main.c gen.h)
            target_include_directories(prog PRIVATE ${CMAKE_BINARY_DIR})
            target_link_libraries(prog lib)

            """;
        project["src/meson.build"] = """
            project('p', 'c')
            gen = custom_target('gen', input: 'gen.in', output: 'gen.h', command: ['cp', '@INPUT@', '@OUTPUT@'])
            prog = executable('prog', 'main.c', gen, link_with: shared_library('lib', 'lib.c'), install: true)
            test('fails', prog, should_fail: true)

            """;
    }

    public void Dispose() => project.Dispose();

    [FactWith("cmake")]
    public async Task An_external_project_is_not_unpacked_again_over_edits()
    {
        project["outer/CMakeLists.txt"] = """
            cmake_minimum_required(VERSION 3.20)
            project(p NONE)
            include(ExternalProject)
            ExternalProject_Add(e URL ${CMAKE_SOURCE_DIR}/../src CONFIGURE_COMMAND "" BUILD_COMMAND "" INSTALL_COMMAND "")

            """;
        await project.ExpectAsync("""
            cmake -G Ninja -S outer -B out -DCMAKE_MAKE_PROGRAM=$(command -v incr); incr -C out
            echo mine > out/e-prefix/src/e/lib.c; echo >> src/main.c; incr -C out
            """);
        Assert.Equal("mine\n", project["out/e-prefix/src/e/lib.c"]);
    }

    [FactWith("cmake")]
    public async Task Cmake_configures_builds_regenerates_and_cleans()
    {
        await project.ExpectAsync("cmake -G Ninja -S src -B out -DCMAKE_MAKE_PROGRAM=$(command -v incr)");
        Assert.Equal("", (await project.ExpectAsync("find . -name .incr")).Output);
        await project.ExpectAsync("cmake --build out && out/prog", code: 11);
        await project.RunsAsync("", "touch src/*.c src/gen.in; cmake --build out");
        await project.ExpectAsync("echo '#define GEN 20' > src/gen.in; cmake --build out -v -j2 && out/prog", code: 21);
        await project.RunsAsync(
            "Building C object CMakeFiles/lib.dir/lib.c.o Re-running CMake...",
            "echo 'target_compile_definitions(lib PRIVATE X)' >> src/CMakeLists.txt; incr -C out"
        );
        await project.ExpectAsync("cmake --build out --target clean && ! test -e out/prog");
        await project.RunsAsync("", "cmake --build out");
    }

    [FactWith("cmake")]
    public async Task A_second_cmake_checkout_compiles_nothing()
    {
        await project.ExpectAsync(AsNinja + Home + "cmake -G Ninja -S src -B src/out && ninja -C src/out");
        var ended = await project.ExpectAsync(
            AsNinja + Home + "cp -r src two; rm -r two/out; cmake -G Ninja -S two -B two/out >&2; ninja -C two/out"
        );
        Assert.Contains("main.c.o (restored)", ended.Output);
        Assert.DoesNotContain("Building", ended.Ran);
    }

    [FactWith("cmake")]
    public async Task A_project_within_a_project_is_built_without_a_warning()
    {
        project["outer/CMakeLists.txt"] = """
            cmake_minimum_required(VERSION 3.20)
            project(outer NONE)
            include(ExternalProject)
            ExternalProject_Add(inner SOURCE_DIR ${CMAKE_SOURCE_DIR}/../src BINARY_DIR inner INSTALL_COMMAND "")
            """;
        var ended = await project.ExpectAsync(AsNinja + "cmake -G Ninja -S outer -B out && ninja -C out");
        Assert.DoesNotContain("warning", ended.Output + ended.Errors);
        await project.ExpectAsync("out/inner/prog", code: 11);
        await project.RunsAsync("", AsNinja + "ninja -C out");
    }

    [FactWith("meson")]
    public async Task Meson_configures_builds_tests_and_installs()
    {
        const string Use = Home + "export NINJA=incr; ";
        await project.ExpectAsync(Use + "meson setup out src && meson compile -C out && meson test -C out");
        Assert.Contains("../src/main.c", project["out/compile_commands.json"]);
        await project.RunsAsync("", Use + "touch src/*.c; incr -C out");

        var ended = await project.ExpectAsync(Use + "sed -i s/1/2/ src/lib.c; incr -C out; out/prog", code: 12);
        Assert.DoesNotContain("Linking target prog", ended.Output);
        await project.ExpectAsync(Use + "touch src/meson.build; DESTDIR=$PWD/root incr -C out install");
        await project.ExpectAsync(Use + "test -x root/usr/local/bin/prog && incr -C out clean && ! test -e out/prog");
    }

    [FactWith("meson")]
    public async Task A_second_meson_checkout_compiles_nothing()
    {
        const string Build = "meson setup --buildtype=release $d/out $d >&2 && ninja -C $d/out";
        await project.ExpectAsync($"cp -r src two; {AsNinja}{Home}d=src; {Build}");
        var ended = await project.ExpectAsync($"{AsNinja}{Home}d=two; {Build}");
        Assert.Contains("main.c.o (restored)", ended.Output);
        Assert.DoesNotContain("Compiling", ended.Ran);
    }
}
