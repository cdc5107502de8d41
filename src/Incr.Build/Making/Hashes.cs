namespace Incr.Build;

/// <summary>
/// Judges a Makefile's targets by what they were made from, and falls back on make's times where that is not known.
/// </summary>
public sealed class Hashes
{
    private readonly Session session;
    private readonly Making making;
    private readonly Senses senses;
    private readonly Ledger ledger;
    private readonly TargetKeeper targets;
    private readonly long beganAt;

    /// <summary>What the intermediate files that are gone would hold.</summary>
    private readonly Dictionary<string, Fact> assumed = [];

    internal Hashes(Session session, Making making, long beganAt) =>
        (this.session, this.making, senses, ledger, targets, this.beganAt) = (
            session,
            making,
            session.Senses,
            session.Ledger,
            new(session),
            beganAt
        );

    /// <summary>
    /// What a target means to those that need it: its content. An empty file or a folder that a recipe makes from other
    /// things is a stamp, and stands for the run that made it.
    /// </summary>
    /// <param name="step">The target's, which has ended its work.</param>
    /// <param name="name">As the Makefile has it.</param>
    /// <param name="rule">Whether a recipe makes it, and whether that has prerequisites.</param>
    public Fact ValueOf(Step step, string name, (bool HasRecipe, bool HasPrerequisites) rule)
    {
        var path = making.Sight.Canonical(name);
        var status = session.Host.Disk.Stat(path, followLink: true);
        var fact = step.Observe(status.Kind == FileKind.Folder ? senses.Presence[path] : senses.Files[path]);
        if (status.Kind == FileKind.Absent)
            return making.Always(path);
        var isStamp =
            rule.HasRecipe
            && (status.Kind == FileKind.Folder ? rule.HasPrerequisites : status is { Kind: FileKind.File, Size: 0 });
        if (!isStamp)
            return fact;

        // Two commands may leave it equally empty, so only its time tells that another has run since.
        var time = status.Kind == FileKind.Folder && IsOwn(ledger.Find(path)) ? null : step.Observe(senses.Times[path]);
        return senses.Names.Stamp(path, RunBehind(path) ?? time?.Digest ?? default);
    }

    /// <summary>The targets whose files the last run for a target has read, as the Makefile would name them.</summary>
    public IEnumerable<string> MakersOfWhatWasRead(string name)
    {
        var last = session.SingleCache.Find(ledger.Find(making.Sight.Canonical(name))?.Key ?? default);
        return (last?.Facts ?? [])
            .Where(fact => fact.Subject.Sense == senses.Files && !Path.IsPathRooted(fact.Name))
            .Select(fact => ledger.Find(fact.Name))
            .OfType<LedgerEntry>()
            .Select(entry => making.Sight.Spelled(entry.Owner ?? entry.Path));
    }

    /// <summary>The value of a target whose recipe a dry run has only shown.</summary>
    public Fact Pretend(Step step, string name)
    {
        var path = making.Sight.Canonical(name);
        step.MarkVolatile();
        senses.Files.PretendChanged(path);
        return senses.World.ObserveAfresh(senses.Files[path]);
    }

    /// <summary>The value of an intermediate file that is gone, if it would be made as it last was.</summary>
    public Fact? Assume(Step step, Work work)
    {
        var (run, command) = CallFor(step, work);
        if (
            command.Terms!.IsAlways
            || ledger.Find(command.Record)?.Key != run.Key
            || Recall(step, run, command, mayBeAbsent: true) is not [var target, ..]
        )
        {
            return null;
        }

        return target;
    }

    /// <summary>
    /// For a value that <see cref="Assume(Step, Work)"/> gave in an earlier build, and that still holds.
    /// </summary>
    public void Assume(Fact value) => assumed[value.Name] = value;

    /// <param name="step">The target's. If it is fresh, the step rests on its record.</param>
    /// <param name="work">To be judged.</param>
    /// <param name="isForced">Whether it is due in any case.</param>
    public Judgement Judge(Step step, Work work, bool isForced)
    {
        var (run, command) = CallFor(step, work);
        var (entry, terms) = (ledger.Find(command.Record), command.Terms!);
        var now = Look(command.Record);
        if (isForced || entry is { IsMarked: true } || !FileSense.Exists(now))
            return Due(run, command, work);
        if (entry is { Owner: { } owner } && now.Digest == entry.Left && IsKeptUpBy(owner, step, terms))
            return new Judgement(Finding.Fresh);
        if (!IsOwn(entry) || now.Digest != entry!.Left)
        {
            var isEdited = IsOwn(entry) && targets.IsHandiwork(command.Record);
            return work.CauseByTime() is { } cause
                ? Due(run, command, work) with { Causes = () => [cause], FormerText = () => null, IsNews = null }
                : new Judgement(isEdited ? Finding.Edited : Finding.Adopted) { RestsOnTimes = true };
        }

        if (terms.IsAlways || (!command.IsObserved && work.CauseByTime() is not null))
            return Due(run, command, work);
        if (
            entry.Key == run.Key
                ? Recall(step, run, command, mayBeAbsent: false) is not null
                : HasYielded(entry, run, work)
        )
        {
            return new Judgement(Finding.Fresh) { RestsOnTimes = !command.IsObserved || entry.Key != run.Key };
        }

        return Due(run, command, work);
    }

