namespace Incr.Makefile.Describing;

/// <summary>A recipe that is due, and which of its prerequisites belong in <c>$?</c>.</summary>
/// <param name="last">The kind of its last run; null if incr has never run it.</param>
/// <param name="targetStays">Whether the old target will be there when the recipe starts.</param>
internal sealed class DueRecipe(Due due, RecipeOutline outline, Classification? last, bool targetStays, Senses senses)
{
    private bool? affectsAll;

    public Due Due => due;

    public RecipeOutline Outline => outline;

    public Classification? LastKind => last;

    public bool TargetStays => targetStays;

    private BuildAction Action => due.Keyed.Action;

    /// <summary>The content of each file and stamp that the last run rested on.</summary>
    private ILookup<Subject, Digest> Known =>
        field ??= due.LastRun!.Facts.Concat(due.LastRun.Parts.Inputs.Items.Cast<Fact>())
            .ToLookup(fact => fact.Subject, fact => fact.Digest);

    /// <summary>
    /// Whether a prerequisite belongs in <c>$?</c>: those that make would list, and those whose change make would miss.
    /// A pure recipe that needs <c>FORCE</c> only to decide for itself, as Kbuild's do, is not told of a mere touch.
    /// </summary>
    /// <param name="isNewer">Whether make would list it.</param>
    public bool IsChanged(Fact prerequisite, bool isNewer)
    {
        if (!targetStays || NameSense.IsEffect(prerequisite))
            return true;
        if (due.LastRun is null || last?.Kind is null or RunKind.Acting)
            return isNewer;
        if (!outline.UsesChangedInputs || !Action.IsObserved)
            return isNewer;

        var isKnown = Known.Contains(prerequisite.Subject);
        var hasChanged = isKnown && !Known[prerequisite.Subject].Contains(prerequisite.Digest);
        return Action.NeedsPhony
            ? hasChanged || (isNewer && !(isKnown && last.Kind == RunKind.Pure))
            : isNewer || hasChanged || !isKnown || (affectsAll ??= AffectsAll(due.LastRun));
    }

    /// <summary>
    /// Whether a change, as of a flag or a header, affects the work done for every prerequisite. A new prerequisite
    /// does not count, although it changes the key, which is made with all prerequisites in <c>$?</c>.
    /// </summary>
    private bool AffectsAll(RunRecord record)
    {
        var hasNew = outline.Prerequisites.Any(value => !Known.Contains(value.Subject));
        var isSameCall = (due.Keyed.Parts with { Inputs = record.Parts.Inputs }).Key == record.Key;
        var read = record.ObservedFacts.Where(fact => fact.Subject.Sense == senses.Files);
        return (!hasNew && !isSameCall)
            || read.Any(file => !Action.Outputs.Contains(file.Name) && !senses.World.Holds(file));
    }
}
