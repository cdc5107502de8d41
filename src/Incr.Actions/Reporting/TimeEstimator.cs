namespace Incr.Actions.Reporting;

/// <summary>
/// Estimates how long the build has yet to run: the time that its commands took last time, scaled by how fast those
/// that have ended were. The scaling allows for a busy machine, and for a cache that restores most of them.
/// </summary>
public sealed class TimeEstimator(IFileClock clock)
{
    /// <summary>The estimate for a command that has never run.</summary>
    private static readonly TimeSpan UnknownDuration = TimeSpan.FromMilliseconds(100);

    /// <summary>Added to both expected and actual time, so the first short commands do not set the pace.</summary>
    private static readonly TimeSpan InitialWeight = TimeSpan.FromSeconds(1);

    private (TimeSpan Known, int Unknown) pending;
    private (TimeSpan Expected, TimeSpan Taken) paced = (InitialWeight, InitialWeight);
    private (TimeSpan Taken, int Count) ended;
    private (TimeSpan Cost, int Count) costs;
    private (TimeSpan Left, long At) latest;
    private long usualTicks;

    /// <summary>The mean time of this build's commands; null until 16 have ended. Safe on any thread.</summary>
    public TimeSpan? Usual => Volatile.Read(ref usualTicks) is > 0 and var ticks ? new TimeSpan(ticks) : null;

    /// <summary>Sets a rule's estimate to the time of its last run, which is null or zero if it had none.</summary>
    public static void Estimate(Step rule, TimeSpan? last) =>
        rule.Estimate = last > TimeSpan.Zero ? last.Value : UnknownDuration;

    /// <summary>The time of the longest chain of commands that must still follow a run.</summary>
    public static TimeSpan PathAfter(Step run) =>
        PendingGraph.LongestPathFrom(run) - (run.Caller?.Estimate ?? TimeSpan.Zero);

    public void Expect(Step rule) => Count(rule, 1);

    /// <summary>Takes a rule out of the work that is left, whether or not it had to run.</summary>
    public void Settle(Step rule) => Count(rule, -1);

    public void Note(Step run, TimeSpan taken, TimeSpan cost)
    {
        const int LeastSamples = 16;
        costs = (costs.Cost + cost, costs.Count + 1);
        Volatile.Write(ref usualTicks, costs.Count < LeastSamples ? 0 : costs.Cost.Ticks / costs.Count);
        ended = (ended.Taken + taken, ended.Count + 1);
        if (run.Caller is { } rule && rule.Estimate != UnknownDuration)
            paced = (paced.Expected + rule.Estimate, paced.Taken + taken);
    }

    /// <returns>Null while there is nothing to go by.</returns>
    public TimeSpan? Left(IEnumerable<(Step Run, long StartedAt)> running, int limit)
    {
        if (pending.Known == TimeSpan.Zero && ended.Count == 0)
            return null;

        // Going through hundreds of remote jobs at each start and end would be a quarter of the graph's thread's work.
        const int ManyJobs = 32;
        if (limit > ManyJobs && clock.Since(latest.At) < TimeSpan.FromMilliseconds(200))
            return latest.Left;
        var pace = paced.Taken / paced.Expected;
        var usual = ended.Count == 0 ? UnknownDuration : ended.Taken / ended.Count;
        var (work, longest) = ((pending.Known * pace) + (usual * pending.Unknown), TimeSpan.Zero);
        foreach (var (run, startedAt) in running)
        {
            var own = run.Caller!.Estimate is var estimate && estimate == UnknownDuration ? usual : estimate * pace;
            var done = Shorter(clock.Since(startedAt), own);
            work -= done;
            if (limit > 1)
                longest = Longer(longest, (PathAfter(run) * pace) + own - done);
        }

        return (latest = (Longer(work / limit, longest), clock.Now)).Left;
    }

    private static TimeSpan Shorter(TimeSpan one, TimeSpan other) => one < other ? one : other;

    private static TimeSpan Longer(TimeSpan one, TimeSpan other) => one > other ? one : other;

    private void Count(Step rule, int sign) =>
        pending =
            rule.Estimate == UnknownDuration
                ? (pending.Known, pending.Unknown + sign)
                : (pending.Known + (rule.Estimate * sign), pending.Unknown);
}