    /// <summary>Runs or restores work that is due.</summary>
    /// <param name="judgement">That says so.</param>
    /// <param name="recipe">Expanded for real.</param>
    /// <param name="text">What of that counts, which may be more than its outline showed.</param>
    public Expr Run(Judgement judgement, Recipe recipe, string text)
    {
        var command = (Command)judgement.Run!.Aside!;
        var terms = command.Terms! with
        {
            Salt = Digest.Of(text).With(command.Terms.Prerequisites.FirstOrDefault()?.Digest ?? default),
        };
        command = command with
        {
            Recipe = recipe with { IsCached = command.IsObserved && !terms.IsAlways },
            Terms = terms,
        };
        var call = new Call(session.Run, judgement.Run.Arguments) { Aside = command, IsDue = true };
        return call.Then(value =>
        {
            if (
                session.Rules!.Set.IsStrict
                && RunResult.From(value) is { } result
                && session.SingleCache.Find(call.Key) is { } record
            )
            {
                new Strictness(session, command).Check(result, record.Facts);
            }

            return value;
        });
    }

    /// <summary>Whether incr has started its command, as a target and not on the side of another.</summary>
    private static bool IsOwn(LedgerEntry? entry) =>
        entry is { Owner: null } && entry.Key != default && entry.Left != default;

    private (Call Run, Command Command) CallFor(Step step, Work work)
    {
        making.TakeInOthersWork();
        var named = work
            .Outline.SelectMany(script => ScriptOutline.VariablesIn(script.KeyText))
            .Union(RunCalls.CompilerVariables)
            .Append("PATH");
        Assignment[] environment =
        [
            .. named
                .Distinct()
                .SelectMany(name =>
                    work.Exported(name) is { } value ? [new Assignment(name, value, value)] : Array.Empty<Assignment>()
                ),
        ];
        var recipe = new Recipe(work.Outline, environment) { Ignored = ["PATH"] };
        var command = making.CommandFor(
            step,
            RuleKind.File,
            Array.ConvertAll(work.Targets, making.Sight.Canonical),
            recipe
        );
        var entry = ledger.Find(command.Record);

        // With -MP, a header that is gone looks like FORCE.
        var isAlways = work.Prerequisites.Any(value =>
            Making.IsAlways(value) && !WasAFile(Senses.Display(value), entry)
        );
        var files = work
            .Prerequisites.Where(value => value.Subject.Sense == senses.Files)
            .DistinctBy(file => file.Subject);
        var terms = new MakeTerms([.. files.Select(file => See(file.Subject))])
        {
            IsAlways = isAlways,
            KeepsTargets = isAlways || work.IsPrecious,
            JudgedEntry = entry?.Written,
        };
        var stamps = work.Prerequisites.Where(value => value.Subject.Sense == senses.Names && !Making.IsAlways(value));
        var run = session.RunCalls.For(step, command with { Terms = terms }, stamps);
        return (run, (Command)run.Aside!);
    }

    private bool WasAFile(string name, LedgerEntry? entry) =>
        entry is not null
        && session.SingleCache.Find(entry.Key) is { } last
        && Array.Exists(last.Facts, fact =>
            fact.Name == name && fact.Subject.Sense == senses.Files && FileSense.Exists(fact)
        );

    private Fact Look(string path) =>
        session.Host.Disk.Stat(path, followLink: false).Kind is var kind && kind == FileKind.Folder
            ? senses.World.Observe(senses.Presence[path])
            : senses.World.Observe(senses.Output(path, kind));

    private Fact See(Subject subject) =>
        senses.World.Observe(subject) is var now
        && assumed.Count > 0
        && subject.Sense == senses.Files
        && !FileSense.Exists(now)
            ? assumed.GetValueOrDefault(subject.Name, now)
            : now;

    /// <summary>Makes the step rest on the command's record, if that holds.</summary>
    /// <returns>The outputs in it; null if it does not hold.</returns>
    private Fact[]? Recall(Step step, Call run, Command command, bool mayBeAbsent)
    {
        if (
            session.SingleCache.Find(run.Key) is not { Result: { } value } record
            || RunResult.From(value) is not { } result
        )
        {
            return null;
        }

        Fact[] outputs = [.. result.Outputs.Items.Cast<Fact>()];
        var (sides, present) = (
            result.SidesOf(command).Select(side => side.Name).ToHashSet(),
            new List<Fact>(record.Facts.Length)
        );
        foreach (var stored in record.Facts)
        {
            var fact = stored.Subject.Sense == senses.Entries ? session.Run.Restate(command, stored) : stored;

            // A side file that somebody has changed is kept, as a target would be.
            var isSide = sides.Contains(fact.Name);
            present.Add(isSide ? Look(fact.Name) : senses.World.Observe(fact.Subject));
            var holds = isSide ? FileSense.Exists(present[^1]) : See(fact.Subject).Digest == fact.Digest;
            if (
                !holds
                && (
                    FileSense.Exists(present[^1])
                    || !(command.Outputs.Contains(fact.Name) ? mayBeAbsent : IsScratch(fact, isSide, command))
                )
            )
            {
                return null;
            }
        }

        if (command.Terms!.FindUncovered(session, record.Facts.Select(fact => fact.Name)) is not null)
            return null;
        if (session.Rules!.Set.IsStrict)
            new Strictness(session, command).Check(result, record.Facts);
        present.ForEach(fact => step.RestOn(fact));
        return outputs;
    }

