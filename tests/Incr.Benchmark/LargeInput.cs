namespace Incr.Benchmark;

/// <summary>A build whose one input is huge, and has been touched.</summary>
internal static class LargeInput
{
    private const int Gigabytes = 4;

    public static void Run(Bench bench)
    {
        var root = bench.Scratch;
        Bench.Write(root, "Buildfile.yaml", "rules: {out: {deps: large, run: head -c 1 large > out}}");
        Bench.Execute(root, "sh", "-c", $"head -c {Gigabytes}G /dev/urandom > large; sync");
        Bench.Execute(root, bench.Incr);

        (string, string[])[] sides = [(root, [bench.Incr]), (root, ["dd", "if=large", "of=/dev/null", "bs=64K"])];
        Console.WriteLine($"{Gigabytes} GiB in the page cache: incr, and reading it with dd");
        Bench.Compare("hashing it again", rounds: 5, sides, "out", (_, _) => Touch(root));
        Bench.ComparePeaks("peak memory", sides, Touch);

        static void Touch(string root) => File.SetLastWriteTime(Path.Join(root, "large"), DateTime.Now);
    }
}
