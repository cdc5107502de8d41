using System.Diagnostics;
using Google.Protobuf;
using Grpc.Core;
using Grpc.Net.Client;

namespace Incr.Remote.Executing;

/// <summary>The gRPC channel to one address, and the headers of each call. It is never closed.</summary>
internal sealed class GrpcConnection(
    ServerAddress address,
    RemoteSettings settings,
    string? authorization,
    string version
)
{
    /// <summary>The deadline of a call, before the time for its bytes is added.</summary>
    private static readonly TimeSpan BaseDeadline = TimeSpan.FromSeconds(10);

    private readonly string invocation = $"{Guid.NewGuid()}";

    private readonly Lazy<GrpcChannel> channel = new(() =>
    {
        ServerAddress.RequireTlsFor(address.Url);
        var handler = ServerAddress.NewHandler(settings.NoProxy);

        // An HTTP proxy carries gRPC only through a tunnel, which is made only for TLS.
        handler.UseProxy = address.Url.Scheme == Uri.UriSchemeHttps;
        handler.EnableMultipleHttp2Connections = true;
        return GrpcChannel.ForAddress(
            address.Url.GetLeftPart(UriPartial.Authority),
            new() { HttpHandler = handler, MaxReceiveMessageSize = 16 << 20 }
        );
    });

    private readonly Lock gate = new();
    private (Task Call, long At)? ping;

    public string Instance => Uri.UnescapeDataString(address.Url.AbsolutePath.Trim('/'));

    public GrpcChannel Channel => channel.Value;

    /// <param name="bytes">How many bytes the call moves, which sets its deadline; null for no deadline.</param>
    /// <param name="action">The hash of the action that the call is for, if any.</param>
    public CallOptions For(long? bytes, CancellationToken cancel, string action = "")
    {
        var about = new RequestMetadata
        {
            Tool = new() { Name = "incr", Value = version },
            InvocationId = invocation,
            ActionId = action,
        };
        var headers = new Metadata { { "build.bazel.remote.execution.v2.requestmetadata-bin", about.ToByteArray() } };
        settings.Headers.ForEach(header => headers.Add(header.Key, header.Value));
        if (authorization is not null && headers.Get("authorization") is null)
            headers.Add("authorization", authorization);
        DateTime? deadline = bytes is { } size
            ? DateTime.UtcNow + BaseDeadline + ServerConstants.LongestTransfer(size)
            : null;
        return new(headers, deadline, cancel);
    }

    /// <summary>
    /// Fails if the service hangs. All who ask within a period share one call, as hundreds of actions do.
    /// </summary>
    public Task RequireAnswerAsync(TimeSpan period)
    {
        lock (gate)
        {
            if (ping is not { Call.IsFaulted: false } || Stopwatch.GetElapsedTime(ping.Value.At) > period)
                ping = (AskCapabilitiesAsync(CancellationToken.None), Stopwatch.GetTimestamp());
            return ping.Value.Call;
        }
    }

    public Task<ServerCapabilities> AskCapabilitiesAsync(CancellationToken cancel) =>
        new Capabilities.CapabilitiesClient(Channel)
            .GetCapabilitiesAsync(new() { Instance = Instance }, For(0, cancel))
            .ResponseAsync;
}
