namespace Incr.Platform.Linux.Observing;

/// <summary>
/// The system call that a traced thread was in when a signal came. It decides whether the call is made again, so that
/// the program sees what it would see unobserved. Making it again is as if the signal had come just before the call.
/// </summary>
internal readonly unsafe struct InterruptedCall(int thread, int number, nint[] arguments)
{
    /// <summary>
    /// Results that only the kernel and tracers see. After a handler, the call is restarted: for the first only with
    /// SA_RESTART, for the second always, for the third never. With no handler to run, all three restart it.
    /// </summary>
    private const int ERESTARTSYS = 512,
        ERESTARTNOINTR = 513,
        ERESTARTNOHAND = 514;

    private const int SYS_close = 3,
        SYS_pidfd_getfd = 438;

    /// <summary>The major numbers of <c>/dev/null</c> and its like, and of <c>/dev/tty</c>.</summary>
    private const uint MemoryDevices = 1,
        TerminalAliases = 5;

    public nint Correct(nint result) =>
        result switch
        {
            // The thread was in no call, and the register holds anything.
            _ when number < 0 => result,
            -ERESTARTSYS when SystemCall.Here.TryGetValue(number, out var call)
                    && !call.LetsPass(arguments)
                    && !MayBlock(call) => -ERESTARTNOINTR,

            // A signal that is ignored still wakes a traced thread, and would fail a call such as epoll_wait.
            -EINTR when number != SYS_close => -ERESTARTNOHAND,
            _ => result,
        };

    private static (int Type, uint Major)? KindOf(string path) =>
        TryStat(path, out var file) ? (file.Mode & S_IFMT, file.SpecialMajor) : null;

    /// <summary>Whether the call could be waiting for something other than the listener.</summary>
    private bool MayBlock(SystemCall call) =>
        call.Role switch
        {
            Role.UsesPaths => MayBlockInOpen(call),
            Role.ReadsInput => WouldWait(0, POLLIN)
                || (call.Sink is { } sink && WouldWait((int)arguments[sink], POLLOUT)),

            // A local socket counts as ready though the queue at the address that the call names is full.
            Role.Connects or Role.Sends => WouldWait((int)arguments[0], HasLocalAddress(call) ? null : POLLOUT),
            _ => false,
        };

    private bool HasLocalAddress(SystemCall call) =>
        SocketCalls.FamilyOf(SocketCalls.AddressOf(new Caller(thread, observer: null), call, arguments)) == AF_UNIX;

    /// <summary>Opening a FIFO waits for its other end, and opening a serial line for a carrier.</summary>
    private bool MayBlockInOpen(SystemCall call)
    {
        var caller = new Caller(thread, observer: null);
        var flags = call.Flags.Set switch
        {
            FlagSet.Open => arguments[call.Flags.Argument],
            FlagSet.OpenHow => caller.WordAt(arguments[call.Flags.Argument]),
            _ => call.Name == "creat" ? O_WRONLY : null,
        };
        if (flags is null || (flags & (O_NONBLOCK | O_PATH)) != 0)
            return false;

        var (_, text, folder) = call.Paths[0];
        var start = folder is { } index && (int)arguments[index] is not AT_FDCWD and var open ? $"fd/{open}" : "cwd";
        var path = Paths.Join($"/proc/{thread}/{start}", caller.TextAt(arguments[text!.Value]) ?? "");
        return KindOf(path) is (S_IFIFO, _) or (S_IFCHR, not (MemoryDevices or TerminalAliases));
    }

    /// <param name="descriptor">A descriptor of the traced thread.</param>
    /// <param name="readiness">The event that shows that the call need not wait; null if none does.</param>
    private bool WouldWait(int descriptor, short? readiness)
    {
        const int F_GETFL = 3;

        if (KindOf($"/proc/{thread}/fd/{descriptor}") is (S_IFREG, _) or (S_IFCHR, MemoryDevices))
            return false;

        // Where the system forbids taking a copy, the call stays interruptible.
        var handle = (int)syscall(SYS_pidfd_open, Processes.OwnerOf(thread) ?? thread, 0);
        var copy = new PollDescriptor((int)syscall(SYS_pidfd_getfd, handle, descriptor), readiness ?? 0);
        var wouldWait =
            copy.Descriptor < 0
            || ((fcntl(copy.Descriptor, F_GETFL) & O_NONBLOCK) == 0 && (readiness is null || poll(&copy, 1, 0) <= 0));
        close(copy.Descriptor);
        close(handle);
        return wouldWait;
    }
}
