namespace Incr.Buildfile.Yaml;

/// <summary>A node of a YAML document. An alias is the same object as the node that it names.</summary>
internal abstract class YamlNode(Place place)
{
    public Place Place => place;

    /// <summary>Its size with every alias written out.</summary>
    public long Weight { get; protected init; } = Limits.WeightOfANode;

    public int Height { get; protected init; }

    public bool IsEmpty => this is Scalar { Text: "" };
}

/// <summary>Text as it was typed: never a number, a date or a truth value.</summary>
internal sealed class Scalar : YamlNode
{
    public Scalar(string text, Place place)
        : base(place) => (Text, Weight) = (text, Limits.WeightOfANode + text.Length);

    public string Text { get; }

    /// <summary>
    /// The place of a character, found by counting its occurrences, since quoting and folding shift offsets.
    /// </summary>
    public Place PlaceOf(int index)
    {
        var (source, at) = (Place.Source.Text, Place.Offset - 1);
        for (var left = Text.AsSpan(0, index + 1).Count(Text[index]); left > 0; left--)
        {
            if ((at = source.IndexOf(Text[index], at + 1)) < 0)
                return Place;
        }

        return Place with
        {
            Offset = at,
        };
    }
}

internal sealed class Sequence : YamlNode
{
    public Sequence(List<YamlNode> items, Place place)
        : base(place)
    {
        Items = items;
        foreach (var item in items)
            (Weight, Height) = (Weight + item.Weight, Math.Max(Height, item.Height + 1));
    }

    public IReadOnlyList<YamlNode> Items { get; }
}

/// <summary>A mapping. Its entries are in the order written, with <c>&lt;&lt;</c> merged and no key twice.</summary>
internal abstract class Mapping(Place place) : YamlNode(place)
{
    public abstract IReadOnlyList<YamlEntry> Entries { get; }
}

internal sealed class ParsedMapping : Mapping
{
    public ParsedMapping(List<YamlEntry> entries, Place place)
        : base(place)
    {
        Entries = entries;
        foreach (var (key, value) in entries)
            (Weight, Height) = (Weight + key.Weight + value.Weight, Math.Max(Height, value.Height + 1));
    }

    public override IReadOnlyList<YamlEntry> Entries { get; }
}

internal readonly record struct YamlEntry(Scalar Key, YamlNode Value);
