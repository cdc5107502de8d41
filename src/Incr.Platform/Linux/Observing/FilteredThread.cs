using System.Diagnostics;
using System.Runtime;

namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Starts one program under a filter of its own, so that the listener's hang-up shows that the program left nothing
/// running. A filter belongs to a thread, passes to its children and cannot be taken off, so each program gets a thread
/// that installs one, spawns the program, and ends when the program does.
/// </summary>
internal sealed unsafe class FilteredThread : IDisposable
{
    private const int SetModeFilter = 1,
        NewListener = 8;

    /// <summary>
    /// SECCOMP_FILTER_FLAG_SPEC_ALLOW. Without it, older kernels slow a filtered program against Spectre.
    /// </summary>
    private const int AllowSpeculation = 4;

    /// <summary>A flag from Linux 5.19: no signal interrupts a call once the listener has received it.</summary>
    private const int WaitKillable = 32;

    /// <summary>How long the processes that a command left running get to end, before they count as daemons.</summary>
    private static readonly TimeSpan LingerTime = TimeSpan.FromMilliseconds(10);

    /// <summary>
    /// As <see cref="LingerTime"/>, while a process is runnable, as one is that has just been killed.
    /// </summary>
    private static readonly TimeSpan BusyLingerTime = TimeSpan.FromMilliseconds(500);

    private readonly Shared* shared = (Shared*)NativeMemory.AllocZeroed((nuint)sizeof(Shared));
    private readonly nint thread;
    private readonly CallDecoder decoder;
    private bool? hasLeftProcess;

    /// <summary>
    /// Without AOT, the first call of each function would search for libc while the filter blocks that.
    /// </summary>
    static FilteredThread() => Marshal.PrelinkAll(typeof(Libc));

    /// <exception cref="FilterException">The filter could not be installed.</exception>
    public FilteredThread(CallDecoder decoder)
    {
        this.decoder = decoder;
        *shared = new Shared
        {
            Notifying = Filter.Notifying(decoder.WatchesInput),
            Refusing = Filter.Refusing,
            Seccomp = IsArm64 ? 277 : 317,
            GetThread = IsArm64 ? 178 : 186,
            Order = eventfd(0, O_CLOEXEC),
            Progress = eventfd(0, O_CLOEXEC | EFD_SEMAPHORE),
        };
        var errno = shared->Progress < 0 || shared->Order < 0 ? Errno : pthread_create(out thread, null, &Run, shared);
        if (errno == 0)
        {
            Await(shared->Progress);
            errno = shared->Listener < 0 ? shared->Errno : 0;
        }

        if (errno != 0)
        {
            Release();
            throw new FilterException(errno);
        }

        Listener = new Listener(shared->Listener) { Decoder = decoder };
        Listener.UseSynchronousWakeUp();
    }

    public Listener Listener { get; }

    /// <summary>The program's <c>execve</c> waits for the listener, so calls are let through meanwhile.</summary>
    /// <param name="spawn">Null for the self-test, which makes one observed call and starts nothing.</param>
    /// <inheritdoc cref="Spawn.Start"/>
    public (int Process, int Errno) Start(Spawn? spawn)
    {
        // Under a JIT the thread keeps sharing incr's descriptors, since the JIT maps code through one on any thread.
        var listeners = JitInfo.GetCompiledMethodCount() == 0 ? Listener.All : [];
        var copy = stackalloc int[listeners.Length];
        listeners.CopyTo(new Span<int>(copy, listeners.Length));
        shared->Listeners = copy;
        (shared->ListenerCount, shared->Spawn) = (listeners.Length, spawn?.Native ?? default);
        eventfd_write(shared->Order, 1);
        var polled = stackalloc PollDescriptor[] { new(shared->Progress, POLLIN), new(Listener.Descriptor, POLLIN) };
        while (polled[0].Ready == 0)
        {
            if (poll(polled, 2, Timeout.Infinite) > 0 && (polled[1].Ready & POLLIN) != 0)
                Listener.LetOneThrough();
        }

        Await(shared->Progress);
        return (shared->Process, shared->Errno);
    }

    /// <summary>
    /// Whether the program left a process running. Call it once the program has ended. The calls that its other
    /// processes make during the wait are still decoded.
    /// </summary>
    public bool HasLeftProcess() => hasLeftProcess ??= AwaitLastProcess();

    /// <summary>Hands any daemon's listener over, and ends the thread. Call it once the program has ended.</summary>
    public void Dispose()
    {
        Listener.Decoder = null;
        decoder.Guard.ReleaseAll();
        if (HasLeftProcess())
            DaemonKeeper.HandOver(Listener);
        Listener.Dispose();
        Release();
    }

