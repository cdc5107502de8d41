namespace Incr.Convert;

/// <summary>Collects a warning for each inexact translation, with its file, its line and a remedy.</summary>
internal sealed class ConversionWarnings
{
    private readonly List<(string File, int Line, string Text)> all = [];
    private readonly HashSet<(Place?, string)> seen = [];
    private readonly HashSet<Place?> places = [];
    private readonly HashSet<string> general = [];

    /// <summary>Each file's line ends. Counting lines anew for a warning on every rule would be quadratic.</summary>
    private readonly Dictionary<Source, List<int>> lineEnds = [];

    private int placed;

    /// <summary>The place given to warnings with no line, such as those on command-line definitions.</summary>
    public Place? Top { get; set; }

    public IEnumerable<string> InOrder => Sorted(all);

    /// <summary>Adds a warning once. A null place means the Makefile as a whole.</summary>
    /// <param name="unlessAny">Whether to drop the warning if its line already has another.</param>
    public void Add(Place? place, string message, bool unlessAny = false)
    {
        if (place is null || place.Value.Source == BuiltInRules.Source)
            place = Top;
        if ((!places.Add(place) && unlessAny) || !seen.Add((place, message)))
            return;
        var (file, line) = place is { } known ? (known.Source.Name, LineOf(known)) : ("--eval", 1);
        all.Add((file, line, $"{file}:{line}: {message.ReplaceLineEndings(" ")}"));
    }

    /// <summary>Adds a warning that holds for many lines, at the first of those lines only.</summary>
    public void Once(Place? place, string message)
    {
        if (general.Add(message))
            Add(place, message);
    }

    /// <summary>The warnings since the last call, to stand as comments over the entry just translated.</summary>
    public List<string> TakeNew()
    {
        var fresh = Sorted(all[placed..]).ToList();
        placed = all.Count;
        return fresh;
    }

    private static IEnumerable<string> Sorted(List<(string File, int Line, string Text)> warnings) =>
        warnings.GroupBy(each => each.File).SelectMany(file => file.OrderBy(each => each.Line), (_, each) => each.Text);

    private int LineOf(Place place)
    {
        var text = place.Source.Text;
        var offsets = Enumerable.Range(0, text.Length).Where(at => text[at] == '\n');
        var ends = lineEnds.GetOrAdd(place.Source, _ => [.. offsets]);
        var index = ends.BinarySearch(place.Offset);
        return (index < 0 ? ~index : index) + 1;
    }
}
