namespace Incr.Makefile.Lexing;

/// <summary>
/// Builds a text in a pooled buffer. Reading a large Makefile makes millions of texts, and with a
/// <see cref="StringBuilder"/> for each, most of its time went into fresh memory.
/// </summary>
internal ref struct TextBuilder()
{
    private DefaultInterpolatedStringHandler text;
    private bool hasWord;

    public readonly int Length => text.Text.Length;

    public void Append(scoped ReadOnlySpan<char> more) => text.AppendFormatted(more);

    /// <summary>Adds a word, after a space unless it is the first. It may be empty, and may come in parts.</summary>
    public void AppendWord(scoped ReadOnlySpan<char> word)
    {
        if (hasWord)
            text.AppendLiteral(" ");
        hasWord = true;
        Append(word);
    }

    public string Finish() => text.ToStringAndClear();
}
