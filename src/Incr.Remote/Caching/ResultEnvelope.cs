using Google.Protobuf;

namespace Incr.Remote.Caching;

/// <summary>
/// The entry under <c>ac/</c> that points to a manifest. bazel-remote accepts only an <c>ActionResult</c> whose blobs
/// it holds, so the manifest is wrapped as that result's one output file. Unless it is large, it is also inlined,
/// which spares each look-up a round trip.
/// </summary>
internal static class ResultEnvelope
{
    public const int Limit = 1 << 20;

    private const string FileName = "incr-runs";

    public static byte[] Wrap(LinkedBlob linked)
    {
        var file = new FileNode { Name = FileName, Digest = linked.Blob.ToDigest() };
        file.Contents = linked.Bytes is { Length: < Limit / 2 } bytes ? ByteString.CopyFrom(bytes) : ByteString.Empty;
        return new ActionResult { Files = { file } }.ToByteArray();
    }

    public static LinkedBlob Unwrap(ReadOnlySpan<byte> bytes) =>
        ProtoMessages.Parse(ActionResult.Parser, bytes).Files is [{ Name: FileName } file]
        && file.Digest.ToBlob() is var blob
            ? new(blob, BlobId.Of(file.Contents.Span) == blob ? file.Contents.ToByteArray() : null)
            : throw ProtoMessages.Malformed();
}
