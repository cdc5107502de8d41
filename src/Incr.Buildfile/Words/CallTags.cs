namespace Incr.Buildfile.Words;

/// <summary>
/// A call of a task with a <c>target</c> gives the target's name at once, and builds nothing. The word carries the
/// call's key as a hidden tag, so whichever rule needs the file knows how to make it. The whole graph is thus known
/// before any command runs.
/// </summary>
internal static class CallTags
{
    private const int Length = 1 + (2 * Digest.Size);

    public static string Of(Digest call) => $"{MarkedText.Tag}{call}";

    public static bool AreIn(string text) => text.Contains(MarkedText.Tag);

    public static IEnumerable<string> In(string text)
    {
        for (var at = 0; (at = text.IndexOf(MarkedText.Tag, at)) >= 0 && at + Length <= text.Length; at += Length)
            yield return text.Substring(at, Length);
    }

    public static string Strip(string text) => Replace(text, _ => "");

    public static string Replace(string text, Func<string, string> replacement)
    {
        if (!AreIn(text))
            return text;
        var (result, done) = (new StringBuilder(), 0);
        for (int at; (at = text.IndexOf(MarkedText.Tag, done)) >= 0 && at + Length <= text.Length; done = at + Length)
            result.Append(text, done, at - done).Append(replacement(text.Substring(at, Length)));
        return result.Append(text, done, text.Length - done).ToString();
    }

    public static string Among(IEnumerable<string> texts) => string.Concat(texts.SelectMany(In).Distinct());

    /// <summary>Applies a function to one word without its tags, and puts them on each word of the result.</summary>
    /// <param name="common">The tags of the function's other arguments. They are added if the word has changed.</param>
    public static string MapWord(Func<string, string> apply, string word, string common)
    {
        if (common == "" && !AreIn(word))
            return apply(word);
        var bare = Strip(word);
        var result = apply(bare);
        if (result == bare || result == "")
            return result == bare ? word : "";
        var tags = Among([word, common]);
        return MarkedText.Join(MarkedText.Split(result).Select(each => tags + each));
    }

    /// <summary>
    /// Puts the tags of a function's arguments on its result. A word that is also in an argument keeps its own tags.
    /// Any other word gets those at its index in each argument that has as many words as the result, and those of all
    /// words that the function dropped from the other arguments.
    /// </summary>
    public static string Carry(string[] arguments, string result)
    {
        var words = MarkedText.Split(result);
        var lists = Array.ConvertAll(arguments, MarkedText.Split);
        var own = lists.SelectMany(list => list).GroupBy(Strip).ToDictionary(same => same.Key, Among);
        var parallel = lists.Where(list => list.Length == words.Length).ToList();
        var kept = words.ToHashSet();
        var leftOver = new Lazy<string>(() =>
            Among(lists.Except(parallel).SelectMany(list => list).Where(word => !kept.Contains(Strip(word))))
        );
        return MarkedText.Join(Pieces(), separator: "");

        IEnumerable<string> Pieces()
        {
            var done = 0;
            for (var i = 0; i < words.Length; i++)
            {
                var start = result.IndexOf(words[i], done, StringComparison.Ordinal);
                yield return result[done..start];
                yield return own.GetValueOrDefault(words[i])
                    ?? Among(parallel.Select(list => list[i])) + leftOver.Value;
                yield return words[i];
                done = start + words[i].Length;
            }

            yield return result[done..];
        }
    }
}
