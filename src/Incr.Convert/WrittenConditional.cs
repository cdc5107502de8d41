namespace Incr.Convert;

/// <summary>A conditional, from its first test to its <c>endif</c>.</summary>
internal sealed class WrittenConditional(StatementSite site)
{
    public StatementSite Site => site;

    public List<Branch> Branches { get; } = [];

    /// <summary>Whether the conditional cannot become <c>$(if)</c>, so that only the taken branch is kept.</summary>
    public bool IsFrozen { get; set; }
}

/// <summary>One branch of a conditional, with its operands unexpanded.</summary>
/// <param name="Test">Such as <c>ifeq</c>; empty for a plain <c>else</c>.</param>
/// <param name="IsTaken">False also if the whole conditional was skipped.</param>
internal sealed record Branch(WrittenConditional Conditional, string Test, string Operands, bool IsTaken)
{
    /// <summary>The branch's own conditional, and then each conditional around that.</summary>
    public IEnumerable<WrittenConditional> Enclosing =>
        Traversal.Chain(Conditional, each => each.Site.Branch?.Conditional);

    public IEnumerable<string> Mentions => Test is "ifdef" or "ifndef" ? [Operands] : References.Mentions(Operands);
}
