namespace Incr.Convert;

/// <summary>One rule of the Buildfile, still in the Makefile's words.</summary>
internal sealed record Draft
{
    public List<Word> Deps { get; init; } = [];

    public List<Word> After { get; init; } = [];

    public List<Word> Outputs { get; init; } = [];

    public List<WrittenAssignment> Assignments { get; init; } = [];

    /// <summary>Several for double-colon rules.</summary>
    public List<IReadOnlyList<Line>> Recipes { get; init; } = [];

    /// <summary>The lines whose comments go with it.</summary>
    public List<WrittenRule> Sources { get; init; } = [];

    public bool IsPhony { get; init; }

    public bool IsForced { get; init; }

    public bool IsFolder { get; init; }

    public bool IgnoresErrors { get; init; }

    /// <summary>Whether its target has a <c>%</c>.</summary>
    public bool IsPattern { get; init; }

    /// <summary>That of a static pattern rule which is written for its list of targets.</summary>
    public Word? TargetPattern { get; init; }

    /// <summary>For a pattern rule that is written out for one target.</summary>
    public string? Stem { get; init; }

    /// <summary>Expands its recipe, for one of its targets.</summary>
    public Func<Expander>? Sample { get; init; }

    public bool IsEmpty => this is { Deps: [], After: [], Assignments: [], Recipes: [], IsPhony: false };

    /// <summary>Equal for targets that can share a rule.</summary>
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
