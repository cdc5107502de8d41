using System.Diagnostics;
using static Incr.Platform.Libc;

namespace Incr.Platform;

/// <summary>A running program, watched until it exits.</summary>
/// <param name="id">Its process.</param>
/// <param name="leadsGroup">Whether all that it starts is in a process group of that number.</param>
/// <param name="channels">Where its output comes from.</param>
/// <param name="listener">Null unless it is observed.</param>
internal sealed unsafe class Child(int id, bool leadsGroup, Channel[] channels, Listener? listener)
{
    /// <summary>How soon a signal or a timeout is noticed. Output and the exit are noticed at once.</summary>
    private const int PollMilliseconds = 50;

    private readonly long startedAt = Stopwatch.GetTimestamp();

    /// <summary>When it was asked to stop, and which processes or groups were.</summary>
    private (long At, int[] Receivers)? stopping;

    private bool IsPastGrace => stopping is var (at, _) && Stopwatch.GetElapsedTime(at) > Stopping.Grace;

    public Exit Wait(CommandOutput output, TimeSpan? timeout, Interruption interruption)
    {
        var exitNotice = (int)syscall(SYS_pidfd_open, id, 0);
        var timedOut = false;
        int status;
        while (!Poll(exitNotice, output, out status))
        {
            if (
                stopping is null
                && (interruption.IsRequested || (timedOut = Stopwatch.GetElapsedTime(startedAt) > timeout))
            )
            {
                Stop(timedOut ? SIGTERM : interruption.Signal);
            }
            else if (IsPastGrace)
            {
                Send(SIGKILL);
            }
        }

        close(exitNotice);
        if (stopping is null && interruption.IsRequested && leadsGroup)
            Stop(interruption.Signal);
        if (stopping is not null)
            EndStragglers();
        foreach (var channel in channels)
            channel.Drain(output);
        return new Exit(Code: (status >> 8) & 0xFF, Signal: status & 0x7F, timedOut);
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
            watched[Outputs + i] = new PollDescriptor(channels[i].Ours, POLLIN);

        // Before Linux 5.3 there is no notice. Closed output is then the sign that the exit is near.
        var isBlind = exitNotice < 0 && Array.TrueForAll(channels, channel => channel.Ours < 0);
        _ = poll(watched, (nuint)(Outputs + channels.Length), isBlind ? 1 : PollMilliseconds);
        for (var i = 0; i < channels.Length; i++)
        {
            if (watched[Outputs + i].Happened != 0)
                channels[i].Drain(output);
        }

        if ((watched[Calls].Happened & POLLIN) != 0)
            listener!.LetOneThrough();
        status = 0;
        if (exitNotice >= 0 && watched[Exit].Happened == 0)
            return false;
        var ended = waitpid(id, out status, WNOHANG);
        return ended >= 0 ? ended == id : throw Failure("wait for a command", Errno);
    }

    private void Stop(int signal)
    {
        // A command with the terminal shares incr's group, so its processes are found one by one.
        stopping = (Stopwatch.GetTimestamp(), leadsGroup ? [-id] : [.. Processes.Family(id)]);
        Send(signal);
        Send(SIGCONT);
    }

    /// <summary>
    /// Nothing may still be writing when the outputs are removed. A shell's background jobs ignore SIGINT.
    /// </summary>
    private void EndStragglers()
    {
        var exitedAt = Stopwatch.GetTimestamp();
        var pause = TimeSpan.FromMilliseconds(5);
        while (Send(0) && Stopwatch.GetElapsedTime(exitedAt) < Stopping.Grace / 4)
        {
            if (listener?.LetAllThrough(pause) != false)
                Thread.Sleep(pause);
        }

        Send(SIGKILL);
    }

    /// <returns>Whether anything was there to receive it.</returns>
    private bool Send(int signal) =>
        Array.FindAll(stopping!.Value.Receivers, each => kill(each, signal) == 0) is not [];
}
