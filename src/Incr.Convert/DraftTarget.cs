namespace Incr.Convert;

/// <summary>A target or source file of the Makefile, with all that the conversion learns about it.</summary>
internal sealed class DraftTarget(TargetNode node)
{
    public TargetNode Node => node;

    public string Name => node.Name;

    /// <summary>The rules that name this target, in the order they were read.</summary>
    public List<WrittenRule> Rules { get; } = [];

    public List<WrittenAssignment> OwnAssignments { get; } = [];

    /// <summary>The assignments in force: those inherited, then those of patterns, then the target's own.</summary>
    public IReadOnlyList<WrittenAssignment> Assignments { get; set; } = [];

    /// <summary>The pattern rule that supplies the recipe, if one does.</summary>
    public PatternRule? ImplicitRule { get; set; }

    /// <summary>The goal that first needs this target; null until the walk reaches it.</summary>
    public DraftTarget? Goal { get; set; }

    /// <summary>The target's position in a serial build. Its prerequisites have lower numbers.</summary>
    public int FinishOrder { get; set; } = int.MaxValue;

    /// <summary>The recipe, as it expands with today's variables.</summary>
    public SampleExpansion Sample { get; set; } = SampleExpansion.None;

    public bool IsNeededByAFile { get; set; }

    /// <summary>Whether the target is taken to be no file, whether or not <c>.PHONY</c> lists it.</summary>
    public bool IsPhony { get; set; }

    /// <summary>Whether the recipe does nothing but create the target as a folder.</summary>
    public bool IsFolder { get; set; }

    /// <summary>Whether the target is taken for a file only because another file needs it.</summary>
    public bool IsGuessed { get; set; }

    public bool IsHeader => FileTypes.IsHeader(Name);

    public Place? Place => Rules.FirstOrDefault()?.Site.Place ?? ImplicitRule?.Rule.Place;

    public bool IsMadeFile => node.HasRecipe && !IsPhony;

    /// <summary>Whether the target, like <c>FORCE</c>, is there only to make other recipes run.</summary>
    public bool IsForce => IsPhony && !node.HasRecipe && !Edges.Any();

    public IEnumerable<Edge> Edges => node.Edges;

    /// <summary>The rules whose recipes make would run. Ask only once all rules have been added.</summary>
    public List<WrittenRule> Recipes =>
        field ??= Rules.FindAll(rule => node.Rules.Exists(merged => ReferenceEquals(merged.Recipe, rule.Recipe)));
}
