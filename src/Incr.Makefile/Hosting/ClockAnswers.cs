namespace Incr.Makefile.Hosting;

/// <summary>
/// The texts that have come from the clock, as with <c>NOW := $(shell date)</c>. A recipe is judged with a constant in
/// place of each, or a date among the flags would make every build a full one.
/// </summary>
internal sealed class ClockAnswers
{
    /// <summary>The environment variable that hands these texts to inner builds, which may inherit one.</summary>
    public const string Variable = "INCR_CLOCK";

    private const int Longest = 256,
        Most = 64;

    /// <summary>Each text with its constant. The longest comes first, since it may hold a shorter one.</summary>
    private readonly List<(string Text, string Constant)> known = [];

    public ClockAnswers(IReadOnlyDictionary<string, string> environment)
    {
        foreach (var line in environment.GetValueOrDefault(Variable, "").Split('\n'))
        {
            if (line.Split(' ', 2) is [var constant, not "" and var text])
                known.Add((text, constant));
        }
    }

    public bool Any => known.Count > 0;

    public override string ToString() => string.Join('\n', known.Select(each => $"{each.Constant} {each.Text}"));

    /// <summary>Notes the text that a <c>$(shell)</c> gave, if the call asked for the time or was given it.</summary>
    public void NoteAnswer(string script, ProbeAnswer answer, string text)
    {
        if (answer.UsesClock || IsIn(script))
            Add(text, Digest.Of(Without(script)).With(answer.Inputs?.Invoke() ?? default));
    }

    /// <summary>Notes a function's result if an argument held the time, as in <c>$(subst :,-,$(NOW))</c>.</summary>
    public void NoteResult(string function, string[] arguments, string result)
    {
        if (Array.Exists(arguments, IsIn) && !IsIn(result))
            Add(result, Digest.Of(string.Join('\0', arguments.Select(Without).Prepend(function))));
    }

    /// <summary>Replaces each known text by its constant, unless it is only part of a longer number.</summary>
    public string Without(string text)
    {
        foreach (var (sought, constant) in known)
        {
            for (var at = 0; (at = text.IndexOf(sought, at, StringComparison.Ordinal)) >= 0;)
            {
                var end = at + sought.Length;
                var isPart =
                    (at > 0 && AreDigits(text[at - 1], sought[0]))
                    || (end < text.Length && AreDigits(sought[^1], text[end]));
                text = isPart ? text : string.Concat(text.AsSpan(0, at), constant, text.AsSpan(end));
                at += isPart ? 1 : constant.Length;
            }
        }

        return text;

        static bool AreDigits(char left, char right) => char.IsAsciiDigit(left) && char.IsAsciiDigit(right);
    }

    private bool IsIn(string text) => Without(text) != text;

    private void Add(string text, Digest origin)
    {
        // A word without a digit, such as the 'y' of a probe, would be found in any recipe.
        text = text.Trim();
        var mayBeTime = text.Length is >= 2 and <= Longest && text.Any(char.IsAsciiDigit) && !text.Contains('\n');
        if (!mayBeTime || known.Count == Most || known.Exists(each => each.Text == text))
            return;

        var place = known.FindIndex(each => each.Text.Length < text.Length);
        known.Insert(place < 0 ? known.Count : place, (text, ClockText.For(origin)));
    }
}
