using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;

namespace Incr.Benchmark;

/// <summary>A relay on loopback with the delay of a long link. A new connection costs one round trip more.</summary>
internal sealed class SlowLink : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly Uri server;
    private readonly TimeSpan roundTrip;

    public SlowLink(Uri server, TimeSpan roundTrip)
    {
        (this.server, this.roundTrip) = (server, roundTrip);
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
                _ = JoinAsync(await listener.AcceptTcpClientAsync());
        });
    }

    public string Url => $"{server.Scheme}://{listener.LocalEndpoint}{server.AbsolutePath}";

    public void Dispose() => listener.Dispose();

    private async Task JoinAsync(TcpClient near)
    {
        using var _ = near;
        using var far = new TcpClient { NoDelay = near.NoDelay = true };
        await Task.WhenAll(far.ConnectAsync(server.Host, server.Port), Task.Delay(roundTrip));
        await Task.WhenAny(CopyAsync(near, far), CopyAsync(far, near));
    }

    /// <summary>Reads on while earlier bytes are under way, so the delay does not limit the bandwidth.</summary>
    private async Task CopyAsync(TcpClient from, TcpClient to)
    {
        var underWay = Channel.CreateUnbounded<(long Sent, byte[] Bytes)>();
        var delivery = Task.Run(async () =>
        {
            await foreach (var (sent, bytes) in underWay.Reader.ReadAllAsync())
            {
                while ((roundTrip / 2) - Stopwatch.GetElapsedTime(sent) is { Ticks: > 0 } left)
                    await Task.Delay(left + TimeSpan.FromMilliseconds(1));
                await to.GetStream().WriteAsync(bytes);
            }
        });
        var buffer = new byte[64 << 10];
        for (int length; (length = await from.GetStream().ReadAsync(buffer)) > 0;)
            underWay.Writer.TryWrite((Stopwatch.GetTimestamp(), buffer[..length]));
        underWay.Writer.Complete();
        await delivery;
    }
}
