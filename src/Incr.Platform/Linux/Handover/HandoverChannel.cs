namespace Incr.Platform.Linux.Handover;

/// <summary>
/// The socket between an incr that an observed command has started, and the incr that observes it and does its work.
/// The socket has no name. The inner one opens <see cref="Path"/>, and the observer answers that call with a
/// descriptor, so no other process can reach it. The inner one sends its standard streams and then each signal that it
/// gets, as a byte; it receives one byte, the exit code or <see cref="Declined"/>.
/// </summary>
internal sealed unsafe class HandoverChannel(int socket) : IDisposable
{
    /// <summary>Unless incr observes the caller, opening this fails.</summary>
    public const string Path = "/dev/null/outer-build";

    public const byte Declined = byte.MaxValue;

    private const int SOL_SOCKET = 1, SCM_RIGHTS = 1, MSG_NOSIGNAL = 0x4000, MSG_CMSG_CLOEXEC = 0x4000_0000;

    /// <summary>A <c>struct cmsghdr</c> is four integers long. Three descriptors follow it, and then padding.</summary>
    private const int Header = 4, Used = (Header + 3) * sizeof(int), Padded = Used + sizeof(int);

    /// <returns>This process's end, and the descriptor of the other; null if there is no descriptor to spare.</returns>
    public static (HandoverChannel Own, int Other)? Open()
    {
        const int SOCK_STREAM = 1;
        var ends = stackalloc int[2];
        return socketpair(AF_UNIX, SOCK_STREAM | O_CLOEXEC, 0, ends) == 0 ? (new(ends[0]), ends[1]) : null;
    }

    public void Send(byte value) => Send(value, control: null);

    public void SendOwnStreams()
    {
        var control = stackalloc int[] { Used, 0, SOL_SOCKET, SCM_RIGHTS, 0, 1, 2, 0 };
        Send(0, control);
    }

    /// <returns>Null once the other end is closed.</returns>
    public byte? Receive() => Receive(control: null);

    /// <returns>Descriptors that the caller must close; null if the other process has gone.</returns>
    public StandardStreams? ReceiveStreams()
    {
        var control = stackalloc int[Padded / sizeof(int)];
        return Receive(control) is not null && control[0] == Used
            ? new(control[Header], control[Header + 1], control[Header + 2])
            : null;
    }

    /// <summary>Ends a <see cref="Receive()"/> on another thread.</summary>
    public void StopReceiving() => shutdown(socket, 0);

    public void Dispose() => close(socket);

    private static SocketMessage Message(IoVector* vector, int* control) =>
        new(0, 0, (nint)vector, 1, (nint)control, control is null ? 0 : Padded);

    private void Send(byte value, int* control)
    {
        var vector = new IoVector((nint)(&value), 1);
        var message = Message(&vector, control);
        while (sendmsg(socket, &message, MSG_NOSIGNAL) < 0 && Errno == EINTR) { }
    }

    private byte? Receive(int* control)
    {
        byte value;
        var vector = new IoVector((nint)(&value), 1);
        var message = Message(&vector, control);
        nint length;
        while ((length = recvmsg(socket, &message, MSG_CMSG_CLOEXEC)) < 0 && Errno == EINTR) { }
        return length == 1 ? value : null;
    }
}
