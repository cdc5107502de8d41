namespace Incr.Host.Network;

/// <summary>Names and limits that the clients of servers share with the code that calls them.</summary>
public static class ServerConstants
{
    public const string RemoteVariable = "INCR_REMOTE",
        CasVariable = "INCR_REMOTE_CAS",
        PlatformVariable = "INCR_REMOTE_PLATFORM",
        HeadersVariable = "INCR_REMOTE_HEADERS";

    private const double LeastBytesPerSecond = 128 << 10;

    /// <summary>The variables that tell one remote execution service from another.</summary>
    public static readonly string[] RemoteIdentity = [RemoteVariable, PlatformVariable];

    public static TimeSpan LongestTransfer(long bytes) =>
        TimeSpan.FromSeconds(Math.Min(bytes / LeastBytesPerSecond, 1e6));

    /// <summary>Makes a server's own words fit for one line of a terminal.</summary>
    public static string OneLine(string said) =>
        string.Concat(said.Split('\n')[0].Take(200).Where(c => !char.IsControl(c)));
}
