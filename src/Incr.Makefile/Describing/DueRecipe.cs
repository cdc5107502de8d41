namespace Incr.Makefile.Describing;

/// <summary>A recipe that is due, and what that means for <c>$?</c>.</summary>
/// <param name="last">The kind of its last run; null if incr has never run it.</param>
/// <param name="targetStays">Whether the old target will be there when the recipe starts.</param>
internal sealed class DueRecipe(Due due, RecipeOutline outline, Classification? last, bool targetStays, Senses senses)
{
    private bool? affectsAll;

    public Due Due => due;

    public RecipeOutline Outline => outline;

    public Classification? Last => last;

    public bool TargetStays => targetStays;

    private BuildAction Action => due.Keyed.Action;

    /// <summary>The content of each file and stamp that the last run rested on.</summary>
    private ILookup<Subject, Digest> Known =>
        field ??= due.LastRun!.Facts.Concat(due.LastRun.Parts.Inputs.Items.Cast<Fact>())
            .ToLookup(fact => fact.Subject, fact => fact.Digest);

    /// <summary>
    /// Whether a prerequisite belongs in <c>$?</c>, which is make's but for what make would miss. A recipe that needs
    /// <c>FORCE</c> only to decide for itself, as Kbuild's do, is spared a touch if it is pure.
    /// </summary>
    /// <param name="isNewer">Whether make would list it.</param>
    public bool IsNews(Fact prerequisite, bool isNewer)
    {
        if (!targetStays || NameSense.IsEffect(prerequisite))
            return true;
        if (due.LastRun is null || !outline.AsksWhatIsNew || !Action.IsObserved || last?.Kind is null or RunKind.Acting)
            return isNewer;

        var isKnown = Known.Contains(prerequisite.Subject);
        var hasChanged = isKnown && !Known[prerequisite.Subject].Contains(prerequisite.Digest);
        return Action.NeedsPhony
            ? hasChanged || (isNewer && !(isKnown && last.Kind == RunKind.Pure))
            : isNewer || hasChanged || !isKnown || (affectsAll ??= AffectsAll(due.LastRun));
    }

    /// <summary>
    /// Whether something has changed that bears on every prerequisite's share of the work, as a flag or a header does.
    /// A new prerequisite changes the text too, since that is judged with all of them in <c>$?</c>.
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
