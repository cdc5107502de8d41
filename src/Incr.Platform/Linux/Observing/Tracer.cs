using System.Runtime.ExceptionServices;

namespace Incr.Platform.Linux.Observing;

/// <summary>
/// A thread that traces others. It does nothing else, since no descriptor tells of a stop. When it ends, the kernel
/// detaches it from all of them, wherever they are, and delivers any signal that they were stopped for. See ptrace(2).
/// </summary>
internal abstract unsafe class Tracer
{
    /// <summary>The requests that start a trace.</summary>
    public const int TraceMe = 0,
        Attach = 16,
        Seize = 0x4206;

    protected const int Continue = 7,
        PTRACE_O_TRACECLONE = 8,
        PTRACE_O_TRACEEXEC = 0x10,
        PTRACE_EVENT_EXEC = 4,
        PTRACE_EVENT_STOP = 128,
        SIGTRAP = 5;

    /// <summary>Wakes the tracer from <c>waitid</c>. It is ignored by default, so nothing relies on it.</summary>
    private const int WakeSignal = SIGURG;

    private static readonly Lazy<bool> WakeHandler = new(InstallWakeHandler);

    private readonly Thread thread;
    private readonly TaskCompletionSource<bool> seized = new();
    private int threadId;
    private volatile bool isTracing = true;
    private ExceptionDispatchInfo? failure;

    protected Tracer() => thread = new Thread(Run) { IsBackground = true };

    /// <summary>Only the registers of x86-64 are known here.</summary>
    public static bool CanCorrectCalls => !IsArm64;

    public bool IsTracing => isTracing;

    /// <summary>The first process that is traced. It may be a child of incr's, whose runner waits for it.</summary>
    protected int Process { get; set; }

    /// <summary>Waits until the thread has tried to attach.</summary>
    protected bool HasSeized => seized.Task.Result;

    /// <summary>Ends the trace, and returns once another tracer could attach.</summary>
    public void Release()
    {
        isTracing = false;

        // The signal is repeated, since it may arrive just before the thread starts to wait.
        for (var timeout = 0; !thread.Join(timeout); timeout = 1)
            Processes.SignalThread(Environment.ProcessId, threadId, WakeSignal);

        // Join returns before the kernel has ended the thread and detached its tracees.
        while (Processes.HasThread(Environment.ProcessId, threadId) && TracerOf(Process) == threadId)
            Thread.Yield();
        Interlocked.Exchange(ref failure, null)?.Throw();

        static int? TracerOf(int process) => Processes.NumberIn(Processes.Field(process, "status", "TracerPid"));
    }

    protected static bool Request(int request, int tracee, nint address = 0, nint data = 0) =>
        syscall(IsArm64 ? 117 : 101, request, tracee, address, data, 0) >= 0;

    protected void Begin()
    {
        _ = WakeHandler.Value;
        thread.Start();
    }

    /// <returns>Whether the trace has ended by itself within that time.</returns>
    protected bool WaitForEnd(TimeSpan timeout) => thread.Join(timeout);

    /// <summary>Attaches, on the tracing thread.</summary>
    protected abstract bool TrySeize();

    /// <summary>Deals with a stopped thread, and lets it go on.</summary>
    /// <returns>False to end the trace.</returns>
    protected abstract bool OnStop(int tracee, int signal, int traceEvent);

    /// <summary>Is called, perhaps repeatedly, from the exit of <see cref="Process"/> until it is reaped.</summary>
    /// <inheritdoc cref="OnStop"/>
    protected abstract bool OnExit();

    /// <summary>Lets a stopped thread go on as it would have if it were not traced.</summary>
    /// <param name="request">Says where it is to stop next.</param>
    protected static void Resume(int request, int tracee, int signal, int traceEvent)
    {
        const int NoEvent = 0,
            Listen = 0x4208;

        if (traceEvent == NoEvent && CanCorrectCalls)
            CorrectInterruptedCall(tracee);

        // A process that has been stopped, as by Ctrl-Z, must stay so until SIGCONT.
        if (traceEvent == PTRACE_EVENT_STOP && signal != SIGTRAP)
            Request(Listen, tracee);
        else
            Request(request, tracee, data: traceEvent == NoEvent ? signal : 0);
    }

    /// <summary>Managed code must not run in a handler, so a C function that does nothing serves as one.</summary>
    private static bool InstallWakeHandler()
    {
        SetHandler(WakeSignal, NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid"));
        return true;
    }

    private static void CorrectInterruptedCall(int tracee)
    {
        const int PokeUser = 6,
            GetRegisters = 12;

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
        var result = new InterruptedCall(tracee, (int)all[Number], arguments).Correct(all[Result]);
        if (result != all[Result])
            Request(PokeUser, tracee, Result * sizeof(long), result);
    }

    private void Run()
    {
        const int SIG_UNBLOCK = 1;

        threadId = Processes.CurrentThread;
        var signals = SignalSet.Of(WakeSignal);
        pthread_sigmask(SIG_UNBLOCK, &signals, null);
        try
        {
            seized.SetResult(TrySeize());
            while (isTracing && ServeNextEvent()) { }
        }
        catch (Exception error)
        {
            failure = ExceptionDispatchInfo.Capture(error);
            seized.TrySetResult(false);
        }

        isTracing = false;
    }

    /// <returns>False when the trace is over.</returns>
    private bool ServeNextEvent()
    {
        const int P_ALL = 0,
            OwnTraceesOnly = 0x2000_0000,
            ThreadsToo = 0x4000_0000;

        // The event is only looked at. Taking the exit of incr's own child would rob its runner of the status.
        var details = stackalloc int[OpaqueSize / sizeof(int)];
        if (waitid(P_ALL, 0, details, WEXITED | WNOWAIT | OwnTraceesOnly | ThreadsToo) != 0)
            return Errno == EINTR;

        // These are si_code, si_pid and si_status.
        var (cause, tracee, status) = (details[2], details[4], details[6]);

        // When a thread other than the first calls execve, the kernel refuses all requests until the stop is taken.
        if (cause == CLD_TRAPPED && status >> 8 == PTRACE_EVENT_EXEC)
            _ = waitid(P_PID, tracee, details, WSTOPPED | WNOHANG | OwnTraceesOnly | ThreadsToo);
        if (cause == CLD_TRAPPED)
            return OnStop(tracee, signal: status & 0xFF, traceEvent: status >> 8);
        if (tracee == Process)
            return OnExit();
        _ = waitpid(tracee, out _, WNOHANG | OwnTraceesOnly | ThreadsToo);
        return true;
    }
}
