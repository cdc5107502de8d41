namespace Incr.Cli.Options;

/// <summary>The table of the actions that may follow <c>--cache</c>.</summary>
internal static class CacheActions
{
    private static readonly Dictionary<string, Form> Forms = new()
    {
        ["stats"] = new("", (cache, _) => Describe(cache.Stats())),
        ["gc"] = new("", (cache, _) => [$"{Results(cache.CollectGarbage())} removed"]),
        ["verify"] = new("", (cache, _) => Describe(cache.Verify(), "whole", "damaged and removed")),
        ["clear"] = new("", (cache, _) => [$"{Results(cache.Clear())} removed"]),
        ["forget"] = new(" TARGET...", (cache, targets) => [$"{Results(cache.Forget(targets))} removed"]),
        ["export"] = new(" FILE", (cache, files) =>
            Describe(cache.Export(files[0]), "exported", "left out for a link that leads out of the project")
        ),
        ["import"] = new(" FILE...", (cache, files) =>
            Describe(cache.Import(files), "imported", "evicted to keep under the quota")
        ),
    };

    public static string[] Names => [.. Forms.Keys];

    public static string Usage => string.Join(", ", Forms.Select(form => form.Key + form.Value.Operands));

    public static bool TakesFiles(string? action) =>
        Forms.GetValueOrDefault(action ?? "")?.Operands.Contains("FILE") == true;

    public static void Check(string action, int operands)
    {
        if (!Forms.TryGetValue(action, out var form))
        {
            var advice = Spelling.Suggest(action, Forms.Keys, $"; use one of {Usage}");
            throw new BuildException($"unknown action '--cache {action}'{advice}");
        }

        if (!form.Takes(operands))
            throw new BuildException($"wrong arguments; write '--cache {action}{form.Operands}'");
    }

    /// <returns>The lines that describe the result.</returns>
    public static string[] Run(CacheMaintenance cache, string action, IReadOnlyList<string> operands) =>
        Forms[action].Run(cache, operands);

    private static string Results(int count) => count == 1 ? "1 result" : $"{count} results";

    private static string[] Describe((int Done, int Others) counts, string done, string others) =>
        [$"{Results(counts.Done)} {done}" + (counts.Others > 0 ? $", {counts.Others} {others}" : "")];

    private static string[] Describe(CacheStats stats) =>
        [
            $"size        {Units.OfBytes(stats.Size)} of {Units.OfBytes(stats.Quota)}",
            $"results     {stats.Results}",
            $"hit rate    {100.0 * stats.Counts.Hits / Math.Max(stats.Counts.Hits + stats.Counts.Misses, 1):0}% "
                + $"({stats.Counts.Hits} restored, {stats.Counts.Misses} missed)",
            $"time saved  {new TimeSpan(stats.Counts.SavedTicks).TotalSeconds:0.0} s",
            $"copy speed  {Units.OfBytes((long)stats.Counts.BytesPerSecond)}/s",
            .. stats.Counts.Traffic == default ? [] : Describe(stats.Counts.Traffic),
        ];

    private static string[] Describe(RemoteTraffic traffic) =>
        [
            $"shared hits {traffic.Shared}",
            $"remote runs {traffic.Remote}",
            $"downloaded  {Units.OfBytes(traffic.Downloaded)}",
            $"uploaded    {Units.OfBytes(traffic.Uploaded)}",
        ];

    /// <param name="Operands">As the help shows them, where dots mean one or more.</param>
    private sealed record Form(string Operands, Func<CacheMaintenance, IReadOnlyList<string>, string[]> Run)
    {
        public bool Takes(int count) => Operands == "" ? count == 0 : count == 1 || (count > 1 && Operands[^1] == '.');
    }
}
