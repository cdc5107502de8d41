namespace Incr.Ninja.Updating;

/// <summary>An edge that is being judged, in its step.</summary>
internal sealed record EdgeInStep(Step Step, ReadyEdge Ready, EdgeTimes Times, NinjaPass Pass);

/// <summary>Takes edges to the <see cref="Checker"/>, after adopting what ninja has built.</summary>
internal sealed class RecordedEdges(
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunRecords records,
    ObservedInputs observedInputs,
    EdgeActions actions,
    Executor executor
)
{
    /// <param name="forced">A reason to take the edge as due in any case.</param>
    /// <param name="next">Gets null if the edge is not to run. The step then rests on what shows that.</param>
    public Expr Check(EdgeInStep edge, Reason? forced, Func<Due?, Expr> next)
    {
        var keyed = actions.Recorded(edge.Step, edge.Ready, edge.Times.Rule);

        // No record can stand in for an output that is gone, or for the list that names the edges to wait for.
        if (edge.Times.FindMissingOutput() is { } missing)
            forced ??= missing as FactChange;
        else if (edge.Pass.Logs.ListedBy(edge.Ready.Edge) is null)
            forced ??= Cause.DepsUnknown;

        if (WasRemadeByNinja(edge, keyed.Action))
        {
            if (build.Options.IsDryRun)
                return next((forced ?? edge.Times.WhyDue()) is { } cause ? new Due(keyed, cause) : null);
            ledger.Write([.. keyed.Action.Outputs.Select(output => new LedgerEntry(output, OutputOrigin.Replaced))]);
        }

        if (AdoptionFor(edge, keyed) is not { } adoption)
            return next(Judge(edge, keyed, forced));
        forced ??= adoption.IsDue ? edge.Times.WhyDue() : null;
        return executor.Adopter.TryAdopt(adoption, stale => next(Judge(edge, keyed, forced ?? stale)))
            ?? next(Judge(edge, keyed, forced));
    }

    /// <summary>Whether an output is not as incr left it, and ninja has logged a later command for it.</summary>
    private bool WasRemadeByNinja(EdgeInStep edge, BuildAction action) =>
        ledger.Find(action.LedgerName) is { IsStartedTarget: true } entry
        && action.Outputs.Any(output =>
            senses.ObserveInPlace(output) is var now
            && FileSense.Exists(now)
            && now.Digest != ledger.Find(output)?.Content
        )
        && edge.Pass.Logs.Commands.Find(edge.Ready.Edge.Name)?.Time > entry.Written;

    /// <summary>
    /// What ninja has compiled is first adopted by its logs alone, which costs no process. Only when a touch would make
    /// ninja compile it again does the preprocessor run, to show that no new header hides one of those in the log.
    /// </summary>
    /// <returns>Null if there is nothing to adopt.</returns>
    private Adoption? AdoptionFor(EdgeInStep edge, KeyedAction keyed)
    {
        var (action, manifest) = (keyed.Action, edge.Pass.Manifest);
        if (action is not { IsObserved: true, Outputs: [var target], Recipe.Scripts: [var script] })
            return null;

        if (executor.Adopter.IsForeign(target))
        {
            return new(keyed, [script.Text], IsDue: edge.Times.WhyDue() is not null)
            {
                IsNeeded = IsNeeded,
                Listed = edge.Pass.Logs.ListedBy(edge.Ready.Edge)?.Inputs ?? [],
            };
        }

        var isOnlyTouched =
            records.KindOfLast(target) is { IsAdopted: true } last
            && last == Classification.Adopted(isPure: false, last.IsCompile)
            && !build.Options.IsDryRun
            && edge.Times.WhyDue() is Cause cause
            && cause.Is(Cause.NewerPrerequisite);
        return isOnlyTouched && executor.Comparison.Match(keyed).Record is { } record
            ? new(keyed, [script.Text], IsDue: false)
            {
                IsNeeded = IsNeeded,
                Unchanged = [.. record.Facts.Where(IsContent).Select(file => observedInputs.RealName(file.Name))],
            }
            : null;

        bool IsContent(Fact fact) => fact.Subject.Sense == senses.Files;

        bool IsNeeded(string name) =>
            manifest.Edges.Exists(each => each.Inputs.Any(input => Paths.NameOf(input.Path) == name));
    }

    private Due? Judge(EdgeInStep edge, KeyedAction keyed, Reason? forced)
    {
        var (step, action) = (edge.Step, keyed.Action);
        var verdict = executor.Checker.Check(step, keyed, forced);
        if (verdict.RestsOnTimes)
            edge.Times.RestOn(step);
        if (verdict is UpToDate { Record: { } record })
            executor.RestOn(step, action, record);
        else if (verdict is LeftEdited edited)
            Tell(step, $"keeping '{edited.Path}', which has been edited since incr made it");
        else if (verdict is LeftOutOfDate left)
            TellOfLeft(step, left);
        return verdict as Due;
    }

    private void TellOfLeft(Step step, LeftOutOfDate left)
    {
        var reason = executor.Checker.Explain(left.Due, isBrief: true)[0].Describe(build.Host.Secrets, isBrief: true);
        var target = left.Due.Keyed.Action.Target;
        Tell(
            step,
            $"'{target}' is out of date ({reason}), but is left as ninja would leave it, since {left.Why}; "
                + $"'incr -B {ShellQuotes.QuotedIfNeeded(target)}' runs it"
        );
    }

    /// <summary>Warns in each build, for as long as the cause lasts.</summary>
    private void Tell(Step step, string message)
    {
        step.MarkVolatile();
        build.Diagnostics.Warn(message);
    }
}
