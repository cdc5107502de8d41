namespace Incr.Convert;

/// <summary>Where and when a statement was read.</summary>
/// <param name="place">The statement's line, or that of the <c>eval</c> which gave it.</param>
/// <param name="time">The statement's number, in the order of reading.</param>
internal sealed class StatementSite(Place? place, int time)
{
    public Place? Place => place;

    /// <summary>The site of something that stands on no line, such as a built-in rule. It sorts last.</summary>
    public static StatementSite Nowhere { get; } = new(null, TranslationContext.End);

    public int Time => time;

    /// <summary>The innermost branch of a conditional that holds the statement, if any does.</summary>
    public Branch? Branch { get; init; }

    /// <summary>Within an <c>eval</c>, the values that <c>foreach</c> and <c>call</c> have bound.</summary>
    public IReadOnlyList<Variable> Bound { get; init; } = [];

    public IReadOnlyList<string> Comments { get; init; } = [];
}
