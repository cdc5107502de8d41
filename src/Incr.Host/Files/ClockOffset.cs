namespace Incr.Host.Files;

/// <summary>
/// How far a file system's clock is ahead of this machine's, in nanoseconds. On NFS the server stamps the files.
/// </summary>
/// <param name="Least">A lower bound, for <see cref="IFileClock.Floor"/>.</param>
/// <param name="Most">An upper bound, for <see cref="IFileClock.Now"/>.</param>
public sealed record ClockOffset(long Least, long Most)
{
    /// <summary>The longest tick of the clock that Linux stamps files with.</summary>
    private const long Tick = 10_000_000;

    public static ClockOffset None { get; } = new(0, 0);

    /// <summary>Touches an existing file, and compares the time that it gets with this machine's.</summary>
    /// <returns><see cref="None"/> if the two agree to within a tick.</returns>
    public static ClockOffset Measure(IDisk disk, string file)
    {
        var clock = disk.Clock;
        var (floor, before) = (clock.Floor - clock.Offset.Least, clock.Now - clock.Offset.Most);
        disk.Touch(file);
        var status = disk.Stat(file, followLink: true);
        var (stamped, after) = (status.Modified, clock.Now - clock.Offset.Most);
        var agrees = Timestamps.MayFollow(stamped, floor - Tick) && stamped <= after + Tick;
        return agrees || status.Kind == FileKind.Absent ? None : new(stamped - after - Tick, stamped - before + Tick);
    }
}
