using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using Google.Protobuf;
using Incr.Remote.Protocol;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Hosting;

namespace Incr.Benchmark;

/// <summary>
/// A Remote Execution API service that runs nothing. An action holds one of its workers for a fixed time, and then has
/// made-up outputs. Its action cache is always empty.
/// </summary>
internal sealed class SimulatedFarm : IDisposable
{
    private const int ObjectSize = 16 << 10, FrameHeader = 5;

    private readonly WebApplication application;
    private readonly SemaphoreSlim workers;
    private readonly TimeSpan timeOfAction;
    private readonly ConcurrentDictionary<string, ByteString> blobs = [];
    private int actions, requests;

    public SimulatedFarm(int workers, TimeSpan timeOfAction)
    {
        (this.workers, this.timeOfAction) = (new(workers), timeOfAction);
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, end => end.Protocols = HttpProtocols.Http2)
        );
        application = builder.Build();
        application.Run(ServeAsync);
        application.Start();
    }

    public string Url => application.Urls.Single().Replace("http", "grpc");

    public int Actions => actions;

    public int Requests => requests;

    public void Dispose()
    {
        ((IDisposable)application).Dispose();
        workers.Dispose();
    }

    private async Task ServeAsync(HttpContext context)
    {
        const string NotFound = "5";
        Interlocked.Increment(ref requests);
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        var answer = await AnswerAsync(Path.GetFileName(context.Request.Path), body.ToArray()[FrameHeader..]);
        context.Response.ContentType = "application/grpc";
        if (answer is not null)
        {
            var frame = new byte[FrameHeader + answer.CalculateSize()];
            BinaryPrimitives.WriteInt32BigEndian(frame.AsSpan(1), frame.Length - FrameHeader);
            answer.WriteTo(frame.AsSpan(FrameHeader));
            await context.Response.Body.WriteAsync(frame);
        }

        context.Response.AppendTrailer("grpc-status", answer is null ? NotFound : "0");
    }

    /// <returns>Null for what is not found.</returns>
    private async Task<IMessage?> AnswerAsync(string call, byte[] request) =>
        call switch
        {
            "GetCapabilities" => new ServerCapabilities
            {
                Cache = new() { DigestFunctions = { 1 } },
                Execution = new() { IsEnabled = true },
            },
            "FindMissingBlobs" => FindMissing(FindMissingBlobsRequest.Parser.ParseFrom(request)),
            "BatchUpdateBlobs" => Store(BatchUpdateBlobsRequest.Parser.ParseFrom(request)),
            "BatchReadBlobs" => Read(BatchReadBlobsRequest.Parser.ParseFrom(request)),
            "Execute" => await ExecuteAsync(ExecuteRequest.Parser.ParseFrom(request).ActionDigest),
            _ => null,
        };

    private FindMissingBlobsResponse FindMissing(FindMissingBlobsRequest request) =>
        new() { Digests = { request.Digests.Where(each => !blobs.ContainsKey(each.Hash)) } };

    private BatchReadBlobsResponse Read(BatchReadBlobsRequest request) =>
        new() { Outcomes = { request.Digests.Select(each => new ReadOutcome { Data = Take(each) }) } };

    private BatchUpdateBlobsResponse Store(BatchUpdateBlobsRequest request)
    {
        foreach (var blob in request.Blobs)
            blobs[blob.Digest.Hash] = blob.Data;
        return new();
    }

    /// <summary>For a blob that is read only once, so that memory stays small.</summary>
    private ByteString Take(BlobDigest digest) =>
        blobs.TryRemove(digest.Hash, out var bytes) ? bytes : ByteString.Empty;

    private async Task<Operation> ExecuteAsync(BlobDigest action)
    {
        await workers.WaitAsync();
        await Task.Delay(timeOfAction);
        workers.Release();
        Interlocked.Increment(ref actions);

        var command = RunnableCommand.Parser.ParseFrom(Take(RunnableAction.Parser.ParseFrom(Take(action)).CommandLine));
        var result = new ActionResult { Files = { command.OutputPaths.Select(MakeUp) } };
        return new() { IsDone = true, Response = new() { Value = new() { Result = result } } };
    }

    private FileNode MakeUp(string path)
    {
        var bytes = ByteString.CopyFromUtf8(path.PadRight(ObjectSize));
        var hash = Convert.ToHexStringLower(SHA256.HashData(bytes.Span));
        blobs[hash] = bytes;
        return new() { Name = path, Digest = new() { Hash = hash, Size = bytes.Length } };
    }
}
