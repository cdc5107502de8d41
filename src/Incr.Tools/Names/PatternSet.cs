namespace Incr.Tools.Names;

/// <summary>The patterns of a <c>filter</c>. Whole words are looked up, since both lists may name every file.</summary>
public sealed class PatternSet
{
    private readonly HashSet<string> whole = [];
    private readonly List<Pattern> stemmed = [];

    public PatternSet(IEnumerable<Pattern> patterns)
    {
        foreach (var pattern in patterns)
        {
            if (pattern.HasStem)
                stemmed.Add(pattern);
            else
                whole.Add(pattern.Prefix);
        }
    }

    public bool Matches(ReadOnlySpan<char> word)
    {
        foreach (var pattern in stemmed)
        {
            if (pattern.Matches(word))
                return true;
        }

        return whole.Count > 0 && whole.GetAlternateLookup<ReadOnlySpan<char>>().Contains(word);
    }
}
