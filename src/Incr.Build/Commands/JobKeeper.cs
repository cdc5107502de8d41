namespace Incr.Build;

/// <summary>
/// The part of a job that is done on the graph's thread: clearing the way for it, and judging what it did.
/// </summary>
internal sealed class JobKeeper(Session session)
{
    private readonly Senses senses = session.Senses;
    private readonly IDisk disk = session.Host.Disk;
    private readonly InputCheck inputs = new(session);
    private readonly TargetKeeper targets = new(session);

    /// <summary>Call it with the job's outputs locked.</summary>
    /// <returns>The job's result if another build has done it meanwhile; null if it is now to run.</returns>
    public Expr? Prepare(Job job)
    {
        var action = job.Action;
        try
        {
            if ((session.Run.DoneEarlier(job.Step) ?? LookAgain(job)) is { } done)
                return done;
            if (action.Written.Any(path => session.Ledger.Find(path) is { IsMarked: true }))
                session.Locks.EndOrphansOf(action);
            job.IsAppending = CanAppend(job);
            job.Remote = job.Failures == 0 ? session.Neighbours.Executor?.PlanFor(job) : null;
            if (action.Terms is null)
            {
                session.Outputs.Clear(action, job.Cleared, keepsContent: job.IsAppending);
                // A Makefile's recipe that goes by times runs as a phony command, under the name of a recorded target.
                if (action.Kind != ActionKind.Phony)
                    session.SideFiles.Clear(job);
            }
            else
            {
                job.Safekeeping = new Safekeeping(session, job);
                targets.MakeWay(job);
            }

            // What was there before and stays holds more than the command made.
            var isClear = job.Cleared.TrueForAll(mark => mark.Origin != OutputOrigin.Kept);
            job.IsCacheable =
                session.Cache.Covers(action)
                && (action.IsObserved || !job.Inputs.Any(IsBuildTool))
                && (isClear || action.Terms is not null);
            job.Restorable =
                job.IsCacheable && isClear && !job.IsAppending ? session.Cache.Find(job.Step.Key, action) : null;
            if (job.Restorable is { } earlier)
                session.SideFiles.MakeRoom(job, earlier);
        }
        catch (Exception error) when (error is IOException or BuildException)
        {
            Discard(job, attempt: null);
            throw error as BuildException ?? new($"cannot make '{action.Target}': {error.Message}", action.Place);
        }

        if (action.Terms is not null)
            targets.MarkAsChanging(job);
        session.Observing.TellOnce(action);
        session.Progress.Start(job);
        return null;
    }

    /// <summary>Call it as soon as a job has ended well, and <see cref="Succeed"/> after it.</summary>
    public void Acknowledge(Attempt attempt)
    {
        End(attempt, null);
        attempt.Job.Action.Recipe.Runner?.Conclude(
            attempt.IsRestored ? Ending.Restored : Ending.Ran,
            attempt.Output
        );
        if (attempt.IsRestored)
            session.Tally.Restored++;
        else
            session.Tally.Ran++;
    }

