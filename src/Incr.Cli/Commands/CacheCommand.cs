namespace Incr.Cli.Commands;

/// <summary>Runs the action that follows <c>--cache</c>, and returns the lines that describe its result.</summary>
internal static class CacheCommand
{
    public static string[] Run(CacheMaintenance cache, string action, IReadOnlyList<string> operands) =>
        action switch
        {
            "stats" => Describe(cache.Stats()),
            "gc" => [$"{Results(cache.CollectGarbage())} removed"],
            "clear" => [$"{Results(cache.Clear())} removed"],
            "forget" => [$"{Results(cache.Forget(operands))} removed"],
            "verify" => [Describe(cache.Verify(), "whole", "damaged and removed")],
            "export" =>
            [
                Describe(cache.Export(operands[0]), "exported", "left out for a link that leads out of the project"),
            ],
            "import" => [Describe(cache.Import(operands), "imported", "evicted to keep under the quota")],
            _ => throw new ArgumentOutOfRangeException(nameof(action)),
        };

    private static string Results(int count) => count == 1 ? "1 result" : $"{count} results";

    private static string Describe((int Done, int Others) counts, string done, string others) =>
        $"{Results(counts.Done)} {done}" + (counts.Others > 0 ? $", {counts.Others} {others}" : "");

    private static string[] Describe(CacheStats stats) =>
        [
            $"size        {TextFormat.Size(stats.Size)} of {TextFormat.Size(stats.Quota)}",
            $"results     {stats.Results}",
            $"hit rate    {100.0 * stats.Counts.Hits / Math.Max(stats.Counts.Hits + stats.Counts.Misses, 1):0}% "
                + $"({stats.Counts.Hits} restored, {stats.Counts.Misses} missed)",
            $"time saved  {new TimeSpan(stats.Counts.SavedTicks).TotalSeconds:0.0} s",
            $"copy speed  {TextFormat.Size((long)stats.Counts.BytesPerSecond)}/s",
            .. stats.Counts.Traffic == default ? [] : Describe(stats.Counts.Traffic),
        ];

    private static string[] Describe(RemoteTraffic traffic) =>
        [
            $"shared hits {traffic.Shared}",
            $"remote runs {traffic.Remote}",
            $"downloaded  {TextFormat.Size(traffic.Downloaded)}",
            $"uploaded    {TextFormat.Size(traffic.Uploaded)}",
        ];
}
