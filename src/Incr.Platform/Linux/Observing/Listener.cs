using System.Diagnostics;

namespace Incr.Platform.Linux.Observing;

/// <summary>
/// A filter's notification descriptor, where its calls wait to be let through. See seccomp_unotify(2).
/// </summary>
internal sealed unsafe class Listener : IDisposable
{
    private const nuint Receive = 0xC050_2100,
        Send = 0xC018_2101,
        IsValid = 0x4008_2102,
        AddDescriptor = 0x4018_2103,
        SetFlags = 0x4008_2104;

    private static readonly HashSet<int> Open = [];

    public Listener(int descriptor)
    {
        lock (Open)
            Open.Add(Descriptor = descriptor);
    }

    /// <summary>The descriptors of all open listeners.</summary>
    public static int[] All
    {
        get
        {
            lock (Open)
                return [.. Open];
        }
    }

    public int Descriptor { get; }

    /// <summary>Decodes each call before it is let through; null once the command is over.</summary>
    public CallDecoder? Decoder { get; set; }

    /// <summary>
    /// From Linux 6.6, makes caller and listener take turns on one core, so that neither waits to be woken.
    /// </summary>
    public void UseSynchronousWakeUp() => _ = ioctl(Descriptor, SetFlags, (void*)1);

    /// <summary>Whether a call still waits. A signal may have interrupted it.</summary>
    public bool IsWaiting(ulong id) => ioctl(Descriptor, IsValid, &id) == 0;

    /// <summary>Decodes one call and lets it go on. Call this only once <c>poll</c> has found a call waiting.</summary>
    public void LetOneThrough()
    {
        const uint Continue = 1;

        // It fails if the caller has been killed or interrupted meanwhile.
        var call = default(Notification);
        if (ioctl(Descriptor, Receive, &call) != 0)
            return;
        var answer = default(CallAnswer);
        try
        {
            answer = Decoder?.Decode(in call, this) ?? default;
        }
        finally
        {
            var response =
                answer.Descriptor is { } own && Move(own, call.Id) is >= 0 and var moved
                    ? new Response(call.Id, moved, Error: 0, Flags: 0)
                    : new Response(call.Id, Value: 0, -answer.Errno, answer.Errno == 0 ? Continue : 0);
            while (ioctl(Descriptor, Send, &response) != 0 && Errno == EINTR) { }
        }
    }

    /// <returns>False if some process still has the filter when the time is up.</returns>
    public bool LetAllThrough(TimeSpan timeout)
    {
        Orphans.Reap();
        var start = Stopwatch.GetTimestamp();
        var polled = new PollDescriptor(Descriptor, POLLIN);
        while (timeout == Timeout.InfiniteTimeSpan || Stopwatch.GetElapsedTime(start) < timeout)
        {
            if (poll(&polled, 1, (int)timeout.TotalMilliseconds) <= 0)
                continue;
            if ((polled.Ready & POLLIN) == 0)
                return true;
            LetOneThrough();
        }

        return false;
    }

    public void Dispose()
    {
        lock (Open)
            Open.Remove(Descriptor);
        close(Descriptor);
    }

    /// <returns>The descriptor's number in the process that made a call; negative if that has gone.</returns>
    private int Move(int own, ulong call)
    {
        var addition = new Addition(call, Flags: 0, own, Number: 0, O_CLOEXEC);
        var moved = ioctl(Descriptor, AddDescriptor, &addition);
        close(own);
        return moved;
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Addition(ulong Id, uint Flags, int Source, int Number, int NewFlags);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Response(ulong Id, long Value, int Error, uint Flags);
}

/// <summary><c>struct seccomp_notif</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Notification
{
    public ulong Id;
    public int Thread;
    public uint Flags;
    public int Number;
    public uint Architecture;
    public ulong InstructionPointer;
    public SixArguments Arguments;

    [InlineArray(6)]
    internal struct SixArguments
    {
        private nint first;
    }
}
