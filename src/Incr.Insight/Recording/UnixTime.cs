namespace Incr.Insight.Recording;

/// <summary>Converts the times in entries, which are nanoseconds since 1970.</summary>
public static class UnixTime
{
    public static TimeSpan Between(long earlier, long later) =>
        new(Math.Max(later - earlier, 0) / TimeSpan.NanosecondsPerTick);

    public static DateTimeOffset ToDate(long moment) => DateTimeOffset.UnixEpoch + Between(0, moment);
}
