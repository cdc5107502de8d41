using System.Diagnostics;

namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Observes a program and all that it starts with ptrace, where incr can have no seccomp listener. Every system call
/// stops twice. A filter could spare the uninteresting ones, but it would fail the others once the trace has ended, and
/// the trace has to end for a daemon or a debugger.
/// </summary>
internal sealed unsafe class TracedProgram(CallDecoder decoder, IObserver observer) : Tracer, IObservedProgram
{
    private const int ToNextCall = 24;

    private readonly int starter = Processes.CurrentThread;
    private int[] earlierChildren = [];
    private StartGate? gate;
    private volatile bool hasStarted;
    private bool isLetGo;

    public Listener? Listener => null;

    public (int Process, int Errno) Start(Spawn spawn)
    {
        earlierChildren = Processes.ChildrenOf(starter);
        using (gate = new StartGate(spawn))
        {
            Begin();
            var started = spawn.Start();
            hasStarted = true;
            if (!HasSeized)
                LetGo("cannot be traced");
            return started;
        }
    }

    public bool? HasLeftProcess()
    {
        var (start, longest) = (Stopwatch.GetTimestamp(), CommandThreads.BusyLingerTime);
        while (!WaitForEnd(CommandThreads.LingerTime) && Stopwatch.GetElapsedTime(start) < longest)
        {
            lock (decoder)
            {
                if (!decoder.Threads.IsAnyBusy())
                    break;
            }
        }

        var isLeft = !WaitForEnd(CommandThreads.LingerTime / 10);
        Release();
        return isLetGo ? null : isLeft;
    }

    public void Dispose()
    {
        if (gate is not null)
            Release();
    }

    protected override bool TrySeize()
    {
        const int Interrupt = 0x4207,
            PTRACE_O_TRACESYSGOOD = 1,
            PTRACE_O_TRACEFORK = 2,
            PTRACE_O_TRACEVFORK = 4;
        const int Forks = PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE;

        try
        {
            while ((Process = NewChild()) == 0 && !hasStarted)
                Thread.Yield();
            return Request(Seize, Process, data: Forks | PTRACE_O_TRACEEXEC | PTRACE_O_TRACESYSGOOD)
                && Request(Interrupt, Process);
        }
        finally
        {
            gate!.Open();
        }

        int NewChild() => Processes.ChildrenOf(starter).Except(earlierChildren).FirstOrDefault();
    }

    protected override bool OnStop(int tracee, int signal, int traceEvent)
    {
        const int AtCall = SIGTRAP | 0x80;

        if (signal != AtCall)
        {
            Resume(ToNextCall, tracee, signal, traceEvent);
            return true;
        }

        lock (decoder)
        {
            if (CallOf(tracee) is { } call && !TryObserve(call))
            {
                LetGo("traces a program itself");
                return false;
            }
        }

        Request(ToNextCall, tracee);
        return true;
    }

    /// <summary>The processes that the program has left are still traced.</summary>
    protected override bool OnExit()
    {
        Thread.Yield();
        return true;
    }

    /// <returns>Null if the thread is on its way out of a call.</returns>
    private static Notification? CallOf(int tracee)
    {
        const int GetCall = 0x420E,
            Entry = 1;

        var info = default(CallInfo);
        if (!Request(GetCall, tracee, sizeof(CallInfo), (nint)(&info)) || info.Stage != Entry)
            return null;
        return new Notification
        {
            Thread = tracee,
            Number = (int)info.Number,
            Architecture = info.Architecture,
            Arguments = info.Arguments,
        };
    }

    /// <summary>
    /// Whether a call comes before another tracer attaches. LeakSanitizer's is started so that no trace follows it.
    /// </summary>
    private static bool AnnouncesTracer(SystemCall? known, in Notification call)
    {
        const int CLONE_UNTRACED = 0x80_0000;
        return known is { Role: Role.Debugs }
            || (known is { Name: "clone" } && (call.Arguments[0] & CLONE_UNTRACED) != 0);
    }

    private void LetGo(string cause)
    {
        observer.Missed(cause);
        isLetGo = true;
    }

    /// <returns>False if the trace has to end, to make room for another tracer.</returns>
    private bool TryObserve(in Notification call)
    {
        var known = SystemCall.Here.GetValueOrDefault(call.Number);
        if (!Filter.IsForeign(call.Architecture, call.Number))
        {
            if (known is null or { Role: Role.HandlesSignal or Role.ArmsTimer } || known.LetsPass(call.Arguments))
                return true;
            if (AnnouncesTracer(known, call))
                return false;
        }

        // Failing a call takes each processor's registers. A killed thread does not make it, and the run fails anyway.
        if (decoder.Decode(call, listener: null).Errno != 0)
            _ = kill(call.Thread, SIGKILL);
        return true;
    }

    /// <summary><c>struct ptrace_syscall_info</c>.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct CallInfo
    {
        public byte Stage;
        public uint Architecture;
        public ulong InstructionPointer;
        public ulong StackPointer;
        public ulong Number;
        public Notification.SixArguments Arguments;
    }
}
