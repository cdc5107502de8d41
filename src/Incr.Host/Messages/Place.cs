namespace Incr.Host.Messages;

/// <summary>The text of a rule file, or of something else that holds expressions.</summary>
public sealed class Source(string name, Func<string> read)
{
    public Source(string name, string text)
        : this(name, () => text) { }

    public string Name { get; } = name;

    public string Text => field ??= read();
}

/// <summary>A position in a source. Line and column are worked out only when there is something to report.</summary>
public readonly record struct Place(Source Source, int Offset)
{
    public int Line => Before.Count('\n') + 1;

    public int Column => Before.Length - LineStart + 1;

    public string LineText =>
        Source.Text[LineStart..(Source.Text.IndexOf('\n', LineStart) is >= 0 and var end ? end : ^0)];

    private ReadOnlySpan<char> Before => Source.Text.AsSpan(0, Math.Min(Offset, Source.Text.Length));

    private int LineStart => Before.LastIndexOf('\n') + 1;

    public override string ToString() => $"{Source.Name}:{Line}:{Column}";
}

/// <summary>Another place that has a part in an error.</summary>
public sealed record Note(string Message, Place? Place);
