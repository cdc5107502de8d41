namespace Incr.Tools.Secrecy;

/// <summary>A text that is not to be shown, and the variable that it came from.</summary>
public readonly record struct Secret(string Name, string Value)
{
    /// <summary>Replaces each secret in a text, and does not look again at what it has put in.</summary>
    /// <param name="secrets">Longest first, since one may be a part of another.</param>
    public static string Replace(string text, ReadOnlySpan<Secret> secrets, Func<Secret, string> replacement)
    {
        while (secrets is [var absent, ..] && absent.IndexIn(text) < 0)
            secrets = secrets[1..];
        if (secrets is not [var secret, .. var others])
            return text;

        var (result, end) = (new StringBuilder(), 0);
        for (int at; (at = secret.IndexIn(text, end)) >= 0; end = at + secret.Value.Length)
            result.Append(Replace(text[end..at], others, replacement)).Append(replacement(secret));
        return result.Append(Replace(text[end..], others, replacement)).ToString();
    }

    /// <summary>
    /// Finds the secret in a text. A short value occurs anywhere by chance, so it counts only as a whole word, or after
    /// a flag as in <c>-pabc</c>.
    /// </summary>
    /// <returns>Negative if it is not there.</returns>
    public int IndexIn(string text, int from = 0)
    {
        for (int at; (at = text.IndexOf(Value, from, StringComparison.Ordinal)) >= 0; from = at + 1)
        {
            var startsWord = !char.IsLetterOrDigit(At(at - 1)) || At(at - 2) == '-';
            if (Value.Length >= Secrets.Shortest || (startsWord && !char.IsLetterOrDigit(At(at + Value.Length))))
                return at;
        }

        return -1;

        char At(int index) => index >= 0 && index < text.Length ? text[index] : ' ';
    }
}
