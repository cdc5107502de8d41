using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Incr.Tests.EndToEnd;

/// <summary>A real server on a loopback port, with a folder of its own, for one test.</summary>
internal abstract class Server : IDisposable
{
    private Process? process;

    public Scratch Files { get; } = new();

    public int Port { get; } = FreePort();

    /// <summary>
    /// It is below the ports that the system gives out by itself, so no connection takes it meanwhile.
    /// </summary>
    public static int FreePort()
    {
        while (true)
        {
            var port = System.Random.Shared.Next(10_000, 30_000);
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            try
            {
                socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
                return port;
            }
            catch (SocketException)
            {
                // It is taken.
            }
        }
    }

    public void Kill()
    {
        process?.Kill(entireProcessTree: true);
        process?.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        process?.Dispose();
        Files.Dispose();
    }

    /// <summary>Returns once it has written the file <c>pid</c> and takes connections.</summary>
    protected void Start(string program, params string[] arguments)
    {
        string[] logged = ["-c", "exec \"$@\" >log 2>&1", "sh", FactWithAttribute.Find(program)!, .. arguments];
        process = Process.Start(new ProcessStartInfo("sh", logged) { WorkingDirectory = Files.Root })!;
        Scratch.WaitUntil(() => process.HasExited || (Files["pid"] is not null && TakesConnections()));
        Assert.False(process.HasExited, Files["log"]);
    }

    private bool TakesConnections()
    {
        try
        {
            new TcpClient("127.0.0.1", Port).Dispose();
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
