using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Hosting;

namespace Incr.Tests.EndToEnd;

/// <summary>Passes HTTP or gRPC requests on to a real server, but for those that a test answers itself.</summary>
internal sealed class FaultyProxy : IDisposable
{
    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false });
    private readonly WebApplication application;
    private readonly int port;

    /// <param name="answer">
    /// Gets each request, and how many of its <see cref="KindOf"/> came before. Returns false to pass it on.
    /// </param>
    /// <param name="largestAnswer">A batch of blobs with more bytes is broken off.</param>
    public FaultyProxy(Server server, Func<HttpContext, int, Task<bool>> answer, long largestAnswer = long.MaxValue)
    {
        (port, var isGrpc) = (server.Port, server is Justbuild);
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, end => end.Protocols = isGrpc ? HttpProtocols.Http2 : HttpProtocols.Http1)
        );
        application = builder.Build();
        application.Run(async context =>
        {
            if (!await answer(context, Counts.AddOrUpdate(KindOf(context), 1, (_, count) => count + 1) - 1))
                await ForwardAsync(context, isGrpc, largestAnswer);
        });
        application.Start();
        Url = application.Urls.Single().Replace("http", isGrpc ? "grpc" : "http");
    }

    public string Url { get; }

    /// <summary>How many requests of each kind have come.</summary>
    public ConcurrentDictionary<string, int> Counts { get; } = [];

    /// <summary>A gRPC call's name, or else an HTTP request's method and folder, as in <c>GET ac</c>.</summary>
    public static string KindOf(HttpContext context) =>
        context.Request.Path.Value!.Split('/') is var parts && context.Request.Method == "POST"
            ? parts[^1]
            : $"{context.Request.Method} {parts[^2]}";

    public void Dispose()
    {
        ((IDisposable)application).Dispose();
        client.Dispose();
    }

    private async Task ForwardAsync(HttpContext context, bool isGrpc, long largestAnswer)
    {
        var (asked, given) = (context.Request, context.Response);
        using var request = new HttpRequestMessage(new(asked.Method), $"http://127.0.0.1:{port}{asked.Path}")
        {
            Version = isGrpc ? HttpVersion.Version20 : HttpVersion.Version11,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
            Content = asked.Method == "GET" ? null : new StreamContent(asked.Body),
        };
        foreach (var (name, values) in asked.Headers)
        {
            if (!request.Headers.TryAddWithoutValidation(name, [.. values]))
                request.Content?.Headers.TryAddWithoutValidation(name, [.. values]);
        }

        using var answer = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        given.StatusCode = (int)answer.StatusCode;
        foreach (var (name, values) in answer.Headers.Concat(answer.Content.Headers))
            given.Headers[name] = values.ToArray();
        var body = await answer.Content.ReadAsByteArrayAsync();
        if (KindOf(context) == "BatchReadBlobs" && body.Length > largestAnswer)
            context.Abort();
        else if (body is not [])
            await given.Body.WriteAsync(body);
        foreach (var (name, values) in answer.TrailingHeaders)
            given.AppendTrailer(name, values.ToArray());
    }
}
