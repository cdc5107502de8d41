namespace Incr.Convert;

/// <summary>One rule of the Buildfile, still in the Makefile's words.</summary>
internal sealed record DraftRule
{
    public List<WrittenWord> Deps { get; init; } = [];

    public List<WrittenWord> After { get; init; } = [];

    public List<WrittenWord> Outputs { get; init; } = [];

    public List<WrittenAssignment> Assignments { get; init; } = [];

    /// <summary>The recipes to run in order. Only double-colon rules give more than one.</summary>
    public List<IReadOnlyList<Line>> Recipes { get; init; } = [];

    /// <summary>The Makefile's rules whose comments go above this rule.</summary>
    public List<WrittenRule> Sources { get; init; } = [];

    public bool IsPhony { get; init; }

    public bool IsForced { get; init; }

    public bool IsFolder { get; init; }

    public bool IgnoresErrors { get; init; }

    public bool IsPattern { get; init; }

    /// <summary>The target pattern of a static pattern rule that is written out for its targets.</summary>
    public WrittenWord? TargetPattern { get; init; }

    /// <summary>The value of <c>$*</c>, if this is a pattern rule that is written out for one target.</summary>
    public string? Stem { get; init; }

    /// <summary>Gives an expander for the recipe, with the variables of one of the rule's targets.</summary>
    public Func<Expander>? SampleExpander { get; init; }

    public bool IsEmpty => this is { Deps: [], After: [], Assignments: [], Recipes: [], IsPhony: false };

    /// <summary>A text that is equal for targets that can share one rule of the Buildfile.</summary>
    public string Signature =>
        string.Join(
            '\n',
            [
                .. new[] { Deps, After, Outputs }.Select(words => Words.Join(words.Select(word => word.Text))),
                string.Join(' ', Assignments.Select(each => each.Site.Time)),
                string.Join(' ', Sources.Select(each => each.Site.Time)),
                $"{Recipes.Count} {IsPhony} {IsFolder} {IgnoresErrors} {Stem}",
            ]
        );
}
