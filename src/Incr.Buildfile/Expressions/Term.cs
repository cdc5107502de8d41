namespace Incr.Buildfile.Expressions;

/// <summary>The syntax tree of a Buildfile value, such as <c>$(CC) -o $@</c>.</summary>
internal abstract class Term;

internal sealed class Literal(string text) : Term
{
    public static Literal Empty { get; } = new("");

    public Text Value { get; } = new(text);
}

internal sealed class Concatenation(Term[] terms, TermPosition position) : Term
{
    public Term[] Terms => terms;

    public TermPosition Position => position;
}

/// <summary>A YAML sequence: each item is one word, unless it is exactly one expression.</summary>
internal sealed class WordList(Term[] items, TermPosition position) : Term
{
    public Term[] Items => items;

    public TermPosition Position => position;

    public string AsWords(string value, int item) =>
        items[item] is Reference or FunctionCall ? value : MarkedText.OfItem(value);
}

/// <summary>A variable, or one of <c>$@ $&lt; $^ $*</c>.</summary>
internal sealed class Reference(string name, TermPosition position) : Term
{
    public string Name => name;

    public TermPosition Position => position;
}

internal sealed class FunctionCall(BuildfileFunction function, Term[] arguments, TermPosition position) : Term
{
    public BuildfileFunction Function => function;

    public Term[] Arguments => arguments;

    public TermPosition Position => position;

    /// <summary>Whether its first comma has a space after it, so that only such commas separate arguments.</summary>
    public bool IsSpaced { get; init; }

    /// <summary>For <c>env</c>, <c>var</c>, <c>map</c> and <c>foreach</c>: the name, unless it is computed.</summary>
    public string? LiteralName => (arguments[0] as Literal)?.Value.Content;
}

/// <summary>
/// Where a term is: a node, or a character of a scalar. Its place in the file is found only for an error.
/// </summary>
internal readonly record struct TermPosition(YamlNode Node, int Index = -1)
{
    public Place Place => Index >= 0 && Node is Scalar scalar ? scalar.PlaceOf(Index) : Node.Place;
}
