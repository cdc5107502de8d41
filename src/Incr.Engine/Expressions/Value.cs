namespace Incr.Engine.Expressions;

/// <summary>An expression that is fully reduced: text, a list, a map or a <see cref="Fact"/>.</summary>
public abstract class Value : Expr
{
    private protected Value() { }
}

public sealed class Text(string content) : Value
{
    public static Text Empty { get; } = new("");

    public string Content { get; } = content;

    public override string ToString() => Content;
}

public sealed class ListValue(params Value[] items) : Value
{
    public IReadOnlyList<Value> Items => items;

    public static ListValue Of(IEnumerable<string> texts) => new([.. texts.Select(text => new Text(text))]);

    public override string ToString() => $"[{string.Join(", ", Items)}]";
}

/// <summary>Named values, kept in name order so that equal maps have equal keys.</summary>
public sealed class MapValue : Value
{
    private readonly string[] names;
    private readonly Value[] values;

    public MapValue(IEnumerable<string> names, IEnumerable<Value> values)
    {
        this.names = [.. names];
        this.values = [.. values];
        Array.Sort(this.names, this.values, StringComparer.Ordinal);
    }

    public IReadOnlyList<string> Names => names;

    public IReadOnlyList<Value> Values => values;

    public Value? Find(string name) =>
        Array.BinarySearch(names, name, StringComparer.Ordinal) is >= 0 and var index ? values[index] : null;
}
