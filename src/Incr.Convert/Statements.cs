namespace Incr.Convert;

/// <summary>Where and when a statement was read.</summary>
/// <param name="place">Of its line, or of the <c>eval</c> that gave it.</param>
/// <param name="time">Counts the statements, in the order they were read.</param>
internal sealed class Site(Place? place, int time)
{
    public Place? Place => place;

    public int Time => time;

    /// <summary>The innermost that it stands in.</summary>
    public Branch? Branch { get; init; }

    /// <summary>Within an <c>eval</c>, the values that <c>foreach</c> and <c>call</c> have bound.</summary>
    public IReadOnlyList<Variable> Bound { get; init; } = [];

    public IReadOnlyList<string> Comments { get; init; } = [];
}

/// <summary>A conditional, from its first test to its <c>endif</c>.</summary>
internal sealed class Fork(Site site)
{
    public Site Site => site;

    public List<Branch> Branches { get; } = [];

    /// <summary>Whether it cannot become <c>$(if)</c>, so that only the branch that was taken is kept.</summary>
    public bool IsFrozen { get; set; }
}

/// <param name="Fork">That it is part of.</param>
/// <param name="Test">Such as <c>ifeq</c>; empty for a plain <c>else</c>.</param>
/// <param name="Operands">As written.</param>
/// <param name="IsTaken">False also if the whole conditional was skipped.</param>
internal sealed record Branch(Fork Fork, string Test, string Operands, bool IsTaken)
{
    /// <summary>Its own conditional, and then those that that one stands in.</summary>
    public IEnumerable<Fork> Around
    {
        get
        {
            for (var branch = this; branch is not null; branch = branch.Fork.Site.Branch)
                yield return branch.Fork;
        }
    }

    public IEnumerable<string> Mentions => Test is "ifdef" or "ifndef" ? [Operands] : References.Mentions(Operands);
}

/// <summary>An assignment, global or for some targets. Only its name is expanded.</summary>
internal sealed record WrittenAssignment(Site Site, Assignment Assignment)
{
    public IReadOnlyList<Word> Targets { get; init; } = [];

    /// <summary>What a global <c>:=</c> came to, if only make can work that out.</summary>
    public string? Result { get; init; }

    public string Name => Assignment.Name;
}

/// <summary>One word among a rule's targets or prerequisites.</summary>
/// <param name="Site">Of the rule.</param>
/// <param name="Text">As written.</param>
/// <param name="Names">What it came to.</param>
internal sealed record Word(Site Site, string Text, IReadOnlyList<string> Names)
{
    /// <summary>Whether it expands to a wildcard.</summary>
    public bool IsWild { get; init; }

    /// <summary>Whether it expands to its names exactly as they are spelled.</summary>
    public bool IsExact { get; init; } = true;

    /// <summary>Whether it is expanded only when there is a target, so that its names are not known.</summary>
    public bool IsDeferred { get; init; }

    public bool IsLiteral => Names is [var name] && Text == Phrases.Literal(name);

    public static Word Literal(Site site, string name) => new(site, Phrases.Literal(name), [name]);
}

/// <summary>A line with a colon, and its recipe.</summary>
internal sealed class WrittenRule(Site site, IReadOnlyList<Line> recipe)
{
    public Site Site => site;

    /// <summary>The very list that the rule base has. Empty if there is none.</summary>
    public IReadOnlyList<Line> Recipe => recipe;

    public required IReadOnlyList<Word> Targets { get; init; }

    /// <summary>Null unless it is a static pattern rule.</summary>
    public Word? TargetPattern { get; init; }

    public required IReadOnlyList<Word> Prerequisites { get; init; }

    public required IReadOnlyList<Word> OrderOnly { get; init; }

    public bool IsDoubleColon { get; init; }

    public bool IsGrouped { get; init; }

    public string Doc { get; init; } = "";

    public IEnumerable<string> Names => Targets.SelectMany(word => word.Names);

    public bool IsPattern => Names.FirstOrDefault() is { } first && Pattern.Parse(first).HasStem;
}
