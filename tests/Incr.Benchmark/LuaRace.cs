namespace Incr.Benchmark;

/// <summary>
/// With a real compiler: what storing and observing cost, and what going back to an earlier header takes.
/// </summary>
internal static class LuaRace
{
    private const string Header = "src/lobject.h",
        Program = "build/lua";
    private const string OtherVersion =
        "\n#ifndef OTHER\n#define OTHER\nstatic const char other[] __attribute__((used)) = \"other\";\n#endif\n";

    /// <param name="bench">Where and with what.</param>
    /// <param name="source">The root of Lua 5.4's source.</param>
    /// <param name="ninja">Runs the example's commands through the ccache on PATH.</param>
    public static void Run(Bench bench, string source, string ninja)
    {
        var (ours, other, peer) = (Copy("incr"), Copy("other"), Copy("ninja"));
        string[] incr = [bench.Incr, bench.Jobs];
        foreach (var flag in (string[])["--no-cache", "--no-observe"])
        {
            Bench.Compare(
                $"clean build, plain and with {flag}",
                rounds: 7,
                [(ours, incr), (other, [.. incr, flag])],
                Program,
                (root, _) => Bench.Wipe(root)
            );
        }

        WriteNinjaFile(peer);
        Environment.SetEnvironmentVariable("CCACHE_DIR", Path.Join(bench.Scratch, "ccache"));
        var original = File.ReadAllText(Path.Join(source, Header));
        (string Root, string[] Command)[] sides = [(ours, incr), (peer, [ninja, bench.Jobs])];
        foreach (
            var (round, (root, command)) in Enumerable
                .Range(0, 2)
                .SelectMany(round => sides, (round, side) => (round, side))
        )
        {
            Switch(root, round);
            Bench.Execute(root, command);
        }

        Bench.Compare("earlier header, incr and ninja with ccache", rounds: 7, sides, Program, Switch);

        void Switch(string root, int round)
        {
            File.WriteAllText(Path.Join(root, Header), original + (round % 2 == 0 ? OtherVersion : ""));

            // ccache takes its slow way for a header that was written within the last second.
            Thread.Sleep(1100);
        }

        string Copy(string name)
        {
            var root = Directory.CreateDirectory(Path.Join(bench.Scratch, name)).FullName;
            Bench.Execute(
                ".",
                "cp",
                "-r",
                Path.Join(source, "src"),
                Path.Join(Bench.Repository, "examples/lua/Buildfile.yaml"),
                root
            );
            return root;
        }
    }

    /// <summary>Each round has new checkouts, and a third has filled the cache.</summary>
    public static void RunShared(Bench bench, string source, string cache)
    {
        (string Name, string Goal, string Product)[] kinds =
        [
            ("Buildfile", Program, Program),
            ("Makefile", "linux", "src/lua"),
        ];
        foreach (var (name, goal, product) in kinds)
        {
            string[] alone = [bench.Incr, bench.Jobs, goal],
                sharing = [.. alone, "--shared-cache", cache];
            var (first, second, clean) = (At("first"), At("second"), At("clean"));
            CheckOut(first, 0);
            Bench.Execute(first, sharing);
            Bench.Compare(
                $"{name}: from the cache, and clean",
                rounds: 7,
                [(second, sharing), (clean, alone)],
                product,
                CheckOut
            );

            void CheckOut(string root, int round)
            {
                Bench.Execute(".", "rm", "-rf", root);
                Bench.Execute(".", "cp", "-r", source, root);
                if (name == "Buildfile")
                    Bench.Execute(".", "cp", Path.Join(Bench.Repository, "examples/lua/Buildfile.yaml"), root);
            }
        }

        string At(string name) => Path.Join(bench.Scratch, name);
    }

    private static void WriteNinjaFile(string root)
    {
        var stems = Directory
            .GetFiles(Path.Join(root, "src"), "*.c")
            .Select(Path.GetFileNameWithoutExtension)
            .Order(StringComparer.Ordinal)
            .ToList();
        Bench.Write(
            root,
            "build.ninja",
            [
                """
                rule compile
                  command = ccache cc -DLUA_COMPAT_5_3 -DLUA_USE_LINUX -std=gnu99 -O2 -Wall -Wextra -MD -MF $out.d -c $in -o $out
                  depfile = $out.d
                  deps = gcc
                rule archive
                  command = rm -f $out && ar rcs $out $in
                rule link
                  command = cc $flags -o $out $in -lm -ldl
                build build/lua: link build/lua.o build/liblua.a
                  flags = -rdynamic
                build build/luac: link build/luac.o build/liblua.a
                """,
                $"build build/liblua.a: archive {string.Join(' ', stems.Except(["lua", "luac"]).Select(stem => $"build/{stem}.o"))}",
                .. stems.Select(stem => $"build build/{stem}.o: compile src/{stem}.c"),
            ]
        );
    }
}
