namespace Incr.Platform.Linux.Handover;

/// <summary>The side of an incr that a recipe's script has started: it asks the outer incr to do its build.</summary>
internal static class HandoverClient
{
    /// <returns>The build's exit code; null if no outer incr will do it.</returns>
    /// <exception cref="BuildException">The outer incr has ended meanwhile.</exception>
    public static int? TryRun(Interruption interruption)
    {
        var socket = openat(AT_FDCWD, HandoverChannel.Path, O_RDWR | O_CLOEXEC);
        if (socket < 0)
            return null;
        using var channel = new HandoverChannel(socket);
        channel.SendOwnStreams();

        // The script must not go on while the build is still stopping its commands.
        interruption.Requested += PassOn;
        interruption.CatchSignals();
        var answer = channel.Receive();
        interruption.Requested -= PassOn;
        return answer switch
        {
            null => throw new BuildException("the outer incr, which was doing this build, has ended"),
            HandoverChannel.Declined => null,
            _ => answer,
        };

        void PassOn() => channel.Send((byte)(interruption.Terminations > 0 ? SIGTERM : interruption.Signal));
    }
}
