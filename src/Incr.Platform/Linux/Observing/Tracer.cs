namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Traces the threads of one process, but not its children, to correct the call that each signal has interrupted. It
/// has a thread of its own, since no descriptor tells of a stop. When that thread ends, the kernel detaches it from all
/// of them, wherever they are, and delivers any signal that they were stopped for. See ptrace(2).
/// </summary>
internal sealed unsafe class Tracer
{
    /// <summary>The requests that start a trace.</summary>
    public const int TraceMe = 0,
        Attach = 16,
        Seize = 0x4206;

    private const int PokeUser = 6,
        Continue = 7,
        GetRegisters = 12,
        Detach = 17,
        Listen = 0x4208;

    /// <summary>Wakes the tracer from <c>waitid</c>. It is ignored by default, so nothing relies on it.</summary>
    private const int WakeSignal = SIGURG;

    private const int SYS_ptrace = 101,
        SYS_gettid = 186;

    private static readonly Lazy<bool> WakeHandler = new(InstallWakeHandler);

    private readonly int process;
    private readonly Thread thread;
    private readonly TaskCompletionSource<bool> seized = new();
    private int threadId;
    private volatile bool isTracing = true;
    private volatile bool outlastsExec;

    private Tracer(int process) => (this.process, thread) = (process, new Thread(Run) { IsBackground = true });

    /// <summary>Only the registers of x86-64 are known here.</summary>
    public static bool IsAvailable => !IsArm64;

    public bool IsTracing => isTracing;

    /// <returns>Null if the process has another tracer, or the system forbids tracing it.</returns>
    public static Tracer? Start(int process)
    {
        _ = WakeHandler.Value;
        var tracer = new Tracer(process);
        tracer.thread.Start();
        return tracer.seized.Task.Result ? tracer : null;
    }

    /// <summary>Goes on tracing after <c>execve</c>. By default the trace ends, since the handlers are gone.</summary>
    public void OutlastExec() => outlastsExec = true;

    /// <summary>Ends the trace, and returns once another tracer could attach.</summary>
    public void Release()
    {
        isTracing = false;

        // The signal is repeated, since it may arrive just before the thread starts to wait.
        for (var timeout = 0; !thread.Join(timeout); timeout = 1)
            Processes.SignalThread(Environment.ProcessId, threadId, WakeSignal);

        // Join returns before the kernel has ended the thread and detached its tracees.
        while (Processes.HasThread(Environment.ProcessId, threadId) && TracerOf(process) == threadId)
            Thread.Yield();

        static int? TracerOf(int process) => Processes.NumberIn(Processes.Field(process, "status", "TracerPid"));
    }

    /// <summary>Managed code must not run in a handler, so a C function that does nothing serves as one.</summary>
    private static bool InstallWakeHandler()
    {
        var action = stackalloc nint[OpaqueSize / sizeof(long)];
        action[0] = NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid");
        sigaction(WakeSignal, action, null);
        return true;
    }

    private static bool Request(int request, int tracee, nint address = 0, nint data = 0) =>
        syscall(SYS_ptrace, request, tracee, address, data, 0) == 0;

    private void Run()
    {
        const int SIG_UNBLOCK = 1;

        threadId = (int)syscall(SYS_gettid, 0, 0);
        var signals = SignalSet.Of(WakeSignal);
        pthread_sigmask(SIG_UNBLOCK, &signals, null);
        seized.SetResult(SeizeAllThreads());
        while (isTracing && ServeNextEvent()) { }

        isTracing = false;
    }

    private bool SeizeAllThreads()
    {
        const int PTRACE_O_TRACECLONE = 8,
            PTRACE_O_TRACEEXEC = 0x10;

        // A thread that is not yet traced may start another meanwhile.
        var (tried, hasSeized) = (new HashSet<int>(), false);
        while (Processes.ThreadsOf(process).FindAll(tried.Add) is [_, ..] found)
        {
            foreach (var tracee in found)
                hasSeized |= Request(Seize, tracee, data: PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC);
        }

        return hasSeized;
    }

    /// <returns>False when the trace is over.</returns>
    private bool ServeNextEvent()
    {
        const int P_ALL = 0,
            WEXITED = 4,
            WNOWAIT = 0x100_0000,
            OwnTraceesOnly = 0x2000_0000,
            ThreadsToo = 0x4000_0000,
            CLD_TRAPPED = 4;

        // The event is only looked at. Taking the exit of incr's own child would rob its runner of the status.
        var details = stackalloc int[OpaqueSize / sizeof(int)];
        if (waitid(P_ALL, 0, details, WEXITED | WNOWAIT | OwnTraceesOnly | ThreadsToo) != 0)
            return Errno == EINTR;

        // These are si_code, si_pid and si_status.
        var (cause, tracee, status) = (details[2], details[4], details[6]);
        if (cause == CLD_TRAPPED)
            return Resume(tracee, signal: status & 0xFF, traceEvent: status >> 8);
        if (tracee != process)
            _ = waitpid(tracee, out _, WNOHANG | OwnTraceesOnly | ThreadsToo);
        return tracee != process;
    }

    /// <inheritdoc cref="ServeNextEvent"/>
    private bool Resume(int tracee, int signal, int traceEvent)
    {
        const int NoEvent = 0,
            PTRACE_EVENT_EXEC = 4,
            PTRACE_EVENT_STOP = 128,
            SIGTRAP = 5;

        switch (traceEvent)
        {
            case NoEvent:
                CorrectInterruptedCall(tracee);
                Request(Continue, tracee, data: signal);
                break;
            case PTRACE_EVENT_EXEC when !outlastsExec:
                return false;
            case PTRACE_EVENT_STOP when !Processes.HasThread(process, tracee):
                // A clone that is no thread has been attached like one.
                Request(Detach, tracee);
                break;
            case PTRACE_EVENT_STOP when signal != SIGTRAP:
                // The process has been stopped, as by Ctrl-Z, and must stay so until SIGCONT.
                Request(Listen, tracee);
                break;
            default:
                Request(Continue, tracee);
                break;
        }

        return true;
    }

    private void CorrectInterruptedCall(int tracee)
    {
        // Places in struct user_regs_struct. A 32-bit program runs in another code segment.
        const int Result = 10,
            Number = 15,
            CodeSegment = 17,
            Count = 27,
            LongMode = 0x33;

        var all = stackalloc nint[Count];
        if (!Request(GetRegisters, tracee, data: (nint)all) || all[CodeSegment] != LongMode)
            return;
        nint[] arguments = [all[14], all[13], all[12], all[7], all[9], all[8]];
        var result = new InterruptedCall(process, tracee, (int)all[Number], arguments).Correct(all[Result]);
        if (result != all[Result])
            Request(PokeUser, tracee, Result * sizeof(long), result);
    }
}
