namespace Incr.Platform.Portable;

internal sealed class PortableTerminal(IReadOnlyDictionary<string, string> environment) : Terminal(environment)
{
    private readonly Stream errors = Console.OpenStandardError();
    private Stream output = Console.OpenStandardOutput();

    public override bool IsAttached =>
        !(Console.IsInputRedirected && Console.IsOutputRedirected && Console.IsErrorRedirected);

    public override bool StreamsAreOneFile => IsTerminal(isError: false) && IsTerminal(isError: true);

    public override int Width =>
        IsTerminal(isError: false) && Console.WindowWidth is > 0 and var width ? width : UsualWidth;

    public override void Write(bool isError, ReadOnlySpan<byte> bytes)
    {
        try
        {
            (isError ? errors : output).Write(bytes);
        }
        catch (IOException) { }
    }

    public override bool IsTerminal(bool isError) =>
        !(isError || output == errors ? Console.IsErrorRedirected : Console.IsOutputRedirected);

    public override Stream ReserveOutput()
    {
        (var reserved, output) = (output, errors);
        return reserved;
    }
}
