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
            $"hit rate    {HitRate(stats.OfProject)} ({stats.OfProject.Hits} restored, {stats.OfProject.Misses} missed)",
            $"time saved  {TimeSaved(stats.OfProject)}",
            $"copy speed  {Units.OfBytes((long)stats.Counts.BytesPerSecond)}/s",
            .. stats.OfProject.Traffic == default ? [] : Describe(stats.OfProject.Traffic),
            $"folder      {stats.Folder}",
            "",
            $"{"", -32}{"this project", 14}{"all projects", 14}",
            Row("restored", counts => $"{counts.Hits}", stats),
            Row("saved", TimeSaved, stats),
            Row("missed", counts => $"{counts.Misses}", stats),
            .. from kind in Enum.GetValues<MissKind>()
            where stats.Counts.MissesOf(kind) != 0 || stats.OfProject.MissesOf(kind) != 0
            select Row($"  {Describe(kind)}", counts => $"{counts.MissesOf(kind)}", stats),
        ];

    private static string Row(string label, Func<CacheCounts, string> figure, CacheStats stats) =>
        $"{label,-32}{figure(stats.OfProject),14}{figure(stats.Counts),14}";

    private static string HitRate(CacheCounts counts) =>
        $"{100.0 * counts.Hits / Math.Max(counts.Hits + counts.Misses, 1):0}%";

    private static string TimeSaved(CacheCounts counts) => $"{new TimeSpan(counts.SavedTicks).TotalSeconds:0.0} s";

    private static string Describe(MissKind kind) =>
        kind switch
        {
            MissKind.New => "new to the cache",
            MissKind.Command => "another command",
            MissKind.Input => "another input",
            MissKind.Tool => "another tool",
            MissKind.Variable => "another variable",
            MissKind.Checkout => "another checkout's path",
            MissKind.Placement => "a file in the way",
            MissKind.Lost => "evicted or damaged",
            MissKind.Cheap => "quicker to run than to copy",
            MissKind.Clock => "holds the date or the time",
            MissKind.NotPure => "not pure",
            MissKind.Effect => "an effect that no copy has",
            MissKind.TooLarge => "too large",
            MissKind.Disturbed => "an input changed meanwhile",
            _ => "the cache could not be written",
        };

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
