namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Keeps signals from failing one command's observed calls. A call that waits for the listener fails with EINTR if a
/// handler without SA_RESTART runs meanwhile, even <c>stat</c>, and Python or Perl then takes the file for absent. A
/// <see cref="SignalTracer"/> cures that, but takes a thread and slows each signal, so a process gets one only when
/// such a signal can really come.
/// </summary>
internal sealed unsafe class SignalGuard(CommandThreads threads)
{
    private const nint SA_RESTART = 0x1000_0000;

    private readonly Dictionary<int, SignalTracer> tracers = [];

    /// <summary>Processes that a debugger traces or is about to trace. A process can have only one tracer.</summary>
    private readonly HashSet<int> debugged = [];

    /// <summary>The programs that have been traced for a handler, which their forked copies inherit.</summary>
    private readonly HashSet<string> programsWithHandler = [];

    private readonly HashSet<int> checkedForHandler = [];

    /// <summary>
    /// Deals with a handler that is about to be installed without SA_RESTART, by tracing its process. dash handles
    /// SIGCHLD so, and tracing every shell would be slow, so a shell's handler is given the flag instead. Perl's and
    /// Python's are not, since they would then be put off for as long as a read blocks.
    /// </summary>
    public void BeforeHandler(Caller caller, in Notification call, Listener listener)
    {
        var (handlerAt, flagsAt) = (call.Arguments[1], call.Arguments[1] + sizeof(nint));
        if (caller.WordAt(handlerAt) is null or SIG_DFL or SIG_IGN)
            return;
        if (caller.WordAt(flagsAt) is not { } flags || (flags & SA_RESTART) != 0)
            return;

        var isShell = threads.IsShell(caller);
        if (!isShell)
            programsWithHandler.Add(threads.ProgramOf(caller));
        if (!isShell || (int)call.Arguments[0] != SIGCHLD)
            Trace(caller.Thread);
        else if (listener.IsWaiting(call.Id))
            caller.Write(flagsAt, flags | SA_RESTART);
    }

    /// <summary>Traces a process that inherited a handler. Few forks are observed, so its first call tells.</summary>
    public void CheckInheritedHandler(Caller caller)
    {
        if (programsWithHandler.Count == 0 || !checkedForHandler.Add(caller.Thread))
            return;
        var mayHaveHandler = programsWithHandler.Contains(threads.ProgramOf(caller));
        if (mayHaveHandler && SignalSet.Unannounced.Any(signal => Processes.Catches(caller.Thread, signal)))
            Trace(caller.Thread);
    }

    /// <summary>
    /// Traces a process that arms a timer. The handler may be installed later, even by the next program, since an alarm
    /// survives <c>execve</c>.
    /// </summary>
    public void BeforeTimer(int thread) => Trace(thread)?.OutlastExec();

    public void BeforeSignal(int sender, SignalTarget target, int signal)
    {
        // A lone thread that signals itself has run the handler before it makes another call.
        if (target == new SignalTarget(sender) && Processes.Field(sender, "status", "Threads") is ["1"])
            return;
        foreach (var receiver in target.IsGroup ? Processes.InGroup(target.Id) : [target.Id])
        {
            if (threads.Claim(receiver) && Processes.Catches(receiver, signal))
                Trace(receiver);
        }
    }

    /// <summary>Stops tracing a process, so that gdb, strace or LeakSanitizer can trace it.</summary>
    public void BeforeDebugging(int tracee)
    {
        if (ProcessOf(tracee) is not { } process)
            return;
        debugged.Add(process);
        Release(process);
    }

    /// <summary>
    /// Stops tracing before a set-user program starts, which would gain nothing under a tracer that lacks
    /// CAP_SYS_PTRACE.
    /// </summary>
    public void BeforeExec(int thread, string program)
    {
        if (tracers.Count > 0 && Privileges.AreGained(program, thread) && ProcessOf(thread) is { } process)
            Release(process);
    }

    public void ReleaseAll()
    {
        foreach (var tracer in tracers.Values)
            tracer.Release();
        tracers.Clear();
    }

    private static int? ProcessOf(int thread) =>
        Processes.HasThread(process: thread, thread) ? thread : Processes.OwnerOf(thread);

    /// <returns>Null if the thread's process cannot be traced.</returns>
    private SignalTracer? Trace(int thread)
    {
        if (!Tracer.CanCorrectCalls || ProcessOf(thread) is not { } process || debugged.Contains(process))
            return null;
        if (tracers.GetValueOrDefault(process) is { IsTracing: true } present)
            return present;

        Release(process);
        if (SignalTracer.Start(process) is { } tracer)
            return tracers[process] = tracer;

        // Another try would fail too, and a program may arm its timer thousands of times.
        debugged.Add(process);
        return null;
    }

    private void Release(int process)
    {
        if (tracers.Remove(process, out var tracer))
            tracer.Release();
    }
}
