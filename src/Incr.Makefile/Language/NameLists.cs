namespace Incr.Makefile.Language;

/// <summary>Turns expanded text into file names, with <c>~</c>, wildcards and archive members resolved.</summary>
internal static class NameLists
{
    private static readonly SearchValues<char> Special = SearchValues.Create(@"\(~*?[");

    public static List<string> NamesIn(this Expander expander, string text)
    {
        // Nearly all names need no resolving, and a line may have thousands.
        if (!text.AsSpan().ContainsAny(Special))
            return [.. Array.ConvertAll(Words.Of(text), FileNames.WithoutDot)];
        var names = FileNames.WithMembers(FileNames.Split(text)).Select(FileNames.WithoutDot);
        return [.. names.Select(expander.WithHome).SelectMany(expander.Host.GlobOrKeep)];
    }

    public static Prerequisite[] PrerequisitesIn(this Expander expander, string text)
    {
        var (normal, fromBar) = Syntax.Cut(text, "|");
        var orderOnly = fromBar == "" ? "" : fromBar[1..];
        return
        [
            .. expander.NamesIn(normal).Select(name => new Prerequisite(name, IsOrderOnly: false)),
            .. expander.NamesIn(orderOnly).Select(name => new Prerequisite(name, IsOrderOnly: true)),
        ];
    }

    public static string WithHome(this Expander expander, string name) =>
        name is "~" or ['~', '/', ..] && expander.ValueOf("HOME") is not "" and var home ? home + name[1..] : name;
}
