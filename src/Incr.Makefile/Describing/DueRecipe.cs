namespace Incr.Makefile.Describing;

/// <summary>A recipe that is due, and which of its prerequisites belong in <c>$?</c>.</summary>
/// <param name="LastKind">The kind of its last run; null if incr has never run it.</param>
/// <param name="TargetStays">Whether the old target will be there when the recipe starts.</param>
internal sealed record DueRecipe(
    Due Due,
    RecipeOutline Outline,
    Classification? LastKind,
    bool TargetStays,
    Senses Senses
)
{
    private bool? affectsAll;

    private BuildAction Action => Due.Keyed.Action;

    /// <summary>The content of each file and stamp that the last run rested on.</summary>
    private Dictionary<Subject, Digest> Known
    {
        get
        {
            if (field is not null)
                return field;
            field = new(Due.LastRun!.Facts.Length);
            foreach (var fact in Due.LastRun.Facts.Concat(Due.LastRun.Parts.Inputs.Items.Cast<Fact>()))
                field.TryAdd(fact.Subject, fact.Digest);
            return field;
        }
    }

    /// <summary>
    /// Whether a prerequisite belongs in <c>$?</c>: those that make would list, and those whose change make would miss.
    /// A pure recipe that needs <c>FORCE</c> only to decide for itself, as Kbuild's do, is not told of a mere touch.
    /// </summary>
    /// <param name="isNewer">Whether make would list it.</param>
    public bool IsChanged(Fact prerequisite, bool isNewer)
    {
        if (!TargetStays || NonFileSense.IsEffect(prerequisite))
            return true;
        if (Due.LastRun is null || LastKind?.Kind is null or RunKind.Acting)
            return isNewer;
        if (!Outline.UsesChangedInputs || !Action.IsObserved)
            return isNewer;

        var isKnown = Known.TryGetValue(prerequisite.Subject, out var then);
        var hasChanged = isKnown && then != prerequisite.Digest;
        return Action.NeedsPhony
            ? hasChanged || (isNewer && !(isKnown && LastKind.Kind == RunKind.Pure))
            : isNewer || hasChanged || !isKnown || (affectsAll ??= AffectsAll(Due.LastRun));
    }

    /// <summary>Whether <see cref="IsChanged"/> gives the same for a prerequisite whatever its time is.</summary>
    public bool IgnoresTimeOf(Fact prerequisite) =>
        Due.LastRun is not null
        && LastKind?.Kind == RunKind.Pure
        && Action is { NeedsPhony: true, IsObserved: true }
        && Outline.UsesChangedInputs
        && Known.ContainsKey(prerequisite.Subject);

    /// <summary>The action once its recipe has been expanded for real.</summary>
    /// <param name="commands">The normalized commands, which may be more than the outline showed.</param>
    public BuildAction Expanded(Recipe recipe, IReadOnlyList<string> commands, RecipeExpansionLog log, bool listsAll)
    {
        var text = PrefixMaps.WithoutRoot(string.Join('\n', commands), Senses.Disk.Root);

        // Kbuild's recipes need FORCE only to be expanded, and then come to nothing or to a command like any other.
        var decidesItself =
            Action.NeedsPhony
            && Outline.UsesChangedInputs
            && commands.SequenceEqual(Outline.Scripts.Select(script => script.KeyText));
        var needsPhony = Action.NeedsPhony && !decidesItself;
        return Action with
        {
            Recipe = recipe with { IsCached = Action.IsObserved && !needsPhony },
            RecheckProbe = null,
            NeedsPhony = needsPhony,
            TracksOwnInputs = decidesItself,
            CacheSalt = new(text, log.ExportedAnswers),
            ContinuedRun = Outline.UsesChangedInputs && !listsAll && !Action.NeedsPhony ? Due.LastRun?.Key : null,
        };
    }

    /// <summary>
    /// Whether a change, as of a flag or a header, affects the work done for every prerequisite. A new prerequisite
    /// does not count, although it changes the key, which is made with all prerequisites in <c>$?</c>.
    /// </summary>
    private bool AffectsAll(RunRecord record)
    {
        var hasNew = Outline.Prerequisites.Any(value => !Known.ContainsKey(value.Subject));
        var isSameCall = (Due.Keyed.Parts with { Inputs = record.Parts.Inputs }).Key == record.Key;
        var read = record.ObservedFacts.Where(fact => fact.Subject.Sense == Senses.Files);
        return (!hasNew && !isSameCall)
            || read.Any(file => !Action.Outputs.Contains(file.Name) && !Senses.World.Holds(file));
    }
}
