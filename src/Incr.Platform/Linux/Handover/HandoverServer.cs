namespace Incr.Platform.Linux.Handover;

/// <summary>Does the builds that one observed program starts, each on a thread of its own.</summary>
/// <param name="streams">The descriptors that the program was given as its own, or that stand for incr's.</param>
/// <param name="jobserver">The descriptors of the jobserver that it was given.</param>
/// <param name="flush">Takes in what the program has printed so far, which must come before the build's output.</param>
internal sealed class HandoverServer(
    Launch launch,
    int[] streams,
    int[] jobserver,
    Action flush,
    Interruption interruption
) : IDisposable
{
    private readonly (ulong, ulong)?[] identities = Array.ConvertAll(streams, IdentityOfOpen);
    private readonly List<Thread> builds = [];

    /// <summary>Starts to serve a process that waits in its call to open the channel.</summary>
    /// <returns>The descriptor to give to it; null if it has to do its build itself.</returns>
    public int? Accept(int process)
    {
        var hasSlots = ProcessSettings.Inherits(process, jobserver);
        var request = ProcessSettings.RequestOf(process, hasSlots ? jobserver : [], new(interruption, isBuild: true));
        if (request is null || HandoverChannel.Open() is not var (channel, other))
            return null;
        flush();
        builds.Add(
            new Thread(() => Serve(channel, request with { Slots = hasSlots ? launch.Slots : null }))
            {
                IsBackground = true,
            }
        );
        builds[^1].Start();
        return other;
    }

    /// <summary>Waits for the builds. One may still be stopping its commands after its process was killed.</summary>
    public void Dispose() => builds.ForEach(build => build.Join());

    private static (ulong, ulong)? IdentityOfOpen(int descriptor) => IdentityOf("", AT_EMPTY_PATH, descriptor);

    private void Serve(HandoverChannel channel, InnerBuildRequest request)
    {
        using var _ = channel;
        if (channel.ReceiveStreams() is not { } given)
            return;
        var signals = new Thread(() => PassOnSignals(channel, request.Stop)) { IsBackground = true };
        signals.Start();
        var isRedirected = !given.All.Select(IdentityOfOpen).SequenceEqual(identities);
        var code = launch.InnerBuilds!(request with { Redirected = isRedirected ? given : null });
        Array.ForEach(given.All, close);
        channel.StopReceiving();
        signals.Join();
        channel.Send((byte?)code ?? HandoverChannel.Declined);
    }

    /// <summary>A process that has been killed passes on nothing, and its build must end all the same.</summary>
    private static void PassOnSignals(HandoverChannel channel, Interruption stop)
    {
        while (channel.Receive() is { } signal)
            stop.Request(signal);
        if (!stop.IsRequested)
            stop.Request(SIGTERM);
    }
}
