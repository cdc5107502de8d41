using Google.Protobuf;

namespace Incr.Remote.Protocol;

/// <summary>Between the protocol's messages and incr's own types. What comes in is checked.</summary>
internal static class Wire
{
    public static BlobDigest ToDigest(this BlobId blob) => new() { Hash = blob.Hash, Size = blob.Size };

    /// <exception cref="InvalidDataException">There is none, or it is no SHA-256.</exception>
    public static BlobId ToBlob(this BlobDigest? digest) =>
        digest is not null && new BlobId(digest.Hash, digest.Size) is { IsWellFormed: true } blob
            ? blob
            : throw Nonsense();

    /// <summary>In the order of their bytes, as the protocol asks, so that equal things have equal digests.</summary>
    public static IEnumerable<Pair> ToPairs(this IEnumerable<KeyValuePair<string, string>> pairs) =>
        pairs
            .OrderBy(pair => pair.Key, ByteText.Order)
            .ThenBy(pair => pair.Value, ByteText.Order)
            .Select(pair => new Pair { Name = pair.Key, Value = pair.Value });

    public static Grpc.Core.RpcException ToException(this Status status) =>
        new(new((Grpc.Core.StatusCode)status.Code, status.Message));

    public static T Parse<T>(MessageParser<T> parser, ReadOnlySpan<byte> bytes)
        where T : IMessage<T>
    {
        try
        {
            return parser.ParseFrom(bytes);
        }
        catch (InvalidProtocolBufferException)
        {
            throw Nonsense();
        }
    }

    public static InvalidDataException Nonsense() => new("a result that cannot be read");
}
