using System.IO.Hashing;

namespace Incr.Build;

/// <summary>
/// The digest of a file's bytes. Past one piece it is that of the pieces' digests, so that all cores can have a share.
/// </summary>
internal sealed class ContentHash
{
    public const int PieceSize = 64 << 20;

    private readonly XxHash128 piece = new();
    private Digest? earlier;
    private int room = PieceSize;

    public Digest Digest => Joined(earlier, Digest.From(piece.GetCurrentHashAsUInt128()));

    public static Digest Joined(Digest? earlier, Digest piece) => earlier?.With(piece) ?? piece;

    public void Append(ReadOnlySpan<byte> bytes)
    {
        while (bytes.Length > room)
        {
            piece.Append(bytes[..room]);
            bytes = bytes[room..];
            (earlier, room) = (Digest, PieceSize);
            piece.Reset();
        }

        piece.Append(bytes);
        room -= bytes.Length;
    }
}
