using System.Text.Json.Nodes;

namespace Incr.Benchmark;

/// <summary>
/// Times the work that a tree has had done before: beside make with a warm ccache, and beside a clean build.
/// </summary>
internal static class ReuseRace
{
    private const string OtherBranch = """

        #if !defined(OTHER_BRANCH) && !defined(__ASSEMBLER__)
        #define OTHER_BRANCH
        static const char other_branch[] __attribute__((used)) = "other";
        #endif

        """;

    /// <summary>
    /// Each checkout is made at the path of the last, since objects with debug information hold that path.
    /// </summary>
    public static void Run(Bench bench, SourceTree tree)
    {
        var original = File.ReadAllText(Path.Join(tree.Folder, tree.Source));
        var (ours, theirs) = (Path.Join(bench.Scratch, "incr"), Path.Join(bench.Scratch, "make"));
        string[] incr = [bench.Incr, bench.Jobs, $"--cache-dir={bench.Scratch}/cache", .. tree.Arguments],
            make = ["make", bench.Jobs, .. tree.Arguments];
        string[] withCcache = ["env", $"PATH={LinksToCcache(bench)}:{Environment.GetEnvironmentVariable("PATH")}", .. make];
        Environment.SetEnvironmentVariable("SOURCE_DATE_EPOCH", "1700000000");
        Environment.SetEnvironmentVariable("CCACHE_DIR", Path.Join(bench.Scratch, "ccache"));

        CheckOut(ours, 0);
        var clean = Bench.Milliseconds(ours, make);
        Bench.Print("adopting, beside a clean build by make", [Bench.Milliseconds(ours, incr), clean], "ms");

        (string, string[])[] sides = [(ours, incr), (theirs, withCcache)];
        Bench.Time("filling the caches", rounds: 1, sides, product: null, CheckOut);
        Bench.Compare("fresh checkout, beside make with ccache", rounds: 3, sides, product: null, CheckOut);
        CountHits(CheckOut, round: 0);
        Bench.Time("both branches", rounds: 2, sides, product: null, Switch);
        Bench.Compare("earlier branch, beside make with ccache", rounds: 4, sides, product: null, Switch);
        CountHits(Switch, round: 0);

        void CheckOut(string root, int round)
        {
            tree.CopyTo(root);
            LetFilesAge();
        }

        void Switch(string root, int round)
        {
            File.WriteAllText(Path.Join(root, tree.Source), original + (round % 2 == 0 ? OtherBranch : ""));
            LetFilesAge();
        }

        void CountHits(Action<string, int> prepare, int round)
        {
            Array.ForEach([ours, theirs], root => prepare(root, round));
            Bench.Execute(theirs, "ccache", "--zero-stats");
            Bench.Execute(theirs, withCcache);
            var counts = Bench.Execute(theirs, "ccache", "--print-stats").Split('\n').Select(line => line.Split('\t'));
            var events = Path.Join(bench.Scratch, "events.jsonl");
            Bench.Execute(ours, [.. incr, $"--events={events}"]);
            var outcomes = File.ReadLines(events)
                .Select(line => JsonNode.Parse(line)!)
                .Where(each => Path.GetExtension($"{each["target"]}") is ".o" or ".lo")
                .ToLookup(each => $"{each["outcome"]}");
            Console.WriteLine($"  incr restored {outcomes["restored"].Count()} objects and compiled {outcomes["succeeded"].Count()}");
            Console.WriteLine($"  ccache restored {CountOf("direct_cache_hit", "preprocessed_cache_hit")} and compiled {CountOf("cache_miss")}");

            int CountOf(params string[] names) =>
                counts.Where(each => names.Contains(each[0])).Sum(each => int.Parse(each[1], null));
        }
    }

    /// <summary>ccache takes its slow way for a header that was written within the last second.</summary>
    private static void LetFilesAge() => Thread.Sleep(1100);

    /// <returns>A folder in which each compiler's name leads to ccache.</returns>
    private static string LinksToCcache(Bench bench)
    {
        var folder = Directory.CreateDirectory(Path.Join(bench.Scratch, "links")).FullName;
        var ccache = Bench.Execute(folder, "sh", "-c", "command -v ccache").Trim();
        Array.ForEach(["cc", "c++", "gcc", "g++"], name => File.CreateSymbolicLink(Path.Join(folder, name), ccache));
        return folder;
    }
}
