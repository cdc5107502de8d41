namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Traces the threads of one process, but not its children, to correct the call that each signal has interrupted.
/// </summary>
internal sealed class SignalTracer : Tracer
{
    private volatile bool outlastsExec;

    private SignalTracer(int process) => Process = process;

    /// <returns>Null if the process has another tracer, or the system forbids tracing it.</returns>
    public static SignalTracer? Start(int process)
    {
        var tracer = new SignalTracer(process);
        tracer.Begin();
        return tracer.HasSeized ? tracer : null;
    }

    /// <summary>Goes on tracing after <c>execve</c>. By default the trace ends, since the handlers are gone.</summary>
    public void OutlastExec() => outlastsExec = true;

    protected override bool TrySeize()
    {
        // A thread that is not yet traced may start another meanwhile.
        var (tried, hasSeized) = (new HashSet<int>(), false);
        while (Processes.ThreadsOf(Process).FindAll(tried.Add) is [_, ..] found)
        {
            foreach (var tracee in found)
                hasSeized |= Request(Seize, tracee, data: PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC);
        }

        return hasSeized;
    }

    protected override bool OnStop(int tracee, int signal, int traceEvent)
    {
        const int Detach = 17;

        if (traceEvent == PTRACE_EVENT_EXEC && !outlastsExec)
            return false;

        // A clone that is no thread has been attached like one.
        if (traceEvent == PTRACE_EVENT_STOP && !Processes.HasThread(Process, tracee))
            Request(Detach, tracee);
        else
            Resume(Continue, tracee, signal, traceEvent);
        return true;
    }

    protected override bool OnExit() => false;
}
