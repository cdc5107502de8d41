using Google.Protobuf;
using Grpc.Core;

namespace Incr.Remote.Executing;

/// <summary>Moves blobs to and from the service's store: small ones in batches, and large ones as streams.</summary>
internal sealed class BlobTransfer(GrpcConnection connection, long mostInBatch)
{
    private const int PieceSize = 256 << 10;

    /// <summary>What a blob's digest and framing add to a batch.</summary>
    private const int Overhead = 128;

    private const int MostDigestsInRequest = 10_000,
        MostRemembered = 200_000;

    /// <summary>So few bytes take less time to send than to ask about.</summary>
    private const int MostSentUnasked = 32 << 10;

    /// <summary>
    /// justbuild accepts any instance name in a unary call, but only this one in a stream's resource name.
    /// </summary>
    private const string JustbuildsInstance = "remote-execution";

    private static readonly TimeSpan LongestStall = TimeSpan.FromSeconds(15);

    private readonly ContentAddressableStorage.ContentAddressableStorageClient store = new(connection.Channel);
    private readonly ByteStream.ByteStreamClient streams = new(connection.Channel);

    /// <summary>The blobs that the service is known to have had, such as the headers that most compiles read.</summary>
    private readonly ConcurrentDictionary<BlobId, bool> sent = [];

    private readonly string instance = connection.Instance;
    private string streamInstance = connection.Instance;

    private string Prefix => streamInstance == "" ? "" : $"{streamInstance}/";

    /// <summary>Uploads the blobs that the service lacks, and passes the bytes sent to <c>count</c>.</summary>
    /// <param name="mayHaveLost">Whether the service is to be asked even about blobs that it had a while ago.</param>
    public async Task SendAsync(
        Dictionary<BlobId, Func<Stream>> blobs,
        bool mayHaveLost,
        Action<long> count,
        CancellationToken cancel
    )
    {
        var doubtful = blobs.Keys.Where(blob => mayHaveLost || !sent.ContainsKey(blob)).ToList();
        var isLittle = doubtful.Sum(blob => blob.Size) <= MostSentUnasked;
        var missing = isLittle ? doubtful : await FindMissingAsync(doubtful, cancel);
        var (batch, size) = (new List<BlobUpload>(), 0L);
        foreach (var blob in missing)
        {
            if (!FitsBatch(blob))
            {
                await StreamingAsync(() => WriteAsync(blob, blobs[blob], cancel));
                count(blob.Size);
                continue;
            }

            if (size + blob.Size + Overhead > mostInBatch)
                await FlushAsync();
            using var from = blobs[blob]();
            batch.Add(new BlobUpload { Digest = blob.ToDigest(), Data = ByteString.FromStream(from) });
            size += blob.Size + Overhead;
        }

        await FlushAsync();
        if (sent.Count > MostRemembered)
            sent.Clear();
        doubtful.ForEach(blob => sent[blob] = true);

        async Task FlushAsync()
        {
            if (batch is [])
                return;
            var request = new BatchUpdateBlobsRequest { Instance = instance, DigestFunction = ProtoMessages.Sha256 };
            request.Blobs.AddRange(batch);
            var answer = await store.BatchUpdateBlobsAsync(request, connection.For(size, cancel));
            if (answer.Outcomes.FirstOrDefault(outcome => outcome.Status?.Code > 0) is { } refused)
                throw refused.Status.ToException();
            count(batch.Sum(blob => blob.Digest.Size));
            (batch, size) = ([], 0);
        }
    }

    /// <summary>Has the service asked anew about each blob. Not every one says why it refuses an action.</summary>
    public void ForgetSent() => sent.Clear();

    public async Task<bool> TryReadAsync(BlobId blob, ByteSink sink, CancellationToken cancel)
    {
        try
        {
            if (FitsBatch(blob))
                await ReadAtOnceAsync(blob, sink, cancel);
            else
                await StreamingAsync(() => ReadAsync(blob, sink, cancel));
            return true;
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.NotFound)
        {
            return false;
        }
    }

