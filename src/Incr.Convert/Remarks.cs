namespace Incr.Convert;

/// <summary>What is not translated exactly, each with its file and line and the way out.</summary>
internal sealed class Remarks
{
    private readonly List<(string File, int Line, string Text)> all = [];
    private readonly HashSet<(Place?, string)> seen = [];
    private readonly HashSet<Place?> places = [];
    private readonly HashSet<string> general = [];

    /// <summary>A place counts its line from the top, which for a remark on every rule would be quadratic.</summary>
    private readonly Dictionary<Source, List<int>> lineEnds = [];

    private int placed;

    /// <summary>For a remark on no line, such as one on the command line's definitions.</summary>
    public Place? Top { get; set; }

    public IEnumerable<string> InOrder => Sorted(all);

    /// <param name="place">Null for the Makefile as a whole.</param>
    /// <param name="message">What differs, and what to do about it.</param>
    /// <param name="unlessAny">Whether another remark on that line makes this one needless.</param>
    public void Add(Place? place, string message, bool unlessAny = false)
    {
        if (place is null || place.Value.Source == BuiltInRules.Source)
            place = Top;
        if ((!places.Add(place) && unlessAny) || !seen.Add((place, message)))
            return;
        var (file, line) = place is { } known ? (known.Source.Name, LineOf(known)) : ("--eval", 1);
        all.Add((file, line, $"{file}:{line}: {message.ReplaceLineEndings(" ")}"));
    }

    /// <summary>For what holds on many lines, and is said of the first.</summary>
    public void Once(Place? place, string message)
    {
        if (general.Add(message))
            Add(place, message);
    }

    /// <summary>Those since the last call, to stand as comments over what has been translated since.</summary>
    public List<string> TakeNew()
    {
        var fresh = Sorted(all[placed..]).ToList();
        placed = all.Count;
        return fresh;
    }

    /// <summary>A few of many names, for a message.</summary>
    public static string Some(IReadOnlyCollection<string> names) =>
        string.Join(", ", names.Take(3).Select(name => $"'{name}'"))
        + (names.Count > 3 ? $" and {names.Count - 3} more" : "");

    private static IEnumerable<string> Sorted(List<(string File, int Line, string Text)> remarks) =>
        remarks.GroupBy(each => each.File).SelectMany(file => file.OrderBy(each => each.Line), (_, each) => each.Text);

    private int LineOf(Place place)
    {
        if (!lineEnds.TryGetValue(place.Source, out var ends))
        {
            var text = place.Source.Text;
            lineEnds[place.Source] = ends = [.. Enumerable.Range(0, text.Length).Where(at => text[at] == '\n')];
        }

        var index = ends.BinarySearch(place.Offset);
        return (index < 0 ? ~index : index) + 1;
    }
}
