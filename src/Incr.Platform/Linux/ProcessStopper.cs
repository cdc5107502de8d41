using System.Diagnostics;

namespace Incr.Platform.Linux;

/// <summary>Decides which signals a running program gets from incr, and when it is killed.</summary>
/// <param name="leadsGroup">Whether the program leads a process group of its own. If not, it is in incr's.</param>
internal sealed class ProcessStopper(int id, bool leadsGroup, Launch launch, Interruption interruption)
{
    /// <summary>How long a command has to tidy up between being asked to stop and being killed.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(5);

    /// <summary>The longest wait for incr's own handler of a signal that went to its whole group.</summary>
    private static readonly TimeSpan HandlerDelay = TimeSpan.FromMilliseconds(250);

    private readonly long startedAt = Stopwatch.GetTimestamp();

    /// <summary>The processes that have been asked to stop; a negative number is a group.</summary>
    private readonly HashSet<int> receivers = [];

    private long? stoppedAt;
    private int terminationsPassedOn;
    private bool hasExited;

    public bool HasTimedOut { get; private set; }

    private bool MustStop => launch.FollowsMake ? interruption.IsCancelled : interruption.IsRequested;

    /// <summary>Sends any signal that is due. Call it repeatedly while the program runs.</summary>
    public void Check()
    {
        if (stoppedAt is { } at)
        {
            if (Stopwatch.GetElapsedTime(at) > Grace)
                Kill();
        }
        else if (MustStop)
        {
            Stop(interruption.Signal);
        }
        else if (launch.Timeout is { } timeout && Stopwatch.GetElapsedTime(startedAt) > timeout)
        {
            HasTimedOut = true;
            Stop(SIGTERM);
        }
        else if (launch.FollowsMake && interruption.Terminations > terminationsPassedOn)
        {
            terminationsPassedOn = interruption.Terminations;
            _ = kill(id, SIGTERM);
        }
    }

    /// <summary>
    /// If the program was stopped, ends the processes that it left, since none may still be writing when the outputs
    /// are removed. A shell's background jobs, for one, ignore SIGINT.
    /// </summary>
    public void AfterExit(Exit exit, Listener? listener)
    {
        hasExited = true;
        receivers.Remove(id);

        // Ctrl-C may end the program before incr has handled its own copy. That must not pass for a failure.
        var signal = exit.Signal != 0 ? exit.Signal : exit.Code - 128;
        if (!leadsGroup && stoppedAt is null && signal is SIGHUP or SIGINT or SIGQUIT or SIGTERM)
            WaitWhile(() => !interruption.IsRequested, HandlerDelay, listener);

        if (stoppedAt is null && MustStop)
            Stop(interruption.Signal);
        if (stoppedAt is null)
            return;
        WaitWhile(() => receivers.Any(each => kill(each, 0) == 0), Grace / 4, listener);
        Kill();
    }

    private static void WaitWhile(Func<bool> condition, TimeSpan timeout, Listener? listener)
    {
        for (var start = Stopwatch.GetTimestamp(); condition() && Stopwatch.GetElapsedTime(start) < timeout;)
        {
            if (listener?.LetAllThrough(Pause) != false)
                Thread.Sleep(Pause);
        }
    }

    private static bool IsInOwnGroup(int process) => Processes.StatusOf(process)?.Group == getpgrp();

    private void Stop(int signal)
    {
        stoppedAt = Stopwatch.GetTimestamp();
        FindReceivers();

        // The terminal sends Ctrl-C to all of incr's group, and many programs take a second one as an order to abort.
        var wasTyped =
            signal is SIGINT or SIGQUIT && Processes.StatusOf(Environment.ProcessId)?.IsInForeground == true;
        foreach (var receiver in receivers)
        {
            if (leadsGroup || !wasTyped || !IsInOwnGroup(receiver))
                _ = kill(receiver, signal);
            _ = kill(receiver, SIGCONT);
        }
    }

    private void Kill()
    {
        FindReceivers();
        foreach (var receiver in receivers)
            _ = kill(receiver, SIGKILL);
    }

    /// <summary>
    /// Finds whom to signal: the program's group or, if it is in incr's, its processes one by one. A daemon has left
    /// incr's group, and is spared.
    /// </summary>
    private void FindReceivers()
    {
        if (leadsGroup)
        {
            receivers.Add(-id);
            return;
        }

        if (!hasExited)
            receivers.UnionWith(Processes.WithDescendants(id));
        if (launch.Mark is var (variable, word))
            receivers.UnionWith(Processes.WithMark(variable, word).Where(IsInOwnGroup));
    }
}
