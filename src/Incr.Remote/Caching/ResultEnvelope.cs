using Google.Protobuf;

namespace Incr.Remote.Caching;

/// <summary>
/// What stands under <c>ac/</c>. bazel-remote takes nothing there but an <c>ActionResult</c> whose blobs it holds, so a
/// key leads to its blob as to an output file.
/// </summary>
internal static class ResultEnvelope
{
    public const int Limit = 1 << 20;

    private const string FileName = "incr-runs";

    public static byte[] Around(BlobId blob) =>
        new ActionResult { Files = { new FileNode { Name = FileName, Digest = blob.ToDigest() } } }.ToByteArray();

    public static BlobId Open(ReadOnlySpan<byte> bytes) =>
        Wire.Parse(ActionResult.Parser, bytes).Files is [{ Name: FileName } file]
            ? file.Digest.ToBlob()
            : throw Wire.Nonsense();
}
