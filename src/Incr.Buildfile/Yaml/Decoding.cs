namespace Incr.Buildfile.Yaml;

/// <summary>A file as editors save it, to text with plain line ends.</summary>
internal static class Decoding
{
    public static Source Decode(string name, byte[] bytes)
    {
        var source = new Source(name, ByteText.DecodeDocument(bytes));
        return source.Text.IndexOf('\0') is >= 0 and var at
            ? throw new BuildException("a zero byte: this is not a text file; save it as UTF-8", new Place(source, at))
            : source;
    }
}
