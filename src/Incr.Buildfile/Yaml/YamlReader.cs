using YamlDotNet.Core;
using Events = YamlDotNet.Core.Events;

namespace Incr.Buildfile.Yaml;

/// <summary>Builds nodes from YamlDotNet's events, keeping to the limits as it goes.</summary>
internal sealed class YamlReader
{
    private const string MergeKey = "<<";

    private readonly Source source;
    private readonly Scanner scanner;
    private readonly Parser parser;
    private readonly Dictionary<string, YamlNode> anchors = [];
    private readonly ByteWriter meaning;
    private readonly List<ScalarSpan> longScalars = [];

    /// <summary>Where each <c>[</c> and <c>{</c> around the current node stands.</summary>
    private readonly Stack<Place> brackets = new();

    private long aliased;
    private int nodes;

    private YamlReader(Source source)
    {
        this.source = source;
        scanner = new Scanner(new StringReader(source.Text));
        parser = new Parser(scanner);
        meaning = new ByteWriter(source.Text.Length);
    }

    public static ParsedYaml Read(Source source)
    {
        var reader = new YamlReader(source);
        return new ParsedYaml(reader.ReadStream(), reader.meaning.ToDigest()) { LongScalars = [.. reader.longScalars] };
    }

    private YamlNode ReadStream()
    {
        YamlNode root = new Scalar("", new Place(source, 0));
        for (var next = Next(); next is not Events.StreamEnd; next = Next())
        {
            if (next is Events.DocumentStart && ReadNode(Next(), depth: 0) is { IsEmpty: false } document)
            {
                root = root.IsEmpty
                    ? document
                    : throw new BuildException("a second document starts here; remove the '---' above", PlaceOf(next));
            }
        }

        return root;
    }

    private Events.ParsingEvent Next()
    {
        var last = parser.Current;
        try
        {
            parser.MoveNext();
            meaning.WriteNumber(parser.Current!.NestingIncrease + 1);
            return parser.Current;
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            var reached = new Place(source, (int)scanner.CurrentPosition.Index);
            var blamed = error is YamlException { Start.Index: > 0 and var at } ? new Place(source, (int)at) : reached;
            var understood = new Place(source, (int)(last?.End.Index ?? 0));
            Place? bracket = brackets.Count > 0 ? brackets.Peek() : null;
            throw YamlErrors.Explain(error.Message, understood, blamed, reached, bracket);
        }
    }

    private Place PlaceOf(Events.ParsingEvent start) => new(source, (int)start.Start.Index);

    private YamlNode ReadNode(Events.ParsingEvent start, int depth)
    {
        var place = PlaceOf(start);
        if (++nodes > Limits.YamlNodes)
        {
            throw new BuildException(
                $"the keys and values pass the limit of {Limits.YamlNodes:N0} in one file; move some to an included one",
                place
            );
        }

        if (start is Events.AnchorAlias alias)
            return Resolve(alias.Value.Value, depth, place);
        if (depth > Limits.YamlNesting)
            throw TooDeep(place);

        var properties =
            start as Events.NodeEvent ?? throw new BuildException("not valid YAML: a value is missing here", place);
        if (!properties.Tag.IsEmpty)
            throw new BuildException("YAML reads a leading '!' as a tag and drops it; put the text in quotes", place);

        var isBracket =
            start
            is Events.SequenceStart { Style: Events.SequenceStyle.Flow }
                or Events.MappingStart { Style: Events.MappingStyle.Flow };
        if (isBracket)
            brackets.Push(place);
        YamlNode node = start switch
        {
            Events.Scalar scalar => ReadScalar(scalar),
            Events.SequenceStart => ReadSequence(place, depth + 1),
            _ => ReadMapping(place, depth + 1),
        };
        if (isBracket)
            brackets.Pop();

        meaning.WriteFlag(node is Mapping);
        meaning.WriteText(properties.Anchor.IsEmpty ? "" : properties.Anchor.Value);
        if (!properties.Anchor.IsEmpty)
            anchors[properties.Anchor.Value] = node;
        return node;
    }