    /// <summary>
    /// The thread's body, which must allocate nothing and throw nothing. A garbage collection on this thread would read
    /// files, and so wait for the listener's thread, which it had itself suspended.
    /// </summary>
    [UnmanagedCallersOnly]
    private static void* Run(void* argument)
    {
        var shared = (Shared*)argument;
        shared->Thread = (int)syscall(shared->GetThread, 0, 0);
        BlockSignals();
        Install(shared);
        eventfd_write(shared->Progress, 1);
        if (shared->Listener < 0)
            return null;

        Await(shared->Order);
        var hasOwnDescriptors = shared->ListenerCount > 0 && TryDropListeners(shared);
        if (shared->Spawn.Program == 0)
            access(in "/"u8[0], 0);
        else
            shared->Errno = shared->Spawn.Call(&shared->Process);
        eventfd_write(shared->Progress, 1);
        if (hasOwnDescriptors)
            syscall(SYS_close_range, 3, -1);

        // The runtime itself allocates as a thread ends.
        syscall(shared->Seccomp, SetModeFilter, AllowSpeculation, (nint)shared->Refusing);

        // A child may ask to be killed when the thread that started it ends. waitid would also return when a traced
        // child stops.
        var exit = new PollDescriptor((int)syscall(SYS_pidfd_open, shared->Process, 0), POLLIN);
        while (exit.Descriptor >= 0 && poll(&exit, 1, Timeout.Infinite) < 0) { }

        close(exit.Descriptor);
        return null;
    }

    /// <summary>
    /// Gives this thread a descriptor table of its own, and closes the listeners there. Otherwise, if incr were killed,
    /// a new process that had inherited its own listener would wait for ever. The table may still hold a later
    /// listener, but that one's thread has closed this one's, so no two processes wait for each other.
    /// </summary>
    private static bool TryDropListeners(Shared* shared)
    {
        const int CLOSE_RANGE_UNSHARE = 2;

        if (syscall(SYS_close_range, shared->Listener, shared->Listener, CLOSE_RANGE_UNSHARE) != 0)
            return false;
        for (var i = 0; i < shared->ListenerCount; i++)
            close(shared->Listeners[i]);
        return true;
    }

    /// <summary>
    /// Keeps the runtime's signal handler off this thread. It writes to a pipe that this thread closes its copy of, and
    /// would then abort the process. It would run here when the main thread is busy with another signal, as after
    /// Ctrl-Z and <c>fg</c>.
    /// </summary>
    private static void BlockSignals()
    {
        const int SIG_BLOCK = 0;

        // The signals from 32 on stay open, since the runtime suspends threads with one of them.
        var signals = default(SignalSet);
        signals.Bits = int.MaxValue;
        pthread_sigmask(SIG_BLOCK, &signals, null);
    }

    private static void Install(Shared* shared)
    {
        const int PR_SET_NO_NEW_PRIVS = 38;

        var (flags, mayGain) = (AllowSpeculation | NewListener | WaitKillable, true);
        while ((shared->Listener = (int)syscall(shared->Seccomp, SetModeFilter, flags, (nint)shared->Notifying)) < 0)
        {
            shared->Errno = Marshal.GetLastSystemError();
            if (shared->Errno == EINVAL && (flags & WaitKillable) != 0)
                flags &= ~WaitKillable;
            else if (shared->Errno == EACCES && mayGain && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0)
                mayGain = false;
            else
                return;
        }
    }

    private static void Await(int raised)
    {
        ulong count;
        while (eventfd_read(raised, &count) < 0 && Marshal.GetLastSystemError() == EINTR) { }
    }

    /// <summary>Lets calls through until this thread has gone, and for a short while after.</summary>
    /// <returns>Whether a process still has the filter.</returns>
    private bool AwaitLastProcess()
    {
        eventfd_write(shared->Order, 1);

        // This thread has the filter too, and on a loaded machine it can take any time to end.
        while (Processes.HasThread(Environment.ProcessId, shared->Thread))
        {
            if (Listener.LetAllThrough(LingerTime / 10))
                return false;
        }

        var start = Stopwatch.GetTimestamp();
        bool wasBusy;
        do
        {
            if (Listener.LetAllThrough(LingerTime))
                return false;
            wasBusy = decoder.Threads.IsAnyBusy();
        } while (wasBusy && Stopwatch.GetElapsedTime(start) < BusyLingerTime);

        // The last process may have ended while the threads were being looked at.
        return !Listener.LetAllThrough(LingerTime / 10);
    }

    private void Release()
    {
        if (thread != 0)
            pthread_join(thread, null);
        close(shared->Progress);
        close(shared->Order);
        NativeMemory.Free(shared);
    }

    private struct Shared
    {
        public void* Notifying;
        public void* Refusing;
        public int Seccomp;
        public int GetThread;
        public int Thread;
        public Spawn.SpawnArguments Spawn;

        /// <summary>An eventfd, raised when the filter is installed and again when the program has started.</summary>
        public int Progress;

        /// <summary>An eventfd that tells the thread to go on, whether or not there is a program to spawn.</summary>
        public int Order;

        public int* Listeners;
        public int ListenerCount;
        public int Listener;
        public int Process;
        public int Errno;
    }
}

/// <summary>The errno tells an old kernel from an incr that is itself observed.</summary>
internal sealed class FilterException(int errno) : IOException(Failure("install a seccomp filter", errno).Message)
{
    public int Number => errno;
}
