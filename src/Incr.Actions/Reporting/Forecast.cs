namespace Incr.Actions.Reporting;

/// <summary>
/// Works out how long a reduction has yet to run: from what its commands took last time, at the pace of those that have
/// ended. So it allows for a busy machine, and for a cache that restores most of them.
/// </summary>
public sealed class Forecast(IFileClock clock)
{
    /// <summary>For ranking a command that has never run.</summary>
    private static readonly TimeSpan UnknownDuration = TimeSpan.FromMilliseconds(100);

    /// <summary>Counted as foreseen and as taken, so that the first short commands do not set the pace.</summary>
    private static readonly TimeSpan Ballast = TimeSpan.FromSeconds(1);

    private (TimeSpan Known, int Unknown) pending;
    private (TimeSpan Foreseen, TimeSpan Taken) paced = (Ballast, Ballast);
    private (TimeSpan Taken, int Count) ended;
    private (TimeSpan Cost, int Count) costs;
    private long usualTicks;

    /// <summary>
    /// What running a command of this build takes, once there are enough to tell. Safe on any thread.
    /// </summary>
    public TimeSpan? Usual => Volatile.Read(ref usualTicks) is > 0 and var ticks ? new TimeSpan(ticks) : null;

    /// <summary>Gives the step of a rule the time of its last run, which is null or zero if there was none.</summary>
    public static void Estimate(Step rule, TimeSpan? last) =>
        rule.Estimate = last > TimeSpan.Zero ? last.Value : UnknownDuration;

    /// <summary>The longest path of work above the step of a run, less the run's own time.</summary>
    public static TimeSpan PathAfter(Step run) =>
        PendingGraph.LongestPathFrom(run) - (run.Caller?.Estimate ?? TimeSpan.Zero);

    public void Expect(Step rule) => Count(rule, 1);

    /// <summary>Its result is in hand, whether or not it had to run.</summary>
    public void Settle(Step rule) => Count(rule, -1);

    public void Note(Step run, TimeSpan taken, TimeSpan cost)
    {
        const int LeastToTell = 16;
        costs = (costs.Cost + cost, costs.Count + 1);
        Volatile.Write(ref usualTicks, costs.Count < LeastToTell ? 0 : costs.Cost.Ticks / costs.Count);
        ended = (ended.Taken + taken, ended.Count + 1);
        if (run.Caller is { } rule && rule.Estimate != UnknownDuration)
            paced = (paced.Foreseen + rule.Estimate, paced.Taken + taken);
    }

    /// <returns>Null while there is nothing to go by.</returns>
    public TimeSpan? Left(IEnumerable<(Step Run, long StartedAt)> running, int limit)
    {
        if (pending.Known == TimeSpan.Zero && ended.Count == 0)
            return null;
        var (pace, usual) = (
            paced.Taken / paced.Foreseen,
            ended.Count == 0 ? UnknownDuration : ended.Taken / ended.Count
        );
        var (work, longest) = ((pending.Known * pace) + (usual * pending.Unknown), TimeSpan.Zero);
        foreach (var (run, startedAt) in running)
        {
            var own =
                run.Caller!.Estimate is var estimate && estimate == UnknownDuration ? usual : estimate * pace;
            var done = Shorter(clock.Since(startedAt), own);
            work -= done;
            if (limit > 1)
                longest = Longer(longest, (PathAfter(run) * pace) + own - done);
        }

        return Longer(work / limit, longest);
    }

    private static TimeSpan Shorter(TimeSpan one, TimeSpan other) => one < other ? one : other;

    private static TimeSpan Longer(TimeSpan one, TimeSpan other) => one > other ? one : other;

    private void Count(Step rule, int sign) =>
        pending =
            rule.Estimate == UnknownDuration
                ? (pending.Known, pending.Unknown + sign)
                : (pending.Known + (rule.Estimate * sign), pending.Unknown);
}
