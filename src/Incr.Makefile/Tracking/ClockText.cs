namespace Incr.Makefile.Tracking;

/// <summary>What stands for the answer of a <c>$(shell date)</c> in the text that a recipe is judged by.</summary>
public static class ClockText
{
    private const string Start = "%clock-";

    /// <summary>It has no digit, so that no other answer is found within it.</summary>
    /// <param name="origin">Stands for all that went into the answer, but for the time.</param>
    public static string For(Digest origin) =>
        $"{Start}{string.Concat($"{origin}"[..12].Select(digit => (char)('a' + (digit % 26))))}%";

    /// <summary>For a message.</summary>
    public static string Shown(string text) =>
        string.Concat(text.Split(Start).Select((piece, i) => i == 0 ? piece : $"[time]{piece.Split('%', 2)[^1]}"));

    public static bool IsIn(string text) => text.Contains(Start, StringComparison.Ordinal);
}
