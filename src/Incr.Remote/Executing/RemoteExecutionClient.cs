using Google.Protobuf;
using Grpc.Core;

namespace Incr.Remote.Executing;

/// <summary>
/// Runs an action on the Remote Execution API: asks the action cache, sends what is missing, and executes.
/// </summary>
/// <param name="storage">Leads to the files and the action cache. It is usually the same as the executor.</param>
internal sealed class RemoteExecutionClient(RemoteSettings settings, GrpcConnection executor, GrpcConnection storage)
    : IExecutionService
{
    /// <summary>Buildbarn's reference deployments name no limit on a batch, and refuse a message over 2 MiB.</summary>
    private const long MostInBatch = 1 << 20;

    private readonly Lock gate = new();
    private Task<BlobTransfer>? negotiation;

    public string Name => settings.Address.Name;

    public bool TryRead(BlobId blob, ByteSink sink, CancellationToken cancel) =>
        BlockingRequests.Wait(Transfer(cancel).TryReadAsync(blob, sink, cancel), cancel);

    public RemoteResult Run(RemoteAction action, Action<long> count, CancellationToken cancel)
    {
        var (transfer, blobs) = (Transfer(cancel), new Dictionary<BlobId, Func<Stream>>());
        var actionDigest = Describe(action, blobs);
        var result = BlockingRequests.Wait(RunAsync(), cancel);
        return new RemoteResult(
            result.ExitCode,
            result.ExitCode == 0 ? MerkleTrees.Unpack(result, Read) : [],
            [
                new(IsError: false, Printed(result.Stdout, result.StdoutDigest)),
                new(IsError: true, Printed(result.Stderr, result.StderrDigest)),
            ]
        );

        async Task<ActionResult> RunAsync()
        {
            if (action.IsCached && await AskCacheAsync(actionDigest, cancel) is { ExitCode: 0 } earlier)
                return earlier;
            try
            {
                return await new OperationWaiter(executor, actionDigest, action.IsCached, isAgain =>
                    transfer.SendAsync(blobs, mayHaveLost: isAgain, count, cancel)
                ).RunAsync(cancel);
            }
            catch
            {
                transfer.ForgetSent();
                throw;
            }
        }

        byte[] Printed(ByteString inline, BlobDigest? digest) =>
            inline.IsEmpty && digest is { Size: > 0 } ? Read(digest.ToBlob()) : inline.ToByteArray();

        byte[] Read(BlobId blob) =>
            this.ReadAll(blob, CommandOutput.Limit, cancel)
            ?? throw new InvalidDataException("a result whose files it does not have");
    }

    private BlobId Describe(RemoteAction action, Dictionary<BlobId, Func<Stream>> blobs)
    {
        foreach (var file in action.Inputs.Where(file => file.Kind == FileKind.File))
            blobs[file.Blob] = () => action.Open(file.Path);

        // justbuild wants the text of each link as a blob too.
        foreach (var link in action.Inputs.Where(file => file.Kind == FileKind.Link))
            StoreBytes(ByteText.Encode(link.Link));
        var outputs = action.Outputs.Order(ByteText.Order).ToList();
        var platform = settings.Platform is []
            ? null
            : new Platform { Properties = { settings.Platform.ToPairs() } };
        var command = new RunnableCommand
        {
            Arguments = { action.Arguments },
            Environment = { action.Environment.ToPairs() },
            OutputFiles = { outputs.Except(action.Folders) },
            OutputFolders = { outputs.Intersect(action.Folders) },
            OutputPaths = { outputs },
            Platform = platform,
        };
        var runnable = new RunnableAction
        {
            CommandLine = Store(command).ToDigest(),
            InputRoot = MerkleTrees.Pack(action.Inputs, Store).ToDigest(),
            Timeout = action.Timeout is { } most ? new Time { Seconds = (long)Math.Ceiling(most.TotalSeconds) } : null,
            DoNotCache = !action.IsCached,
            Platform = platform,
        };
        return Store(runnable);

        BlobId Store(IMessage message) => StoreBytes(message.ToByteArray());

        BlobId StoreBytes(byte[] bytes)
        {
            var blob = BlobId.Of(bytes);
            blobs[blob] = () => new MemoryStream(bytes);
            return blob;
        }
    }

    private async Task<ActionResult?> AskCacheAsync(BlobId digest, CancellationToken cancel)
    {
        var client = new ActionCache.ActionCacheClient(storage.Channel);
        var request = new ResultRequest { Instance = storage.Instance, ActionDigest = digest.ToDigest() };
        request.DigestFunction = ProtoMessages.Sha256;
        try
        {
            return await client.GetActionResultAsync(request, storage.For(0, cancel, digest.Hash));
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.NotFound)
        {
            return null;
        }
    }

    /// <summary>Asks for the service's capabilities on first use, and again if that has failed.</summary>
    private BlobTransfer Transfer(CancellationToken cancel)
    {
        Task<BlobTransfer> asked;
        lock (gate)
            asked = negotiation = negotiation is null or { IsFaulted: true } ? NegotiateAsync() : negotiation;
        return BlockingRequests.Wait(asked.WaitAsync(cancel), cancel);
    }

    private async Task<BlobTransfer> NegotiateAsync()
    {
        var offered = await executor.AskCapabilitiesAsync(CancellationToken.None);
        if (offered.Execution is not { IsEnabled: true })
            throw new IOException("it is a cache, and runs nothing");
        return (storage == executor ? offered : await storage.AskCapabilitiesAsync(CancellationToken.None)).Cache switch
        {
            null => throw new IOException("it keeps no files; give their address with --remote-cas"),
            var cache when cache.DigestFunctions.Contains(ProtoMessages.Sha256) =>
                new(storage, cache.MostBatchBytes is > 0 and < MostInBatch ? cache.MostBatchBytes : MostInBatch),
            _ => throw new IOException("it does not name files by SHA-256"),
        };
    }
}
