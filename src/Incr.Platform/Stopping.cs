namespace Incr.Platform;

internal static class Stopping
{
    /// <summary>How long a command has to tidy up between being asked to stop and being killed.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);
}
