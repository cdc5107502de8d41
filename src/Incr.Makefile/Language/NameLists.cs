namespace Incr.Makefile.Language;

/// <summary>Turns expanded text into file names, with <c>~</c>, wildcards and archive members resolved.</summary>
internal static class NameLists
{
    public const string Wait = ".WAIT";

    private static readonly SearchValues<char> Special = SearchValues.Create(@"\(~*?[");

    public static bool ArePlain(string names) => !names.AsSpan().ContainsAny(Special);

    public static List<string> NamesIn(this Expander expander, string text)
    {
        // Nearly all names need no resolving, and a line may have thousands.
        if (ArePlain(text))
        {
            var plain = new List<string>();
            foreach (var word in Words.In(text))
                plain.Add(FileNames.WithoutDot(word.ToString()));
            return plain;
        }
        var names = FileNames.WithMembers(FileNames.Split(text)).Select(FileNames.WithoutDot);
        return [.. names.Select(expander.WithHome).SelectMany(expander.Host.GlobOrKeep)];
    }

    public static Prerequisite[] PrerequisitesIn(this Expander expander, string text)
    {
        var (normal, fromBar) = Syntax.Cut(text, "|");
        var (needed, orderOnly) = (expander.NamesIn(normal), fromBar == "" ? [] : expander.NamesIn(fromBar[1..]));
        var all = new Prerequisite[needed.Count + orderOnly.Count];
        for (var i = 0; i < all.Length; i++)
        {
            all[i] =
                i < needed.Count
                    ? new(needed[i], IsOrderOnly: false)
                    : new(orderOnly[i - needed.Count], IsOrderOnly: true);
        }

        return text.Contains(Wait, StringComparison.Ordinal) ? [.. WithWaitsMarked(all)] : all;
    }

    /// <summary>Takes out each <c>.WAIT</c>, and marks the prerequisite after it.</summary>
    public static IEnumerable<Prerequisite> WithWaitsMarked(IEnumerable<Prerequisite> prerequisites)
    {
        var waits = false;
        foreach (var each in prerequisites)
        {
            if (each.Name != Wait)
                yield return each with { Waits = each.Waits || waits };
            waits = each.Name == Wait;
        }
    }

    public static string WithHome(this Expander expander, string name) =>
        name is "~" or ['~', '/', ..] && expander.ValueOf("HOME") is not "" and var home ? home + name[1..] : name;
}
