using System.Text;

namespace Incr.Buildfile;

/// <summary>A file as editors save it, to text with plain line ends.</summary>
internal static class Decoding
{
    public static Source Decode(string name, byte[] bytes)
    {
        var text = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32.GetString(bytes),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode.GetString(bytes),
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode.GetString(bytes),
            _ => ByteText.Decode(bytes),
        };
        var source = new Source(name, text.TrimStart('\uFEFF').Replace("\r\n", "\n").Replace('\r', '\n'));
        return source.Text.IndexOf('\0') is >= 0 and var at
            ? throw new BuildException("a zero byte: this is not a text file; save it as UTF-8", new Place(source, at))
            : source;
    }
}