    public Value Succeed(Attempt attempt)
    {
        var (job, action, step) = (attempt.Job, attempt.Job.Action, attempt.Job.Step);
        if (session.Making is not null)
            targets.NoteAmendments(attempt);
        if (action.Kind == ActionKind.Phony)
            return session.Run.Remember(job, senses.Names.Effect(action.Target));

        var expansion = action.Terms?.Expansion;
        if (action.Terms is not null)
            targets.Reconsider(attempt);
        else if (new SideRecorder(session, attempt).HasConsumed)
            OutputKeeper.Cherish(job.Cleared, action.Outputs.Count);
        expansion?.Conclude(attempt);
        session.Outputs.Keep(attempt);
        if (action is { GivesText: true, Kind: ActionKind.File })
            session.Ledger.KeepValue(action.LedgerName, step.Key, attempt.Duration);
        var outputs = action
            .Outputs.Zip(attempt.Made, (path, made) =>
                session.Plan.Made[path] = step.RestOn(
                    senses.World.Learn(SubjectOf(path, made.Status.Kind), made.Reading)
                )
            )
            .ToArray();

        foreach (var name in attempt.RestsOnFarm ? RemoteExecutor.Variables : [])
            step.Observe(senses.Variables[name]);
        if (
            action is { Terms: null, Kind: ActionKind.File }
            && (attempt.Classification!.Kind == RunKind.Acting || !action.Recipe.IsCached)
        )
        {
            step.RestOn(senses.World.ObserveAfresh(senses.LastRuns[action.LedgerName]));
        }

        var sides = new SideRecorder(session, attempt).Record();
        job.Safekeeping?.End(hasSucceeded: true);
        var changed = inputs.RestOnDeclared(attempt);
        var listed = inputs.RestOnDiscovered(attempt);
        var observed = session.Observed.Of(attempt, listed, sides.Facts);
        var makers = attempt.Observation is { RunsBuild: true } || action.Terms is not null
            ? []
            : new MissingEdges(session, action).Check(listed, observed);
        if (inputs.AreKnown(attempt, changed, listed, observed) && job.IsCacheable)
        {
            var isReplayable =
                sides.IsReplayable
                && (
                    action.Terms is null
                    || (attempt.Classification!.Kind == RunKind.Pure && !targets.GathersByOrder(action, observed))
                );
            attempt.Captured = isReplayable ? attempt.Captured : null;
            session.Cache.Record(
                attempt,
                [.. action.Terms?.Cached ?? [], .. listed.Select(input => input.Cached)],
                [.. observed.Select(input => input.Cached)]
            );
        }

        sides.Facts.ForEach(side => session.Plan.Made[side.Name] = side);
        var generated = listed
            .Select(input => input.File.Name)
            .Where(path => session.Ledger.Find(path) is { Origin: OutputOrigin.Created, Owner: null });
        var printed = action.GivesText ? new Text(attempt.Output.TextOf(isError: false).TrimEnd()) : null;
        List<Fact> seen = [.. observed.Select(input => input.Fact), .. sides.Facts];
        seen.ForEach(fact => step.RestOn(fact));
        var result = new RunResult(new([.. outputs, .. sides.Facts]), ListValue.Of(generated), printed)
        {
            Observed = seen.Count,
            Makers = [.. makers],
            Altered = [.. sides.Altered],
            Probes = expansion?.Used ?? [],
            Given = expansion?.Given ?? [],
        };
        return session.Run.Remember(job, result.ToValue());

        Subject SubjectOf(string path, FileKind kind) =>
            action.Terms is not null && kind == FileKind.Folder ? senses.Presence[path] : senses.Output(path, kind);
    }

    /// <returns>Null if the job is to be tried again.</returns>
    public Expr? Fail(Attempt attempt, CommandFault fault)
    {
        var job = attempt.Job;
        var isInterrupted = job.Stop.IsRequested || job.IsOutdated;
        if (job.Action.Terms is not null)
            targets.Reconsider(attempt);

        // Its side files stay until the next try, since one may be the log that tells what went wrong.
        senses.World.Invalidate();
        var sides = new SideRecorder(session, attempt).Record();
        var willRetry =
            !isInterrupted
            && !sides.HasPatched
            && attempt.RefusedProgram is null
            && ++job.Failures <= job.Action.Recipe.Retries;
        var ending =
            isInterrupted ? Ending.Interrupted
            : fault.IsIgnored ? Ending.Ran
            : Ending.Failed;
        End(attempt, ending == Ending.Failed ? fault with { WillRetry = willRetry } : null);
        if (ending == Ending.Ran)
            session.Tally.Ran++;
        else if (ending == Ending.Failed && !willRetry)
            session.Tally.Failed++;
        var observed = session.Observed.Of(attempt, listed: [], sides.Facts);
        Discard(job, attempt, isInterrupted);
        job.IsAppending = false;
        if (job.Safekeeping?.Refusal is { } refusal)
            session.Diagnostics.Fail(new BuildException($"the recipe for '{job.Action.Target}' {refusal}"));
        if (attempt.RefusedProgram is { } program)
        {
            var (action, subject) = (job.Action, $"the command for '{job.Action.Target}'");
            session.Diagnostics.Fail(session.Observing.GiveUp(action.LedgerName, subject, program, action.Place));
        }
        if (job.Action.Recipe.Runner is { } runner)
            return HandOver(runner, attempt, ending, observed);
        if (willRetry)
            return null;
        if (isInterrupted)
            return Failure.Instance;
        session.Diagnostics.HasFailed = true;
        new MissingEdges(session, job.Action).Suggest(observed);
        session.Changes?.NoteFailure(attempt, observed);
        return session.Run.Remember(job, Failure.Instance);
    }

