namespace Incr.Makefile.Tracking;

/// <summary>The expansion of a recipe that is due.</summary>
/// <param name="Log">Null unless the run is to be recorded.</param>
/// <param name="IsRehearsal">
/// Whether it is only to show that nothing would run, for <c>--why</c>. It is then given up at its first effect.
/// </param>
internal sealed record RealExpansion(RecipeExpansionLog? Log, bool IsRehearsal = false)
{
    /// <exception cref="MakefileException">This is a rehearsal.</exception>
    public void BeforeEffect()
    {
        if (IsRehearsal)
            throw new MakefileException("a rehearsal has no effects");
    }
}
