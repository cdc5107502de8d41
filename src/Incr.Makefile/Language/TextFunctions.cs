namespace Incr.Makefile.Language;

/// <summary>The functions whose value follows from their arguments alone.</summary>
internal static class TextFunctions
{
    public static IEnumerable<MakeFunction> All =>
        [
            new("subst", 3, 3, Replace),
            Of("patsubst", 3, given => Substitute(Pattern.Parse(given[0]), Pattern.Parse(given[1]), given[2])),
            Of("strip", 1, given => Extended("", given[0], "")),
            Of("findstring", 2, given => given[1].Contains(given[0], StringComparison.Ordinal) ? given[0] : ""),
            Of("filter", 2, given => Filter(given[0], given[1], keeps: true)),
            Of("filter-out", 2, given => Filter(given[0], given[1], keeps: false)),
            Of("sort", 1, given => Words.Join(Words.Of(given[0]).Distinct().Order(ByteText.Order))),
            new("word", 2, 2, Word),
            new("wordlist", 3, 3, WordList),
            Of("words", 1, given => $"{Words.Of(given[0]).Length}"),
            Of("firstword", 1, given => Words.Split(given[0]).First),
            Of("lastword", 1, given => Words.Of(given[0]).LastOrDefault("")),
            ForEachWord("dir", MakeWords.Dir),
            ForEachWord("notdir", Paths.NameOf),
            ForEachWord("suffix", word => MakeWords.Suffix(word) is not "" and var suffix ? suffix : null),
            ForEachWord("basename", MakeWords.Basename),
            new("addsuffix", 2, 2, (expander, given) => Extend(expander, "", given[1], given[0])),
            new("addprefix", 2, 2, (expander, given) => Extend(expander, given[0], given[1], "")),
            Of("join", 2, given => Words.Join(MakeWords.JoinInPairs(Words.Of(given[0]), Words.Of(given[1])))),
        ];

    public static string Substitute(Pattern from, Pattern to, string text)
    {
        if (!from.HasStem)
            return ReplaceWord(from.Prefix, $"{to}", text);
        var result = new TextBuilder();
        foreach (var word in Words.In(text))
        {
            if (!from.Matches(word))
            {
                result.AppendWord(word);
            }
            else if (to is not { Prefix: "", Suffix: null })
            {
                result.AppendWord(to.Prefix);
                result.Append(to.HasStem ? word[from.Prefix.Length..^from.Suffix!.Length] : "");
                result.Append(to.Suffix);
            }
        }

        return result.Finish();
    }

    private static MakeFunction Of(string name, int count, Func<string[], string> body) =>
        new(name, count, count, (_, given) => body(given));

    private static MakeFunction ForEachWord(string name, Func<string, string?> change) =>
        Of(name, 1, given => Words.Map(given[0], change));

    private static string Replace(Expander expander, string[] given)
    {
        var (from, to, text) = (given[0], given[1], given[2]);
        if (from == "")
            return text + to;
        expander.CheckLength(text.Length + ((long)text.AsSpan().Count(from) * (to.Length - from.Length)));
        return text.Replace(from, to, StringComparison.Ordinal);
    }

    /// <summary><c>patsubst</c> without a <c>%</c>, which leaves the space between the words as it is.</summary>
    private static string ReplaceWord(string from, string to, string text)
    {
        var result = new StringBuilder();
        foreach (var range in text.AsSpan().SplitAny(Words.AnySpace))
        {
            var (word, end) = (text[range], range.End.GetOffset(text.Length));
            result.Append(word == from && (word != "" || end == text.Length) ? to : word);
            result.Append(text.AsSpan(end, Math.Min(1, text.Length - end)));
        }

        return result.ToString();
    }

    private static string Filter(string patterns, string text, bool keeps)
    {
        if (text == "")
            return "";
        var all = new PatternSet(Words.Of(patterns).Select(Pattern.Parse));
        var result = new TextBuilder();
        foreach (var word in Words.In(text))
        {
            if (all.Matches(word) == keeps)
                result.AppendWord(word);
        }

        return result.Finish();
    }

    private static string Word(Expander expander, string[] given) =>
        Number(expander, given[0], "first", "word") is > 0 and var position
            ? Words.Of(given[1]).ElementAtOrDefault(position - 1) ?? ""
            : throw expander.Error("first argument to 'word' function must be greater than 0");

    /// <summary><c>wordlist</c>, which leaves the space between the chosen words as it is.</summary>
    private static string WordList(Expander expander, string[] given)
    {
        var first = Number(expander, given[0], "first", "wordlist");
        var last = Number(expander, given[1], "second", "wordlist");
        if (first < 1 || last < 0)
        {
            var (which, number) = first < 1 ? ("first", first) : ("second", last);
            var cause = $"invalid {which} argument to 'wordlist' function: '{number}'";
            throw expander.Error(cause, "words are counted from 1");
        }

        var (text, count, chosen) = (given[2], 0, ..0);
        foreach (var word in text.AsSpan().SplitAny(Words.AnySpace))
        {
            if (!word.Start.Equals(word.End) && ++count >= first && count <= last)
                chosen = count == first ? word : chosen.Start..word.End;
        }

        return text[chosen];
    }

    private static int Number(Expander expander, string text, string which, string function)
    {
        var number = Integers.Parse(text);
        if (number >= long.MinValue && number <= long.MaxValue)
            return (int)Math.Clamp((long)number, int.MinValue, int.MaxValue);
        var fault = $"{Integers.Shown(text)}{(number is null ? "" : " out of range")}";
        throw expander.Error($"invalid {which} argument to '{function}' function: {fault}");
    }

    private static string Extend(Expander expander, string prefix, string text, string suffix)
    {
        var count = 0L;
        foreach (var _ in Words.In(text))
            count++;
        expander.CheckLength(text.Length + (count * (prefix.Length + suffix.Length)));
        return Extended(prefix, text, suffix);
    }

    private static string Extended(string prefix, string text, string suffix)
    {
        var result = new TextBuilder();
        foreach (var word in Words.In(text))
        {
            result.AppendWord(prefix);
            result.Append(word);
            result.Append(suffix);
        }

        return result.Finish();
    }
}
