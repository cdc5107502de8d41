namespace Incr.Makefile.Describing;

/// <summary>
/// Takes a Makefile's recipes to the <see cref="Checker"/> and the executor. A recipe is expanded for real only if it
/// is due, since expanding may have effects, so it is checked by its outline first and run in a second step.
/// </summary>
internal sealed class RecordedRecipes(
    TrackedFileSystem files,
    RecipeActions actions,
    InnerBuilds innerBuilds,
    ExpansionInputs review,
    ShellRunner shell,
    Senses senses,
    Ledger ledger,
    RunRecords records,
    RunOutputs runOutputs,
    Executor executor
)
{
    /// <summary>The value that a deleted intermediate file would get, if its last record still holds.</summary>
    /// <param name="index">Which of the recipe's targets it is.</param>
    public Fact? PredictValue(Step step, RecipeOutline outline, int index)
    {
        var keyed = Describe(step, outline);
        if (keyed.Action.NeedsPhony)
            return null;
        if (ledger.Find(keyed.Action.LedgerName)?.Key != keyed.Key)
            return (Fact?)RecordAsBuilt(step, keyed)?.Result.Outputs.Items[index];
        if (executor.Comparison.Match(keyed, MayBeAbsent.InputsAndOutputs).Record is not { } record)
            return null;

        RestOn(step, keyed.Action, record);
        return (Fact)record.Result.Outputs.Items[index];
    }

    /// <summary>Has the checker judge a recipe. If its record holds, the target's step rests on that.</summary>
    /// <param name="forced">A reason to take the recipe as due in any case.</param>
    public Verdict Check(Step step, RecipeOutline outline, Reason? forced)
    {
        var keyed = Describe(step, outline);
        var verdict = executor.Checker.Check(step, keyed, forced);
        if (verdict is UpToDate { Record: { } record })
            RestOn(step, keyed.Action, record);
        if (verdict is not Due { Cause: null, LastRun: { } last } || !IsOnlySelfChanged(keyed, outline, last))
            return verdict;
        RestOn(step, keyed.Action, last);
        return new UpToDate { RestsOnTimes = true };
    }

    /// <summary>
    /// Call it for a Makefile that has just been remade and read. It may define what its own recipe uses, as a
    /// <c>config.mk</c> does whose variables are all exported. Running the recipe again would not give a clean build's
    /// result, so the recipe as it now reads is noted as one that the last run stands for.
    /// </summary>
    public void NoteIfSelfChanged(Step step, RecipeOutline outline)
    {
        var (keyed, comparison) = (Describe(step, outline), executor.Comparison);
        if (comparison.Match(keyed).Record is not null || records.OfPresent(keyed.Action.LedgerName) is not { } last)
            return;
        if (comparison.HasSameFiles(last, keyed))
            ledger.KeepValue(PlaceOfSelfChanged(keyed, outline), last.Key);
    }

    public DueRecipe Detail(Due due, RecipeOutline outline) =>
        new(due, outline, records.KindOfLast(due.Keyed.Action), runOutputs.TargetStays(due.Keyed.Action), senses);

    /// <summary>Whether a target is there, and is something compiled that incr has not built.</summary>
    public bool IsForeign(string target)
    {
        if (files.StatusOf(target).Kind == FileKind.Absent)
            return false;
        innerBuilds.TakeInWork([files.Canonical(target)]);
        return executor.Adopter.IsForeign(files.Canonical(target));
    }

    /// <summary>
    /// Has the <see cref="Adopter"/> take over a foreign target, if the text of its recipe is that of a plain compile.
    /// </summary>
    /// <param name="real">
    /// The scripts of the <c>$(shell)</c> calls that the outline has skipped, and a way to expand the recipe with those
    /// calls made and no other effect, which gives null if that cannot be done.
    /// </param>
    /// <param name="isNeeded">See <see cref="Adoption.IsNeeded"/>.</param>
    /// <param name="next">Gets the reason if the target turns out to be out of date.</param>
    /// <returns>Null if it is left to go by times.</returns>
    public Expr? TryAdopt(
        Step step,
        RecipeOutline outline,
        RecipeExpansionLog log,
        (List<string> Probes, Func<List<string>?> Expand) real,
        bool isDue,
        Predicate<string> isNeeded,
        Func<Reason?, Expr> next
    )
    {
        var (keyed, adopter) = (Describe(step, outline), executor.Adopter);
        if (
            keyed.Action is not { IsObserved: true, NeedsPhony: false }
            || !real.Probes.TrueForAll(adopter.ScannerFor(keyed.Action).OnlyReads)
        )
        {
            return null;
        }

        if ((real.Probes is [] ? [.. outline.Scripts.Select(script => script.Text)] : real.Expand()) is not { } scripts)
            return null;
        var adoption = new Adoption(keyed, scripts, isDue)
        {
            Amend = run => review.Amend(run, outline, log),
            IsNeeded = isNeeded,
        };
        return adopter.TryAdopt(adoption, next);
    }

    /// <summary>Whether a recipe has run since a moment, and left its target as absent or as old as it was.</summary>
    public bool HasLeftDue(DueRecipe recipe, long since) =>
        ledger.Find(recipe.Due.Keyed.Action.LedgerName) is { IsUnfinished: false, Classification: not null } entry
        && entry.Written > since
        && entry.Modified <= since
        && entry.Modified == files.Peek(recipe.Outline.Targets[0]).Modified;

    /// <param name="action">The result of <see cref="DueRecipe.Expanded"/>.</param>
    /// <param name="repeat">Null unless the recipe is due in every build.</param>
    public Expr Run(
        DueRecipe recipe,
        BuildAction action,
        RecipeExpansionLog log,
        IReadOnlyList<Reason> reasons,
        IRepeatedRun? repeat
    )
    {
        action = repeat?.Prepare(action) ?? action;
        // The old target then holds an earlier answer of a $(shell), which may never come again.
        var mayReplaceOnlyCopy =
            action.Departure == Departure.Unasked
            && action.Recipe.Scripts.Any(script => shell.HasPrintedPartOf(script.Text));
        var keyed = recipe.Due.Keyed.With(action with { MayReplaceOnlyCopy = mayReplaceOnlyCopy });
        var request = new RunRequest(keyed)
        {
            Amend = run => review.Amend(run, recipe.Outline, log),
            WhenEnded = (_, run) => repeat?.NoteEnd(run),
        };
        return executor.RunChecked(request, reasons);
    }

    /// <summary>Whether a Makefile differs from its last run only as <see cref="NoteIfSelfChanged"/> saw.</summary>
    private bool IsOnlySelfChanged(KeyedAction keyed, RecipeOutline outline, RunRecord last) =>
        outline.Times.IsRuleFile
        && ledger.Find(PlaceOfSelfChanged(keyed, outline))?.Key == last.Key
        && outline.Times.WhyDue() is null
        && executor.Comparison.HasSameFiles(last, keyed);

    private static string PlaceOfSelfChanged(KeyedAction keyed, RecipeOutline outline) =>
        Ledger.PlaceOfValue(keyed.Key.With(outline.Definitions));

    /// <summary>The record of a removed intermediate file, if a plain install takes that as it was built.</summary>
    private RunRecord? RecordAsBuilt(Step step, KeyedAction keyed)
    {
        var last = keyed.Action.Policy.Timestamps!.KeepsAsBuilt is null ? null : records.Last(keyed.Action.LedgerName);
        if (last is null || !executor.Checker.StaysAsBuilt(keyed, last, mayBeRemoved: true))
            return null;
        step.MarkVolatile();
        return last;
    }

    private KeyedAction Describe(Step step, RecipeOutline outline)
    {
        var outputs = Array.ConvertAll(outline.Targets, files.Canonical);
        innerBuilds.TakeInWork(outputs);
        return actions.Recorded(step, outline, outputs);
    }

    /// <summary>The content of a compiler's own depfile does not count, so one listing vouches for them all.</summary>
    private void RestOn(Step step, BuildAction action, RunRecord record) =>
        executor.RestOn(step, action, record, standIn: side =>
            ledger.Find(side)?.Traits.HasFlag(SideFileTraits.PlainDepfile) == true ? files.ListingWith(side) : null
        );
}
