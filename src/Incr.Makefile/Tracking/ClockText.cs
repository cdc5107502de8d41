namespace Incr.Makefile.Tracking;

/// <summary>The constant that replaces the answer of a <c>$(shell date)</c> in a recipe's key.</summary>
internal static class ClockText
{
    private const string Start = "%clock-";

    /// <summary>Makes a constant without digits, so that no other answer is found within it.</summary>
    /// <param name="origin">A digest of all that went into the answer, but for the time.</param>
    public static string For(Digest origin) =>
        $"{Start}{string.Concat($"{origin}"[..12].Select(digit => (char)('a' + (digit % 26))))}%";

    /// <summary>Replaces each constant by <c>[time]</c>, for a message.</summary>
    public static string Shown(string text) =>
        string.Concat(text.Split(Start).Select((piece, i) => i == 0 ? piece : $"[time]{piece.Split('%', 2)[^1]}"));

    public static bool IsIn(string text) => text.Contains(Start, StringComparison.Ordinal);
}