    /// <summary>Fails if a stream's next piece is late. The deadline for a whole large file is too far off.</summary>
    private static async Task RequireProgressAsync(Task piece, CancellationToken cancel)
    {
        try
        {
            await piece.WaitAsync(LongestStall, cancel);
        }
        catch (TimeoutException)
        {
            throw new ServerException($"no answer in {LongestStall.TotalSeconds} s", Trouble.Late);
        }
    }

    private async Task<List<BlobId>> FindMissingAsync(List<BlobId> blobs, CancellationToken cancel)
    {
        var missing = new List<BlobId>();
        foreach (var some in blobs.Chunk(MostDigestsInRequest))
        {
            var request = new FindMissingBlobsRequest { Instance = instance, DigestFunction = ProtoMessages.Sha256 };
            request.Digests.AddRange(some.Select(ProtoMessages.ToDigest));
            var answer = await store.FindMissingBlobsAsync(request, connection.For(request.CalculateSize(), cancel));
            missing.AddRange(answer.Digests.Select(ProtoMessages.ToBlob).Intersect(some));
        }

        return missing;
    }

    private bool FitsBatch(BlobId blob) => blob.Size + Overhead <= mostInBatch;

    private async Task StreamingAsync(Func<Task> transfer)
    {
        var wasUnnamed = streamInstance == "";
        try
        {
            await transfer();
        }
        catch (RpcException error) when (wasUnnamed && error.StatusCode == StatusCode.InvalidArgument)
        {
            streamInstance = JustbuildsInstance;
            await transfer();
        }
    }

    private async Task ReadAtOnceAsync(BlobId blob, ByteSink sink, CancellationToken cancel)
    {
        var request = new BatchReadBlobsRequest { Instance = instance, DigestFunction = ProtoMessages.Sha256 };
        request.Digests.Add(blob.ToDigest());
        var answer = await store.BatchReadBlobsAsync(request, connection.For(blob.Size, cancel));
        var outcome = answer.Outcomes is [var only] ? only : throw ProtoMessages.Malformed();
        sink(outcome.Status?.Code > 0 ? throw outcome.Status.ToException() : outcome.Data.Span);
    }

    private async Task ReadAsync(BlobId blob, ByteSink sink, CancellationToken cancel)
    {
        var resource = $"{Prefix}blobs/{blob.Hash}/{blob.Size}";
        using var call = streams.Read(new() { Resource = resource }, connection.For(blob.Size, cancel));
        while (true)
        {
            var hasMore = call.ResponseStream.MoveNext(cancel);
            await RequireProgressAsync(hasMore, cancel);
            if (!await hasMore)
                return;
            sink(call.ResponseStream.Current.Data.Span);
        }
    }

    private async Task WriteAsync(BlobId blob, Func<Stream> open, CancellationToken cancel)
    {
        using var from = open();
        using var call = streams.Write(connection.For(blob.Size, cancel));
        var resource = $"{Prefix}uploads/{Guid.NewGuid()}/blobs/{blob.Hash}/{blob.Size}";
        var buffer = new byte[PieceSize];
        try
        {
            for (var offset = 0L; offset < blob.Size;)
            {
                var length = (int)Math.Min(PieceSize, blob.Size - offset);
                from.ReadExactly(buffer, 0, length);
                var piece = new WriteRequest
                {
                    Resource = resource,
                    Offset = offset,
                    Data = ByteString.CopyFrom(buffer, 0, length),
                };
                piece.IsLast = (offset += length) == blob.Size;
                await RequireProgressAsync(call.RequestStream.WriteAsync(piece, cancel), cancel);
            }

            await call.RequestStream.CompleteAsync();
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.OK)
        {
            // The service ends the call early if another client has uploaded the same blob meanwhile.
        }

        if ((await call.ResponseAsync).Size != blob.Size)
            throw new IOException("it has taken only a part of a file");
    }
}
