namespace Incr.Benchmark;

/// <summary>
/// Replays a generated history of edits against a model of the cache, once with incr's ranking and once by last use
/// alone. Nothing is run: each step's time and size are drawn from the seed.
/// </summary>
internal static class EvictionReplay
{
    private const int Sources = 300,
        Headers = 40,
        Programs = 6,
        Branches = 4,
        Builds = 2000,
        Seeds = 5;

    private delegate double Ranking(Entry entry, long turnover, long quota);

    public static void Run()
    {
        Console.WriteLine(
            $"Share of the time of repeated steps that was saved, over {Seeds} histories of {Builds} builds"
        );
        Console.WriteLine("quota, in full builds    incr   least recently used");
        foreach (var quota in (double[])[0.5, 1, 2, 4])
        {
            var ours = Saved(quota, (entry, turnover, bytes) =>
                Eviction.Worth(
                    TimeSpan.FromSeconds(entry.Step.Seconds),
                    entry.Step.Size,
                    entry.Restores,
                    turnover - entry.UsedAt,
                    bytes
                )
            );
            Console.WriteLine($"{quota,21}{ours,8:P0}{Saved(quota, (entry, _, _) => entry.Order),22:P0}");
        }
    }

    private static double Saved(double quotaInBuilds, Ranking rank) =>
        Enumerable
            .Range(0, Seeds)
            .Average(seed =>
            {
                var history = History(new Random(seed)).ToList();
                var quota = (long)(quotaInBuilds * history[0].Sum(step => step.Size));
                var (cache, seen) = (new Dictionary<Step, Entry>(), new HashSet<Step>());
                var (saved, possible, turnover, order) = (0.0, 0.0, 0L, 0L);
                foreach (var build in history)
                {
                    foreach (var step in build)
                    {
                        var hit = cache.GetValueOrDefault(step);
                        (saved, possible) = (
                            saved + (hit is null ? 0 : step.Seconds),
                            possible + (seen.Add(step) ? 0 : step.Seconds)
                        );
                        turnover += hit is null ? step.Size : 0;
                        var restores = hit is null ? 0 : hit.Restores + (hit.UsedAt == turnover ? 0 : 1);
                        cache[step] = new Entry(step, restores, turnover, order++);
                    }

                    if (cache.Keys.Sum(step => step.Size) <= quota)
                        continue;
                    var room = quota / 10 * 9;
                    cache = cache
                        .Values.OrderByDescending(entry => rank(entry, turnover, quota))
                        .TakeWhile(entry => (room -= entry.Step.Size) >= 0)
                        .ToDictionary(entry => entry.Step);
                }

                return saved / possible;
            });

    /// <summary>
    /// For each build, the steps that are due: after an edit, an edit undone, or a switch to another branch.
    /// </summary>
    private static IEnumerable<List<Step>> History(Random random)
    {
        // Larger objects tend to take longer, and a link writes much for the time it takes.
        var units = Enumerable
            .Range(0, Sources)
            .Select(_ => Spread())
            .Select(scale =>
                (
                    Seconds: scale * Spread(),
                    Size: (long)(100_000 * scale),
                    Headers: random.GetItems([.. Enumerable.Range(0, Headers)], 3)
                )
            )
            .ToList();
        var branches = Enumerable.Range(0, Branches).Select(_ => new int[Sources + Headers]).ToList();
        var (versions, built, last) = (branches[0], new HashSet<Step>(), (File: 0, Version: 0));
        for (var build = 1; build <= Builds; build++)
        {
            var objects = units
                .Select(
                    (unit, i) =>
                        new Step(
                            $"{i} {versions[i]} {string.Join(' ', unit.Headers.Select(h => versions[Sources + h]))}",
                            unit.Seconds,
                            unit.Size
                        )
                )
                .ToList();
            var programs = objects
                .Chunk(Sources / Programs)
                .Select(parts => new Step(
                    string.Join('|', parts.Select(part => part.Key)),
                    Seconds: 2,
                    parts.Sum(part => part.Size)
                ));
            var wanted = objects.Concat(programs).ToList();
            yield return wanted.FindAll(step => !built.Contains(step));
            built = [.. wanted];

            var (choice, file) = (
                random.Next(100),
                random.Next(5) == 0 ? Sources + random.Next(Headers) : random.Next(Sources)
            );
            if (choice < 15)
                (versions, last) = (branches[random.Next(Branches)], (-1, 0));
            else if (choice < 30 && last.File >= 0)
                (versions[last.File], last.File) = (last.Version, -1);
            else if (choice < 33)
                branches.FindAll(branch => random.Next(2) == 0).ForEach(branch => versions.CopyTo(branch, 0));
            else
                (last, versions[file]) = ((file, versions[file]), build);
        }

        double Spread() => Math.Exp(random.NextDouble() + random.NextDouble() + random.NextDouble() - 1.5);
    }

    private sealed record Step(string Key, double Seconds, long Size);

    private sealed record Entry(Step Step, int Restores, long UsedAt, long Order);
}
