using System.Text.Unicode;

namespace Incr.Engine.Bytes;

/// <summary>
/// UTF-8 that loses nothing. Names on Unix are bytes, so a byte that is not UTF-8 travels through a
/// string as a lone surrogate and comes back out as itself.
/// </summary>
public static class ByteText
{
    private const int StrayByteBase = 0xDC00;

    /// <summary>The order of the encoded bytes, in which characters beyond U+FFFF come last.</summary>
    public static Comparer<string> Order { get; } =
        Comparer<string>.Create(
            (left, right) =>
            {
                var common = left.AsSpan().CommonPrefixLength(right);
                return Rank(left, common) - Rank(right, common);

                static int Rank(string text, int at) =>
                    at == text.Length ? -1 : text[at] + (char.IsSurrogate(text[at]) ? 0x10000 : 0);
            }
        );

    public static int MaxByteCount(ReadOnlySpan<char> text) => text.Length * 3;

    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        if (Utf8.IsValid(bytes))
            return Encoding.UTF8.GetString(bytes);

        var text = new char[bytes.Length];
        var length = 0;
        while (true)
        {
            var room = text.AsSpan(length);
            var status = Utf8.ToUtf16(bytes, room, out var read, out var written, replaceInvalidSequences: false);
            length += written;
            if (status == OperationStatus.Done)
                return new string(text, 0, length);
            text[length++] = (char)(StrayByteBase + bytes[read]);
            bytes = bytes[(read + 1)..];
        }
    }

    /// <summary>
    /// Decodes a text file in UTF-8, UTF-16 or UTF-32, drops its byte order mark, and ends its lines with \n.
    /// </summary>
    public static string DecodeDocument(ReadOnlySpan<byte> bytes)
    {
        var text = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32.GetString(bytes),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode.GetString(bytes),
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode.GetString(bytes),
            _ => Decode(bytes),
        };
        return text.TrimStart('\uFEFF').Replace("\r\n", "\n").Replace('\r', '\n');
    }

    public static byte[] Encode(string text)
    {
        // The framework counts three bytes for a lone surrogate, which is room enough.
        var bytes = new byte[Encoding.UTF8.GetByteCount(text)];
        var length = Encode(text, bytes);
        return length == bytes.Length ? bytes : bytes[..length];
    }

    /// <returns>The number of bytes written.</returns>
    public static int Encode(ReadOnlySpan<char> text, Span<byte> bytes)
    {
        var length = 0;
        while (true)
        {
            var room = bytes[length..];
            var status = Utf8.FromUtf16(text, room, out var read, out var written, replaceInvalidSequences: false);
            length += written;
            if (status == OperationStatus.Done)
                return length;
            bytes[length++] = (byte)text[read];
            text = text[(read + 1)..];
        }
    }
}
