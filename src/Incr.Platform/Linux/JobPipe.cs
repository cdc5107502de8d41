namespace Incr.Platform.Linux;

/// <summary>The pipe of a GNU make jobserver, which this build or an outer one has made.</summary>
/// <param name="own">A second open of the pipe, which can be non-blocking while the shared descriptors block.</param>
internal sealed unsafe class JobPipe(int own, string address, int[] ends) : IJobSlots
{
    private const int F_SETFD = 2, F_SETFL = 4, FD_CLOEXEC = 1;

    /// <summary>A pipe takes this many bytes without blocking, however small it has been made.</summary>
    private const int MostTokens = 4096;

    /// <summary>The tokens that this build holds. The protocol wants each given back as the same byte.</summary>
    private readonly Stack<byte> tokens = new();
    private string? folderToRemove;

    /// <summary>Whether the descriptors in <see cref="Ends"/> are an outer build's in this process.</summary>
    private bool isBorrowed;

    /// <summary>The thread that waits for a token, and an eventfd that ends the wait.</summary>
    private (Thread Thread, int Stop)? waiter;

    private volatile bool isWaiting;

    public string Address => address;

    /// <summary>The descriptors that a child gets. An older make needs them even for a named pipe.</summary>
    public int[] Ends => ends;

    public string Descriptors => string.Join(',', ends);

    public int Held => tokens.Count;

    public static JobPipe Offer(int jobs, bool isNamed)
    {
        var pipe =
            (isNamed ? FileErrors.OrDefault(MakeNamed) : null)
            ?? MakeUnnamed()
            ?? throw Failure("make the jobserver's pipe", Errno);
        for (var i = 1; i < Math.Min(jobs, MostTokens); i++)
            pipe.Put((byte)'+');
        return pipe;
    }

    public static JobPipe? Join(string address)
    {
        if (IJobSlots.FifoAt(address) is { } path)
            return OfName(path);

        // If the parent did not pass the descriptors down, their numbers may be those of incr's own files. Those are
        // all close-on-exec, which tells them apart.
        var ends = Array.ConvertAll(address.Split(','), end =>
            int.TryParse(end, CultureInfo.InvariantCulture, out var number) ? number : -1
        );
        var areInherited = ends is [_, _] && Array.TrueForAll(ends, end => fcntl(end, F_GETFD) == 0);
        if (!areInherited || OfEnds(ends) is not { } pipe)
            return null;

        Array.ForEach(ends, end => _ = fcntl(end, F_SETFD, FD_CLOEXEC));
        return pipe;
    }

    /// <summary>The same pipe for an inner build in this process, which holds tokens of its own.</summary>
    public JobPipe Borrow() => new(fcntl(own, F_DUPFD_CLOEXEC, 3), address, ends) { isBorrowed = true };

    public bool TryTake()
    {
        byte token;
        if (read(own, &token, 1) != 1)
            return false;
        tokens.Push(token);
        return true;
    }

    public void WhenFree(Action wake)
    {
        if (isWaiting)
            return;
        isWaiting = true;
        var stop = waiter?.Stop ?? eventfd(0, O_CLOEXEC);
        waiter = (new Thread(Wait) { IsBackground = true }, stop);
        waiter.Value.Thread.Start();

        void Wait()
        {
            var polled = stackalloc PollDescriptor[] { new(own, POLLIN), new(stop, POLLIN) };
            _ = poll(polled, 2, Timeout.Infinite);
            isWaiting = false;
            wake();
        }
    }

    public void GiveBack() => Put(tokens.Pop());

    public void Dispose()
    {
        while (Held > 0)
            GiveBack();
        if (waiter is var (thread, stop))
        {
            eventfd_write(stop, 1);
            thread.Join();
            close(stop);
        }

        close(own);
        Array.ForEach(isBorrowed ? [] : Ends, close);
        if (folderToRemove is not null)
            Directory.Delete(folderToRemove, recursive: true);
    }

    private static JobPipe? MakeUnnamed()
    {
        var ends = stackalloc int[2];
        return pipe2(ends, O_CLOEXEC) == 0 ? OfEnds([ends[0], ends[1]]) : null;
    }

    private static JobPipe? MakeNamed()
    {
        var folder = Directory.CreateTempSubdirectory("incr-jobs-").FullName;
        var pipe = mkfifo($"{folder}/slots", Modes.Private) == 0 ? OfName($"{folder}/slots") : null;
        pipe?.folderToRemove = folder;
        return pipe;
    }

    private static JobPipe? OfName(string path) =>
        Open(path, O_NONBLOCK) is >= 0 and var own
            ? new(own, IJobSlots.FifoPrefix + path, [Open(path, 0), Open(path, 0)])
            : null;

    /// <summary>
    /// Without <c>/proc</c> the pipe cannot be opened a second time, so the shared end itself stops blocking, as it
    /// does under make.
    /// </summary>
    private static JobPipe? OfEnds(int[] ends)
    {
        var own = Open($"/proc/self/fd/{ends[0]}", O_NONBLOCK);
        if (own < 0 && IsPipe(ends[0], "", AT_EMPTY_PATH) && fcntl(ends[0], F_SETFL, O_NONBLOCK) == 0)
            own = fcntl(ends[0], F_DUPFD_CLOEXEC, 3);
        return own >= 0 ? new(own, $"{ends[0]},{ends[1]}", ends) : null;
    }

    /// <returns>A negative number unless the path leads to a pipe.</returns>
    private static int Open(string path, int flags) =>
        IsPipe(AT_FDCWD, path, 0) ? openat(AT_FDCWD, path, O_RDWR | O_CLOEXEC | flags) : -1;

    private static bool IsPipe(int from, string path, int flags) =>
        statx(from, path, flags, STATX_BASIC_STATS, out var status) == 0 && (status.Mode & S_IFMT) == S_IFIFO;

    private void Put(byte token) => _ = write(ends[1], &token, 1);
}
