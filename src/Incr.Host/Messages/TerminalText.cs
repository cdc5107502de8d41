namespace Incr.Host.Messages;

/// <summary>Takes terminal escapes out of what a command has printed.</summary>
public static partial class TerminalText
{
    /// <summary>Colours, erasing, and gcc's links.</summary>
    [GeneratedRegex(@"\e\[[0-9;]*[mK]|\e\]8;[^\a\e]*(\a|\e\\)")]
    private static partial Regex Escapes { get; }

    public static string Plain(ReadOnlySpan<byte> printed) => Escapes.Replace(ByteText.Decode(printed), "");
}
