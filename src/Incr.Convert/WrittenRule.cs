namespace Incr.Convert;

/// <summary>A rule as the Makefile writes it: unexpanded targets and prerequisites, and its recipe.</summary>
internal sealed class WrittenRule(StatementSite site, RuleLine read)
{
    public StatementSite Site => site;

    /// <summary>The same list object as in the <see cref="RuleBase"/>, so it identifies the rule.</summary>
    public IReadOnlyList<Line> Recipe => read.Recipe;

    public required IReadOnlyList<WrittenWord> Targets { get; init; }

    /// <summary>The middle part of a static pattern rule; null for any other rule.</summary>
    public WrittenWord? TargetPattern { get; init; }

    public required IReadOnlyList<WrittenWord> Prerequisites { get; init; }

    public required IReadOnlyList<WrittenWord> OrderOnly { get; init; }

    public bool IsGrouped { get; init; }

    public string Doc => read.Doc;

    public IEnumerable<string> Names => Targets.SelectMany(word => word.Names);

    public bool IsPattern => Names.FirstOrDefault() is { } first && Pattern.Parse(first).HasStem;
}
