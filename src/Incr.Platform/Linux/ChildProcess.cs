namespace Incr.Platform.Linux;

/// <summary>A running program, watched until it exits.</summary>
/// <param name="listener">Null unless the program is observed.</param>
internal sealed unsafe class ChildProcess(int id, ProcessStopper stopper, OutputChannel[] channels, Listener? listener)
{
    /// <summary>How soon a signal or a timeout is noticed. Output and the exit are noticed at once.</summary>
    private const int PollMilliseconds = 50;

    public Exit Wait(CommandOutput output)
    {
        var exitNotice = (int)syscall(SYS_pidfd_open, id, 0);
        int status;
        for (var reapedAt = Environment.TickCount64; !Poll(exitNotice, output, out status); stopper.Check())
        {
            if (Environment.TickCount64 - reapedAt < PollMilliseconds)
                continue;
            Orphans.Reap();
            reapedAt = Environment.TickCount64;
        }

        Orphans.Forget(id);
        close(exitNotice);
        var exit = new Exit(Code: (status >> 8) & 0xFF, Signal: status & 0x7F, stopper.HasTimedOut);
        stopper.AfterExit(exit, listener);
        foreach (var channel in channels)
            channel.Drain(output);
        return exit;
    }

    /// <returns>Whether the program has exited.</returns>
    private bool Poll(int exitNotice, CommandOutput output, out int status)
    {
        // The listener goes first. It is mostly ready, and the kernel then joins no wait queue for the rest.
        const int Calls = 0,
            Exit = 1,
            Outputs = 2;

        var watched = stackalloc PollDescriptor[Outputs + channels.Length];
        watched[Calls] = new PollDescriptor(listener?.Descriptor ?? -1, POLLIN);
        watched[Exit] = new PollDescriptor(exitNotice, POLLIN);
        for (var i = 0; i < channels.Length; i++)
            watched[Outputs + i] = new PollDescriptor(channels[i].ReadEnd, POLLIN);

        // Before Linux 5.3 there is no pidfd to poll. Closed output is then the sign that the exit is near.
        var isBlind = exitNotice < 0 && Array.TrueForAll(channels, channel => channel.ReadEnd < 0);
        _ = poll(watched, (nuint)(Outputs + channels.Length), isBlind ? 1 : PollMilliseconds);
        for (var i = 0; i < channels.Length; i++)
        {
            if (watched[Outputs + i].Ready != 0)
                channels[i].Drain(output);
        }

        if ((watched[Calls].Ready & POLLIN) != 0)
            listener!.LetOneThrough();
        status = 0;
        if (exitNotice >= 0 ? watched[Exit].Ready == 0 : !Processes.HasExited(id))
            return false;
        var ended = waitpid(id, out status, WNOHANG);
        return ended >= 0 ? ended == id : throw Failure("wait for a command", Errno);
    }
}
