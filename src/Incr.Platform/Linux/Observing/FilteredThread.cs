using System.Diagnostics;

namespace Incr.Platform.Linux.Observing;

/// <summary>
/// A thread that starts programs under a filter. A filter belongs to a thread, passes to its children and cannot be
/// taken off. Its listener hangs up when the last of them has gone, so ending the thread shows whether a program has
/// left a process running. A program that has started none cannot have, and then the thread may serve the next one.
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

    private readonly Shared* shared = (Shared*)NativeMemory.AllocZeroed((nuint)sizeof(Shared));
    private readonly nint thread;

    /// <summary>
    /// Without AOT, the first call of each function would search for libc while the filter blocks that.
    /// </summary>
    static FilteredThread() => Marshal.PrelinkAll(typeof(Libc));

    /// <exception cref="FilterException">The filter could not be installed.</exception>
    public FilteredThread(FilterKind kind)
    {
        Kind = kind;
        *shared = new Shared
        {
            Notifying = Filter.Notifying(kind),
            Refusing = Filter.Refusing,
            IsReusable = kind.SeesForks,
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

        Listener = new Listener(shared->Listener);
        Listener.UseSynchronousWakeUp();
    }

    public FilterKind Kind { get; }

    public Listener Listener { get; }

    /// <summary>The program's <c>execve</c> waits for the listener, so calls are let through meanwhile.</summary>
    /// <param name="spawn">Null for the self-test, which makes two observed calls and starts nothing.</param>
    /// <inheritdoc cref="Spawn.Start"/>
    public (int Process, int Errno) Start(Spawn? spawn)
    {
        shared->Spawn = spawn?.Native ?? default;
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
    /// Ends the thread, and lets calls through until it has gone and for a short while after. Call it once the program
    /// has ended.
    /// </summary>
    /// <returns>Whether a process still has the filter.</returns>
    public bool End()
    {
        shared->IsToEnd = true;
        eventfd_write(shared->Order, 1);

        // This thread has the filter too, and on a loaded machine it can take any time to end.
        while (Processes.HasThread(Environment.ProcessId, shared->Thread))
        {
            if (Listener.LetAllThrough(CommandThreads.LingerTime / 10))
                return false;
        }

        var start = Stopwatch.GetTimestamp();
        bool wasBusy;
        do
        {
            if (Listener.LetAllThrough(CommandThreads.LingerTime))
                return false;
            wasBusy = Listener.Decoder?.Threads.IsAnyBusy() == true;
        } while (wasBusy && Stopwatch.GetElapsedTime(start) < CommandThreads.BusyLingerTime);

        // The last process may have ended while the threads were being looked at.
        return !Listener.LetAllThrough(CommandThreads.LingerTime / 10);
    }

    public void Dispose()
    {
        if (!shared->IsToEnd)
            End();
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

        // The thread outlasts its last program, which may have asked to be killed when the thread ends.
        var hasServed = false;
        for (Await(shared->Order); !shared->IsToEnd; Await(shared->Order))
        {
            if (shared->Spawn.Program == 0)
                MakeCallsForSelfTest();
            else
                shared->Errno = shared->Spawn.Call(&shared->Process);
            eventfd_write(shared->Progress, 1);
            hasServed = true;
            if (!shared->IsReusable)
                Refuse(shared);
        }

        if (shared->IsReusable || !hasServed)
            Refuse(shared);
        return null;
    }

    /// <summary>Readies the thread for its end, at which the runtime itself allocates.</summary>
    private static void Refuse(Shared* shared) =>
        syscall(shared->Seccomp, SetModeFilter, AllowSpeculation, (nint)shared->Refusing);

    private static void MakeCallsForSelfTest()
    {
        var action = stackalloc nint[OpaqueSize / sizeof(long)];
        access(in "/"u8[0], 0);
        sigaction(SIGIO, null, action);
        sigaction(SIGIO, action, null);
    }

    /// <summary>
    /// Keeps the runtime's signal handler off this thread, where any call that it made might wait for the listener.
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

        /// <summary>An eventfd, raised when the filter is installed and again when a program has started.</summary>
        public int Progress;

        /// <summary>An eventfd that tells the thread to start a program, or else to end.</summary>
        public int Order;

        public bool IsReusable;
        public bool IsToEnd;
        public int Listener;
        public int Process;
        public int Errno;
    }
}

/// <summary>The errno tells an old kernel from a listener that another program holds.</summary>
internal sealed class FilterException(int errno) : IOException(Failure("install a seccomp filter", errno).Message)
{
    public int Number => errno;
}
