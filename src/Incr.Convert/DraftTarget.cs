namespace Incr.Convert;

/// <summary>A name that the rules lead to, and what they say of it.</summary>
internal sealed class DraftTarget(TargetNode node)
{
    public TargetNode Node => node;

    public string Name => node.Name;

    /// <summary>The lines that have it as a target, in the order they were read.</summary>
    public List<WrittenRule> Rules { get; } = [];

    /// <summary>Those that are written for it by name.</summary>
    public List<WrittenAssignment> OwnAssignments { get; } = [];

    /// <summary>Those of the targets that first need it, then those of its patterns, and then its own.</summary>
    public IReadOnlyList<WrittenAssignment> Assignments { get; set; } = [];

    /// <summary>The pattern rule that gives it its recipe, if one does.</summary>
    public PatternRule? Maker { get; set; }

    /// <summary>The goal for which it is first needed; null until then.</summary>
    public DraftTarget? Goal { get; set; }

    /// <summary>When a serial build is done with it. What it needs has a lower number.</summary>
    public int Turn { get; set; } = int.MaxValue;

    /// <summary>What its recipe comes to here.</summary>
    public SampleExpansion Trial { get; set; } = SampleExpansion.None;

    public bool IsNeededByAFile { get; set; }

    /// <summary>Whether it is a name and no file, be that declared or not.</summary>
    public bool IsPhony { get; set; }

    /// <summary>Whether its recipe does nothing but create it as a folder.</summary>
    public bool IsFolder { get; set; }

    /// <summary>Whether it is taken for a file only because another file needs it.</summary>
    public bool IsGuessed { get; set; }

    public bool IsHeader => FileTypes.IsHeader(Name);

    public Place? Place => Rules.FirstOrDefault()?.Site.Place ?? Maker?.Rule.Place;

    public bool IsMadeFile => node.HasRecipe && !IsPhony;

    /// <summary>Whether, like <c>FORCE</c>, it is there only to make others run.</summary>
    public bool IsForce => IsPhony && !node.HasRecipe && !Edges.Any();

    public IEnumerable<Edge> Edges => node.Clauses.SelectMany(clause => clause.Edges);

    /// <summary>Those of its rules whose recipes count.</summary>
    /// <remarks>Ask only once all its rules have been added.</remarks>
    public List<WrittenRule> Recipes =>
        field ??= Rules.FindAll(rule => node.Clauses.Exists(clause => ReferenceEquals(clause.Recipe, rule.Recipe)));
}
