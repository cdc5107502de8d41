using System.Numerics;

namespace Incr.Makefile.Lexing;

/// <summary>The numbers that make's functions take: decimal, with a sign and space around them if need be.</summary>
internal static class Integers
{
    /// <returns>Null if the text is no such number.</returns>
    public static BigInteger? Parse(string text) =>
        BigInteger.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number) ? number : null;

    /// <summary>A text that is no number, as an error shows it.</summary>
    public static string Shown(string text) => Words.IsBlank(text) ? "empty value" : $"'{text}'";
}
