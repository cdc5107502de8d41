namespace Incr.Remote.Dispatching;

/// <summary>Ends a try to run a script remotely. Nothing has changed, and the script runs on this machine.</summary>
/// <param name="reason">Completes "it ran here, since ...".</param>
internal sealed class RunsHereException(string reason) : Exception(reason)
{
    public static void ThrowIf(bool condition, string reason)
    {
        if (condition)
            throw new RunsHereException(reason);
    }
}
