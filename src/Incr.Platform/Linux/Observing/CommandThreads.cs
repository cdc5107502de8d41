namespace Incr.Platform.Linux.Observing;

/// <summary>Knows which threads belong to one command, and which program each of them runs.</summary>
internal sealed class CommandThreads
{
    /// <summary>How long the processes that a command left running get to end, before they count as daemons.</summary>
    public static readonly TimeSpan LingerTime = TimeSpan.FromMilliseconds(10);

    /// <summary>
    /// As <see cref="LingerTime"/>, while a process is runnable, as one is that has just been killed.
    /// </summary>
    public static readonly TimeSpan BusyLingerTime = TimeSpan.FromMilliseconds(500);

    /// <summary>How long a thread's program is cached. The kernel reuses a thread's number, but not so soon.</summary>
    private const int ProgramLifetimeMilliseconds = 1000;

    /// <summary>The threads that have made an observed call, or descend from one that has.</summary>
    private readonly HashSet<int> known = [];

    private readonly Dictionary<int, string> programs = [];

    /// <summary>
    /// Processes in which a thread other than the first has called <c>execve</c>. That thread takes over the first
    /// one's number at a moment that is not seen, so their programs are not remembered.
    /// </summary>
    private readonly HashSet<int> unsettled = [];

    private long programsExpireAt;

    /// <returns>The real path of the executable; empty if the system will not tell.</returns>
    public string ProgramOf(Caller caller)
    {
        if (Environment.TickCount64 is var now && now > programsExpireAt)
        {
            programs.Clear();
            programsExpireAt = now + ProgramLifetimeMilliseconds;
        }

        if (programs.TryGetValue(caller.Thread, out var program))
            return program;
        known.Add(caller.Thread);
        program = caller.Follow("exe") ?? "";
        return unsettled.Contains(caller.Thread) ? program : programs[caller.Thread] = program;
    }

    public bool IsShell(Caller caller) => KnownPrograms.MayBeShell(ProgramOf(caller));

    public void NoteExec(int thread)
    {
        known.Add(thread);
        programs.Remove(thread);
        if (!Processes.HasThread(process: thread, thread) && Processes.OwnerOf(thread) is { } process)
        {
            unsettled.Add(process);
            programs.Remove(process);
        }
    }

    /// <summary>
    /// Whether a thread is one of the command's, which is then remembered. A subshell that has made no observed call
    /// is known only by its ancestors, so once it has ended or lost its parent it counts as a stranger.
    /// </summary>
    public bool Claim(int thread)
    {
        var ancestor = known.Contains(thread) ? thread : Processes.OwnerOf(thread);
        while (ancestor is > 0 and var process && !known.Contains(process))
            ancestor = Processes.StatusOf(process)?.Parent;
        if (ancestor > 0)
            known.Add(thread);
        return ancestor > 0;
    }

    /// <summary>Whether one of the known threads runs, or waits only for a processor or the disk.</summary>
    public bool IsAnyBusy() =>
        known.Any(thread => kill(thread, 0) == 0 && Processes.StatusOf(thread)?.State is 'R' or 'D');
}
