namespace Incr.Benchmark;

/// <summary>
/// Times a fresh checkout from a shared cache at the end of a slow link, beside a clean build by make.
/// </summary>
internal static class ShareRace
{
    /// <summary>
    /// Each checkout is made at the path of the last, since objects with debug information hold that path.
    /// </summary>
    public static void Run(Bench bench, SourceTree tree, Uri cache, TimeSpan roundTrip)
    {
        using var link = new SlowLink(cache, roundTrip);
        var root = Path.Join(bench.Scratch, "checkout");
        string[] incr = [bench.Incr, bench.Jobs, $"--shared-cache={link.Url}", .. tree.Arguments];
        Environment.SetEnvironmentVariable("SOURCE_DATE_EPOCH", "1700000000");

        CheckOut(root, 0);
        var clean = Bench.Milliseconds(root, ["make", bench.Jobs, .. tree.Arguments]);
        var made = tree.Product is null ? [] : File.ReadAllBytes(Path.Join(root, tree.Product));
        CheckOut(root, 0);
        Bench.Print("filling the cache, and make", [Bench.Milliseconds(root, incr), clean], "ms");
        var fetching = Bench.Time("from the cache", rounds: 3, [(root, incr)], product: null, CheckOut);
        Bench.Print("from the cache, and make", [fetching[0], clean], "ms");
        if (tree.Product is not null && !made.SequenceEqual(File.ReadAllBytes(Path.Join(root, tree.Product))))
            throw new InvalidOperationException($"'{tree.Product}' is not what make built");
        Console.Write(Bench.Execute(root, bench.Incr, "--log"));

        void CheckOut(string folder, int round) => tree.CopyTo(folder);
    }
}