    /// <summary>Whether a folder or a side file is gone because another recipe has tidied it away.</summary>
    private bool IsScratch(Fact fact, bool isSide, Command command) =>
        (isSide || fact.Subject.Sense == senses.Presence)
        && ledger.Find(fact.Name) is { Owner: { } last, IsLive: false, Origin: not Origin.Scaffold }
        && last != command.Record;

    /// <summary>
    /// Whether the command that made a target on the side, as <c>cc -c *.c</c> does, took in all its prerequisites and
    /// is up to date. make would then find the target new enough in a clean build, and never run its recipe.
    /// </summary>
    private bool IsKeptUpBy(string owner, Step step, MakeTerms terms)
    {
        if (terms.IsAlways || session.SingleCache.Find(ledger.Find(owner)?.Key ?? default) is not { } record)
            return false;
        var files = Array.FindAll(record.Facts, fact => fact.Subject.Sense == senses.Files);
        if (terms.FindUncovered(session, files.Select(fact => fact.Name)) is not null || !senses.World.AllHold(files))
            return false;
        Array.ForEach(files, fact => step.RestOn(fact));
        return true;
    }

    /// <summary>
    /// Of two builds within one that make a target in different ways, the first wins, as under make. That is noted, or
    /// the second would take its turn as soon as the first had nothing to do.
    /// </summary>
    private bool HasYielded(LedgerEntry entry, Call run, Work work)
    {
        var note = Ledger.PlaceOfValue(run.Key);
        if (
            (entry.Written < beganAt && ledger.Find(note)?.Key != entry.Key)
            || session.SingleCache.Find(entry.Key) is null
            || work.CauseByTime() is not null
        )
        {
            return false;
        }

        if (!session.Options.IsDryRun)
            ledger.KeepValue(note, entry.Key);
        return true;
    }

    private Digest? RunBehind(string path) =>
        ledger.Find(path) is { } entry && IsOwn(entry) && session.SingleCache.Find(entry.Key) is { } record
            ? record.Facts.Aggregate(entry.Key, (all, fact) => all.With(fact.Digest))
            : null;

    private Judgement Due(Call run, Command command, Work work)
    {
        var last = new Lazy<SingleReduction?>(() =>
            ledger.Find(command.Record) is { } entry ? session.SingleCache.Find(entry.Key) : null
        );
        var before = new Lazy<RunArguments?>(() =>
            last.Value is { } record
                ? RunArguments.From(session.Codec.ReadArguments(new ByteReader(record.Call)))
                : null
        );
        var known = new Lazy<HashSet<(Subject, Digest)>>(() =>
            [
                .. last.Value!.Facts.Concat(before.Value!.Inputs.Items.Cast<Fact>())
                    .Select(fact => (fact.Subject, fact.Digest)),
            ]
        );
        var stays = targets.Stays(command.Record, command.Terms!);
        return new Judgement(Finding.Due)
        {
            Run = run,
            Causes = () => CausesOf(run, command, work, last.Value),
            FormerText = () =>
                before.Value?.Scripts is ListValue scripts
                && $"{scripts}" != $"{RunArguments.From(run.Arguments).Scripts}"
                    ? string.Join('\n', scripts.Items)
                    : null,
            IsNews =
                !stays ? _ => true
                : last.Value is null || !command.IsObserved ? null
                : value => Making.IsAlways(value) || !known.Value.Contains((value.Subject, value.Digest)),
        };
    }

    private IReadOnlyList<string> CausesOf(Call run, Command command, Work work, SingleReduction? last)
    {
        if (last is null && ledger.Find(command.Record) is { IsMarked: false } entry && IsOwn(entry))
            return ["its last run failed, or an input changed while it ran"];
        if (last is null || command.Terms!.IsAlways)
            return work.CauseByTime() is { } cause ? [cause] : new Explanation(session).Causes(run.Arguments, command);
        var added = command.Terms.FindUncovered(session, last.Facts.Select(fact => fact.Name));
        return new Explanation(session).Causes(run.Arguments, command) is [_, ..] causes ? causes
            : added is not null ? [$"input '{added.Name}' is new"]
            : [work.CauseByTime() ?? "it is asked for"];
    }
}
