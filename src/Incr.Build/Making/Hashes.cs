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
    private readonly Records records;
    private readonly IMakefile makefile;

    internal Hashes(Session session, Making making, IMakefile makefile)
    {
        (this.session, this.making, this.makefile) = (session, making, makefile);
        (senses, ledger, targets, records) = (session.Senses, session.Ledger, new(session), new(session, making.Sight));
    }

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
        var isFolder = status.Kind == FileKind.Folder;
        var fact = step.Observe(isFolder ? senses.Presence[path] : senses.Files[path]);
        if (status.Kind == FileKind.Absent)
            return making.Always(path);
        if (!rule.HasRecipe || !(isFolder ? rule.HasPrerequisites : status is { Kind: FileKind.File, Size: 0 }))
            return fact;

        // Two commands may leave it equally empty, so only its time tells that another has run since.
        var isOwn = IsOwn(ledger.Find(path));
        var time = isFolder && isOwn ? null : step.Observe(senses.Times[path]);
        var run = isOwn ? records.Of(path) : null;
        return senses.Names.Stamp(
            path,
            run?.Facts.Aggregate(ledger.Find(path)!.Key, (all, each) => all.With(each.Digest))
                ?? time?.Digest
                ?? default
        );
    }

    /// <summary>The targets whose files the last run for a target has read, as the Makefile would name them.</summary>
    public IEnumerable<string> MakersOfWhatWasRead(string name) =>
        (records.Of(making.Sight.Canonical(name))?.Facts ?? [])
            .Where(fact => fact.Subject.Sense == senses.Files && !Path.IsPathRooted(fact.Name))
            .Select(fact => ledger.Find(fact.Name))
            .OfType<LedgerEntry>()
            .Select(entry => making.Sight.Spelled(entry.Owner ?? entry.Path));

    /// <summary>The value of a target whose recipe a dry run has only shown.</summary>
    public Fact Pretend(Step step, string name)
    {
        var path = making.Sight.Canonical(name);
        step.MarkVolatile();
        senses.Files.PretendChanged(path);
        return senses.World.ObserveAfresh(senses.Files[path]);
    }

    /// <summary>The value of an intermediate file that is gone, if it would be made as it last was.</summary>
    public Fact? Foresee(Step step, Work work)
    {
        var (run, command) = CallFor(step, work);
        return !command.Terms!.IsAlways && ledger.Find(command.Record)?.Key == run.Key
            ? records.Recall(step, run, command, mayBeAbsent: true)?.FirstOrDefault()
            : null;
    }

    /// <summary>Call it with such a value before judging what needs it.</summary>
    public void Assume(Fact value) => records.Assume(value);

    /// <param name="step">The target's. If it is fresh, the step rests on its record.</param>
    /// <param name="work">To be judged.</param>
    /// <param name="isForced">Whether it is due in any case.</param>
    public Judgement Judge(Step step, Work work, bool isForced)
    {
        var (run, command) = CallFor(step, work);
        var (entry, terms, now) = (ledger.Find(command.Record), command.Terms!, records.Look(command.Record));
        if (isForced || entry is { IsMarked: true } || !FileSense.Exists(now))
            return Due();
        if (now.Digest == entry?.Left && entry.Owner is { } owner && records.IsKeptUpBy(owner, step, terms))
            return new Judgement();
        if (!IsOwn(entry))
            return ByTime(edited: null);
        if (command.Outputs.FirstOrDefault(HasBeenReplaced) is { } replaced)
        {
            // What make has rebuilt is no better than the last record shows that it may be.
            return session.Host.Disk.MayBeHandiwork(replaced) ? ByTime(making.Sight.Spelled(replaced))
                : entry!.Key != run.Key || HasNewerInput(step, command.Record) ? Due()
                : ByTime(edited: null);
        }

        // A folder stays, so its recipe cannot start afresh, and a second 'mkdir' or 'git clone' would fail.
        if (now.Subject.Sense == senses.Presence && work.CauseByTime() is null)
            return ByTime(edited: null);
        if (terms.IsAlways || (!command.IsObserved && work.CauseByTime() is not null))
            return Due();
        var isFresh =
            entry!.Key == run.Key
                ? records.Recall(step, run, command, mayBeAbsent: false) is not null
                : HasYielded(step, entry, run, work);
        return isFresh ? new() { RestsOnTimes = !command.IsObserved || entry.Key != run.Key } : Due();

        Judgement ByTime(string? edited) =>
            work.CauseByTime() is null ? new() { RestsOnTimes = true, Edited = edited } : Due(hasRecord: false);

        Judgement Due(bool hasRecord = true) =>
            new(
                new Change(session, run, work, hasRecord ? records.Of(command.Record) : null)
                {
                    TargetStays = targets.Stays(command.Record, terms),
                    WasStarted = hasRecord && IsOwn(entry),
                }
            );
    }

    /// <summary>Runs or restores work that is due.</summary>
    /// <param name="change">That calls for it.</param>
    /// <param name="recipe">Expanded for real.</param>
    /// <param name="gist">What of that counts, which may be more than its outline showed.</param>
    public Expr Run(Change change, Recipe recipe, IReadOnlyList<string> gist)
    {
        var (command, work) = ((Command)change.Run.Aside!, change.Work);
        var text = PrefixMaps.WithoutRoot(string.Join('\n', gist), session.Host.Disk.Root);
        var first = command.Terms!.Prerequisites.FirstOrDefault();
        var terms = command.Terms with
        {
            Salt = Digest.Of(text).With(first?.Digest ?? default),
            HasUnknowns = work.HasUnknowns,
            AsksWhatIsNew = work.AsksWhatIsNew,
            MayDoMoreThanMake = !command.Terms.IsAlways && (work.AsksWhatIsNew || work.CauseByTime() is null),
            WasRemoved = change.WasStarted && !FileSense.Exists(records.Look(command.Record)),
            JudgedBy = (ledger.Find(command.Record)?.Written, records.Of(command.Record)?.Facts),
        };

        // Kbuild's recipes need FORCE only to be expanded, and then come to nothing or to a command like any other.
        if (terms.IsAlways && work.AsksWhatIsNew && gist.SequenceEqual(work.Outline.Select(script => script.KeyText)))
            terms = terms with { IsAlways = false, DecidesItself = true, KeepsTargets = work.KeepsTargets };
        command = command with
        {
            Recipe = recipe with { IsCached = command.IsObserved && !terms.IsAlways },
            Terms = terms,
        };
        var call = new Call(session.Run, change.Run.Arguments) { Aside = command, IsDue = true };
        return call.Then(value =>
        {
            if (session.Rules!.Set.IsStrict && session.SingleCache.Find(call.Key) is { } record)
                records.CheckStrictly(command, value, record);
            return value;
        });
    }

    /// <summary>Whether incr has started its command, as a target and not on the side of another.</summary>
    private static bool IsOwn(LedgerEntry? entry) =>
        entry is { Owner: null } && entry.Key != default && entry.Left != default;

    private (Call Run, Command Command) CallFor(Step step, Work work)
    {
        var outputs = Array.ConvertAll(work.Targets, making.Sight.Canonical);
        making.TakeInOthersWork(suspects: Array.FindAll(outputs, MayBeOthersWork));
        var named = work.Outline.SelectMany(script => ScriptOutline.VariablesIn(script.KeyText));
        var environment =
            from name in named.Union(RunCalls.CompilerVariables).Union(["PATH"])
            let value = work.Exported(name)
            where value is not null
            select new Assignment(name, value, value);
        var recipe = new Recipe(work.Outline, [.. environment]) { Ignored = ["PATH"] };
        var command = making.CommandFor(step, RuleKind.File, outputs, recipe);

        // With -MP, a header that is gone looks like FORCE.
        var isAlways = work.Prerequisites.Any(value => Making.IsAlways(value) && !WasAFile(value, command));
        var files = work.Prerequisites.Where(value => value.Subject.Sense == senses.Files).Select(file => file.Subject);
        var terms = new MakeTerms([.. files.Distinct().Select(records.See)])
        {
            IsAlways = isAlways,
            KeepsTargets = isAlways || work.KeepsTargets,
        };
        var stamps = work.Prerequisites.Where(value => value.Subject.Sense == senses.Names && !Making.IsAlways(value));
        var run = session.RunCalls.For(step, command with { Terms = terms }, stamps);
        return (run, (Command)run.Aside!);
    }

    /// <summary>By its time, what another build has half written would pass for a finished file.</summary>
    private bool MayBeOthersWork(string output) =>
        session.Host.Disk.Stat(output, followLink: false) is { Kind: not FileKind.Absent, Changed: var changed }
        && ledger.MayNotKnowOf(changed)
        && records.Look(output).Digest != ledger.Find(output)?.Left;

    private bool HasBeenReplaced(string output) =>
        records.Look(output) is var now && FileSense.Exists(now) && now.Digest != ledger.Find(output)?.Left;

    /// <summary>Whether anything that its last run read, named or not, is newer than the target.</summary>
    private bool HasNewerInput(Step step, string target)
    {
        var (disk, last) = (session.Host.Disk, records.Of(target));
        var made = disk.Stat(target, followLink: true).Modified;
        return (last?.Facts ?? [])
            .Where(fact => fact.Subject.Sense == senses.Files && ledger.Find(fact.Name)?.Owner != target)
            .Select(fact => step.Observe(senses.Times[fact.Name]))
            .Any(time => disk.Stat(time.Name, followLink: true).Modified > made);
    }

    private bool WasAFile(Fact absent, Command command) =>
        records.Of(command.Record) is { } last
        && senses.Files[Senses.Display(absent)] is var file
        && Array.Exists(last.Facts, fact => fact.Subject == file && FileSense.Exists(fact));

    /// <summary>
    /// Of two builds within one that make a target in different ways, the first wins, as under make. That is noted, or
    /// the second would take its turn as soon as the first had nothing to do.
    /// </summary>
    private bool HasYielded(Step step, LedgerEntry entry, Call run, Work work)
    {
        var note = Ledger.PlaceOfValue(run.Key);
        var isOthers = entry.Written >= makefile.BeganAt || (makefile.IsInner && ledger.Find(note)?.Key == entry.Key);
        if (!isOthers || work.CauseByTime() is not null || !records.IsKeptUpBy(entry.Path, step, new MakeTerms([])))
            return false;
        if (!session.Options.IsDryRun)
            ledger.KeepValue(note, entry.Key);
        return true;
    }
}
