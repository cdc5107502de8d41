using Google.Protobuf;

namespace Incr.Remote.Protocol;

/// <summary>Converts between the protocol's messages and incr's own types, and checks what comes in.</summary>
internal static class ProtoMessages
{
    /// <summary>
    /// The digest function's number. Each request gives it, since NativeLink would take its own default.
    /// </summary>
    public const int Sha256 = 1;

    /// <summary>The trailer in which a failed call carries its whole <see cref="Status"/>.</summary>
    private const string Details = "grpc-status-details-bin";

    public static BlobDigest ToDigest(this BlobId blob) => new() { Hash = blob.Hash, Size = blob.Size };

    /// <exception cref="InvalidDataException">The digest is missing, or is no SHA-256.</exception>
    public static BlobId ToBlob(this BlobDigest? digest) =>
        digest is not null && new BlobId(digest.Hash, digest.Size) is { IsWellFormed: true } blob
            ? blob
            : throw Malformed();

    /// <summary>
    /// Sorts pairs by their bytes, as the protocol requires, so that equal actions have equal digests.
    /// </summary>
    public static IEnumerable<Pair> ToPairs(this IEnumerable<KeyValuePair<string, string>> pairs) =>
        pairs
            .OrderBy(pair => pair.Key, ByteText.Order)
            .ThenBy(pair => pair.Value, ByteText.Order)
            .Select(pair => new Pair { Name = pair.Key, Value = pair.Value });

    public static Grpc.Core.RpcException ToException(this Status status) =>
        new(new((Grpc.Core.StatusCode)status.Code, status.Message), [new(Details, status.ToByteArray())]);

    /// <summary>The delay that a failed call's <c>RetryInfo</c> asks for; zero if it has none.</summary>
    public static TimeSpan RetryDelay(this Grpc.Core.RpcException error) =>
        Parse(Status.Parser, error.Trailers.GetValueBytes(Details))
            .Details.Where(detail => detail.Type.EndsWith("/google.rpc.RetryInfo", StringComparison.Ordinal))
            .Select(detail => Parse(RetryInfo.Parser, detail.Value.Span).Delay ?? new())
            .Select(delay => TimeSpan.FromSeconds(Math.Clamp(delay.Seconds + (delay.Nanos / 1e9), 0, int.MaxValue)))
            .FirstOrDefault();

    public static T Parse<T>(MessageParser<T> parser, ReadOnlySpan<byte> bytes)
        where T : IMessage<T>
    {
        try
        {
            return parser.ParseFrom(bytes);
        }
        catch (InvalidProtocolBufferException)
        {
            throw Malformed();
        }
    }

    public static InvalidDataException Malformed() => new("a result that cannot be read");
}
