namespace Incr.Makefile.Updating;

/// <summary>
/// The order of goals and prerequisites under <c>--shuffle</c>, which brings missing prerequisites to light.
/// </summary>
internal sealed class Shuffle
{
    private readonly bool reverses;
    private readonly int? seed;

    /// <param name="mode">The flag's value; null if it is not given.</param>
    /// <param name="isSerial">Whether <c>.NOTPARALLEL</c> says that the written order matters.</param>
    public Shuffle(string? mode, bool isSerial)
    {
        Note = mode is null or "none" ? "" : $" shuffle={mode}";
        if (mode is null or "none" or "identity" || isSerial)
            return;
        if (mode == "reverse")
            reverses = true;
        else if (uint.TryParse(mode, CultureInfo.InvariantCulture, out var number))
            seed = (int)number;
        else
            throw new MakefileException($"invalid shuffle mode: Invalid value: '{mode}'", remedy: "see 'incr --help'");
    }

    /// <summary>What follows a recipe's error, so that the order can be had again.</summary>
    public string Note { get; }

    public static string NewSeed() => $"{Random.Shared.Next()}";

    /// <summary>
    /// Puts items in order. The order goes by the seed and their names alone, so it is the same whichever other
    /// targets are looked at.
    /// </summary>
    public IEnumerable<T> Of<T>(IEnumerable<T> items, Func<T, string> nameOf) =>
        reverses ? items.Reverse()
        : seed is null ? items
        : items.OrderBy(item => Digest.Of($"{seed} {nameOf(item)}").Low);
}
