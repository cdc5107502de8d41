using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Incr.Tests.EndToEnd;

/// <summary>
/// Lies between a client and a server on loopback, so that a test can act in the middle of a transfer.
/// </summary>
internal sealed class Wire : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentQueue<TcpClient> ends = [];
    private long moved;

    public Wire(Server server)
    {
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                var (near, far) = (await listener.AcceptTcpClientAsync(), new TcpClient());
                ends.Enqueue(near);
                _ = JoinAsync(near, far, server.Port);
            }
        });
    }

    public string Address => $"{listener.LocalEndpoint}";

    /// <summary>What happens, once, when so many bytes have passed in either direction.</summary>
    public (long Bytes, Action Action) After { get; init; } = (long.MaxValue, () => { });

    /// <summary>Ends the connections that there are. New ones are taken.</summary>
    public void Cut()
    {
        while (ends.TryDequeue(out var end))
            end.Dispose();
    }

    public void Dispose()
    {
        listener.Dispose();
        Cut();
    }

    private async Task JoinAsync(TcpClient near, TcpClient far, int port)
    {
        using (near)
        using (far)
        {
            await far.ConnectAsync(IPAddress.Loopback, port);
            await Task.WhenAny(CopyAsync(near, far), CopyAsync(far, near));
        }
    }

    private async Task CopyAsync(TcpClient from, TcpClient to)
    {
        var buffer = new byte[16 << 10];
        for (int length; (length = await from.GetStream().ReadAsync(buffer)) > 0;)
        {
            if (Interlocked.Add(ref moved, length) - After.Bytes is >= 0 and var beyond && beyond < length)
                After.Action();
            await to.GetStream().WriteAsync(buffer.AsMemory(0, length));
        }
    }
}
