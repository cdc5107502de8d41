namespace Incr.Benchmark;

/// <summary>With a real compiler: a clean build, going back to an earlier header, and a shared cache.</summary>
internal static class LuaRace
{
    private const string Header = "src/lobject.h";
    private const string OtherVersion =
        "\n#ifndef OTHER\n#define OTHER\nstatic const char other[] __attribute__((used)) = \"other\";\n#endif\n";

    /// <param name="bench">Where and with what.</param>
    /// <param name="source">The root of Lua 5.4's source.</param>
    public static void Run(Bench bench, string source)
    {
        const string Product = "src/lua";
        string[] make = ["make", bench.Jobs, "linux"];
        (string Root, string[] Command) incr = (At("incr"), [bench.Incr, .. make[1..]]),
            cached = (At("ccache"), [.. make, "CC=ccache gcc -std=gnu99"]);
        Bench.Compare("clean build, beside make", rounds: 11, [incr, (At("make"), make)], Product, CheckOut);

        Environment.SetEnvironmentVariable("CCACHE_DIR", At("cache"));
        CheckOut(cached.Root, 0);
        var original = File.ReadAllText(Path.Join(source, Header));
        Bench.Time("both headers for the first time", rounds: 2, [incr, cached], Product, Switch);
        Bench.Compare("earlier header, beside make with ccache", rounds: 11, [incr, cached], Product, Switch);

        void Switch(string root, int round)
        {
            File.WriteAllText(Path.Join(root, Header), original + (round % 2 == 0 ? OtherVersion : ""));

            // ccache takes its slow way for a header that was written within the last second.
            Thread.Sleep(1100);
        }

        void CheckOut(string root, int round) => Copy(source, root);

        string At(string name) => Path.Join(bench.Scratch, name);
    }

    private static void Copy(string source, string root)
    {
        Bench.Execute(".", "rm", "-rf", root);
        Bench.Execute(".", "cp", "-r", source, root);
    }
}
