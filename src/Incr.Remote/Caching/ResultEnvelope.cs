using Google.Protobuf;

namespace Incr.Remote.Caching;

/// <summary>
/// The entry under <c>ac/</c> that points to a manifest. bazel-remote accepts only an <c>ActionResult</c> whose blobs
/// it holds, so the manifest is wrapped as that result's one output file.
/// </summary>
internal static class ResultEnvelope
{
    public const int Limit = 1 << 20;

    private const string FileName = "incr-runs";

    public static byte[] Wrap(BlobId blob) =>
        new ActionResult { Files = { new FileNode { Name = FileName, Digest = blob.ToDigest() } } }.ToByteArray();

    public static BlobId Unwrap(ReadOnlySpan<byte> bytes) =>
        ProtoMessages.Parse(ActionResult.Parser, bytes).Files is [{ Name: FileName } file]
            ? file.Digest.ToBlob()
            : throw ProtoMessages.Malformed();
}
