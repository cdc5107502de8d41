namespace Incr.Tests.EndToEnd;

/// <summary>Compiles with absolute paths, on a worker that has nothing at those paths.</summary>
public sealed class RemoteCMakeTests : IDisposable
{
    private const string Objects = "$(find . -path '*/two.dir/*' -name '*.o' | sort)";

    private readonly RealProject project = new()
    {
        ["top/src/CMakeLists.txt"] = """
            cmake_minimum_required(VERSION 3.20)
            project(two C CXX)
            configure_file(config.h.in config.h)
            add_subdirectory(sub)
            """,
        ["top/src/sub/CMakeLists.txt"] = """
            add_library(two a.c b.cc)
            target_include_directories(two PRIVATE ${CMAKE_BINARY_DIR})
            target_include_directories(two SYSTEM PRIVATE ../include)
            target_compile_definitions(two PRIVATE DATA="${CMAKE_SOURCE_DIR}/data")
            """,
        ["top/src/config.h.in"] = "#define N 1\n",
        ["top/src/include/where.h"] = "static const char *where(void) { return __FILE__; }\n",
        ["top/src/sub/a.c"] = """
            #include <where.h>
            #include "config.h"
            #warning mind the gap
            int all[4];
            const char *a(int i) { return all[i] == N ? where() : i ? __FILE__ : DATA; }
            """,
        ["top/src/sub/b.cc"] = "#include <cassert>\n#include \"../include/where.h\"\nvoid b(int i) { assert(i); }\n",
    };

    public void Dispose() => project.Dispose();

    [FactWith("justbuild", "cmake", "ninja", "clang")]
    public async Task They_give_the_objects_and_messages_of_a_local_build()
    {
        (string Folder, string Generator, string Compilers, string Flags)[] cases =
        [
            ("top/build", "Ninja", "CC=gcc CXX=g++", "-g"),
            ("top/src/out", "Unix Makefiles", "CC=gcc CXX=g++", $"-g -ffile-prefix-map={project.Root}/top/src=."),
            ("top/deep/build", "Unix Makefiles", "CC=clang CXX=clang++", "-g"),
            ("top/src/in", "Ninja", "CC=clang CXX=clang++", $"-g -ffile-prefix-map={project.Root}/top/src=."),
            ("top/macros", "Ninja", "CC=gcc CXX=g++", $"-g -fmacro-prefix-map={project.Root}/top/src/="),
        ];
        using var farm = Farm();
        foreach (var (folder, generator, compilers, flags) in cases)
        {
            await ConfigureAsync(folder, generator, $"{compilers} CFLAGS='{flags}' CXXFLAGS='{flags}'");
            var local = await project.ExpectAsync(
                $"cd {folder} && incr --no-cache >&2 && sha256sum {Objects} && rm {Objects}"
            );

            var remote = await project.ExpectAsync(
                $"cd {folder} && incr -j1 --no-cache --remote {farm.Url} >&2 && sha256sum {Objects}"
            );

            Assert.True(remote.Errors.Contains("(2 remote)"), remote.Errors);
            Assert.Equal(local.Output, remote.Output);
            Assert.Contains($"{project.Root}/top/src/sub/a.c:3:2: warning", remote.Errors);
            await project.ExpectAsync($"! grep -rl /proc/self/cwd {folder}/sub");
        }

        var edited = await project.ExpectAsync("echo 'int more;' >> top/src/include/where.h; incr -C top/build");
        Assert.Contains("a.c.o", edited.Output);
    }

    [FactWith("justbuild", "cmake", "ninja")]
    public async Task One_whose_object_would_show_the_workers_path_runs_here()
    {
        using var farm = Farm();
        await ConfigureAsync("top/build", "Ninja", "CFLAGS=-fsanitize=address");

        var ended = await project.ExpectAsync($"incr -C top/build -j1 --remote {farm.Url} 2>&1");

        Assert.Contains("a.c.o: ran here, since the worker's paths would show in its object", ended.Output);
    }

    [FactWith("justbuild", "cmake", "ninja")]
    public async Task One_that_looks_for_a_header_by_its_absolute_path_runs_here()
    {
        using var farm = Farm();
        project["top/src/sub/a.c"] = $"#if __has_include(\"{project.PathOf("top/src/include/where.h")}\")\nint a;\n#endif\n";
        project["top/src/sub/b.cc"] = $"#include \"{project.PathOf("top/src/include/where.h")}\"\n";
        await ConfigureAsync("top/build", "Ninja", "");

        var ended = await project.ExpectAsync($"incr -C top/build -j1 --remote {farm.Url} 2>&1");

        Assert.Contains("and 1 more: ran here, since it includes a file by its absolute path", ended.Output);
        Assert.Equal(0, farm.Actions);
    }

    private Task<Ended> ConfigureAsync(string folder, string generator, string variables) =>
        project.ExpectAsync($"{variables} cmake -G '{generator}' -S top/src -B {folder}");

    private Justbuild Farm()
    {
        var (top, away) = (project.PathOf("top"), project.PathOf("away"));
        return new($"mv {top} {away}; \"$@\"; code=$?; mv {away} {top}; exit $code");
    }
}