    private static BuildException TooDeep(Place place) =>
        new($"lists and mappings are nested past the limit of {Limits.YamlNesting}; flatten them", place);

    private YamlNode Resolve(string name, int depth, Place place)
    {
        meaning.WriteFlag(true);
        meaning.WriteText(name);
        if (!anchors.TryGetValue(name, out var node))
            throw YamlErrors.UnknownAlias(name, anchors.Keys, place);
        if ((aliased += node.Weight) > Limits.AliasExpansion)
        {
            throw new BuildException(
                $"aliases expand past the limit of {Limits.AliasExpansion:N0} characters; use a variable instead",
                place
            );
        }

        return depth + node.Height > Limits.YamlNesting ? throw TooDeep(place) : node;
    }

    private Scalar ReadScalar(Events.Scalar start)
    {
        var place = PlaceOf(start);
        var scalar = new Scalar(start.Value, place);
        meaning.WriteFlag(false);
        meaning.WriteText(scalar.Text);
        if (scalar.Text.Contains('\0') || MarkedText.HasMarks(scalar.Text))
            throw new BuildException("this text holds a zero or one of Unicode's noncharacters; remove it", place);

        // A block scalar's span includes all the white space after it.
        var (begin, end) = (scalar.Place.Offset, Math.Min((int)start.End.Index, source.Text.Length));
        if (start.Style is ScalarStyle.Literal or ScalarStyle.Folded)
            longScalars.Add(new(begin, source.Text.Length + 1 - source.Text.AsSpan(end).TrimStart().Length));
        else if (end > begin && source.Text.AsSpan(begin..end).Contains('\n'))
            longScalars.Add(new(begin, end));
        if (start.Style == ScalarStyle.Plain)
            TruncationCheck.Check(scalar.Text, new Place(source, (int)start.End.Index), inFlow: brackets.Count > 0);
        return scalar;
    }

    private Sequence ReadSequence(Place place, int depth)
    {
        var items = new List<YamlNode>();
        for (var next = Next(); next is not Events.SequenceEnd; next = Next())
        {
            if (items.Count == Limits.ListItems)
            {
                throw new BuildException(
                    $"this list is longer than the limit of {Limits.ListItems:N0} items; use $(glob) or $(lines)",
                    place
                );
            }

            items.Add(ReadNode(next, depth));
        }

        return new Sequence(items, place);
    }

    private ParsedMapping ReadMapping(Place place, int depth)
    {
        var entries = new List<YamlEntry>();
        var keys = new Dictionary<string, Scalar>();
        for (var next = Next(); next is not Events.MappingEnd; next = Next())
        {
            var start = PlaceOf(next);
            if (ReadNode(next, depth) is not Scalar key)
                throw new BuildException("a key must be text; if it starts with '[' or '{', put it in quotes", start);
            if (!keys.TryAdd(key.Text, key))
            {
                throw new BuildException(
                    $"duplicate key '{key.Text}', first given on line {keys[key.Text].Place.Line}; remove or rename one",
                    start
                );
            }

            if (brackets.Count > 0)
                TruncationCheck.CheckKey(key, new Place(source, (int)next.End.Index));
            entries.Add(new YamlEntry(key, ReadNode(Next(), depth)));
        }

        if (!keys.ContainsKey(MergeKey))
            return new ParsedMapping(entries, place);
        var merged = entries.SelectMany(entry =>
            entry.Key.Text == MergeKey ? Merged(entry).Where(each => keys.TryAdd(each.Key.Text, each.Key)) : [entry]
        );
        return new ParsedMapping([.. merged], place);
    }

    private static IEnumerable<YamlEntry> Merged(YamlEntry merge) =>
        (merge.Value is Sequence several ? several.Items : [merge.Value]).SelectMany(node =>
            (node as Mapping)?.Entries
            ?? throw new BuildException("'<<' merges a mapping or a list of them, as in '<<: *name'", merge.Key.Place)
        );
}