    /// <summary>What a failure means is for the Makefile to say, so the call still gets a value.</summary>
    private Fact HandOver(IRecipeRunner runner, Attempt attempt, Ending ending, List<ObservedInput> observed)
    {
        attempt.Job.Step.MarkVolatile();
        if (ending == Ending.Failed)
            session.Changes?.NoteFailure(attempt, observed);
        runner.Conclude(ending, attempt.Output);
        return senses.Names.Effect(attempt.Job.Action.Target);
    }

    /// <summary>Asked again with the lock held, since another build may have come between.</summary>
    private bool CanAppend(Job job) =>
        job.Action is { Extension.Last.Key: var last } action
        && action.Outputs.All(path =>
            session.Ledger.Find(path)?.Key == last && session.Outputs.StatusOf(path) == OutputStatus.AsLeft
        )
        && session.Cache.Find(job.Step.Key, action) is null;

    private Expr? LookAgain(Job job)
    {
        var outputs = job.Action.Outputs;
        if (
            job.HasWaited
            || outputs.Any(path => session.Outputs.StatusOf(path) is not (OutputStatus.AsLeft or OutputStatus.Absent))
            || session.Ledger.SidesOf(job.Action.LedgerName).Any(side => side.IsMarked)
        )
        {
            session.Ledger.Refresh();
        }

        if (
            outputs is not [var target, ..]
            || session.Ledger.Find(target) is not { } entry
            || entry.Key != job.Step.Key
            || disk.Stat(target, followLink: false).Kind == FileKind.Absent
        )
        {
            return null;
        }

        // An older entry's record was there to be judged by, unless it was held back. Looking again slows restoring.
        var wasHeldBack = session.Checkpoints.AskOthers();
        var isJudged = entry.Written == job.Action.Terms?.JudgedBy.Entry;
        if (isJudged && !wasHeldBack && !session.Ledger.MayNotKnowOf(entry.Written))
            return null;
        session.SingleCache.Refresh();
        if (job.Action.Terms?.IsDoneSince(session, entry) == false)
            return null;
        senses.World.Invalidate();
        return job.Step.Replay();
    }

    /// <summary>Unobserved, such a program may leave any files, which no restore would bring back.</summary>
    private static bool IsBuildTool(DeclaredInput input) =>
        input.IsTool && Senses.Display(input.Fact) is var program
        && (KnownPrograms.TraitsOf(program).Has(ProgramTraits.Builds) || Paths.NameOf(program) == "cmake");

    private void Discard(Job job, Attempt? attempt, bool isInterrupted = false)
    {
        try
        {
            session.Outputs.Release(job.Sides, made: []);
            if (job.Action.Terms is { Last: var last })
                targets.Abandon(job, RunClassifier.AfterFailure(last, attempt?.Classification, isInterrupted));
            else if (attempt is null || job.IsAppending)
                session.Outputs.Discard(job.Cleared, startedAt: 0, written: null);
            else
                session.Outputs.Discard(job.Cleared, attempt.StartedAt, attempt.Observation?.AllWritten);
            job.Safekeeping?.End(hasSucceeded: false);
        }
        catch (IOException error)
        {
            // The mark stays, so what is left will not be taken for finished work.
            session.Host.Report(
                new Warning($"cannot tidy up after the command for '{job.Action.Target}': {error.Message}")
            );
            job.Cleared.Clear();
        }
    }

    private void End(Attempt attempt, CommandFault? fault)
    {
        attempt.Job.Changing.ForEach(senses.Files.StopPretending);
        attempt.Job.Changing.Clear();

        // No command declares all that it writes.
        senses.World.InvalidateAllBut(inputs.UntouchedBy(attempt));
        session.LastWriteSeen = disk.Clock.Now;
        attempt.Job.Safekeeping?.NoteEntries();
        if (attempt.Job.Action.Terms is null)
            session.Making?.CatchUp(attempt.Job.Step);
        session.Progress.Finish(attempt, fault);
    }
}
