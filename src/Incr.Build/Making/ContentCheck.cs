namespace Incr.Build;

/// <summary>
/// Judges a Makefile's targets by what they were made from, and falls back on make's times where that is not known.
/// </summary>
public sealed class ContentCheck
{
    private readonly Session session;
    private readonly Making making;
    private readonly Senses senses;
    private readonly Ledger ledger;
    private readonly Records records;

    internal ContentCheck(Session session, Making making)
    {
        (this.session, this.making) = (session, making);
        (senses, ledger, records) = (session.Senses, session.Ledger, new(session, making.FileSystem));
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
        var path = making.FileSystem.Canonical(name);
        var status = session.Host.Disk.Stat(path, followLink: true);
        var isFolder = status.Kind == FileKind.Folder;
        var fact = step.Observe(isFolder ? senses.Presence[path] : senses.Files[path]);
        if (status.Kind == FileKind.Absent)
            return making.Always(path);
        if (!rule.HasRecipe || !(isFolder ? rule.HasPrerequisites : status is { Kind: FileKind.File, Size: 0 }))
            return fact;

        // Two commands may leave it equally empty, so only its time tells that another has run since.
        var isOwn = ledger.Find(path) is { IsStartedTarget: true };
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
        (records.Of(making.FileSystem.Canonical(name))?.Facts ?? [])
            .Where(fact => fact.Subject.Sense == senses.Files && !Path.IsPathRooted(fact.Name))
            .Select(fact => ledger.Find(fact.Name))
            .OfType<LedgerEntry>()
            .Select(entry => making.FileSystem.Spelled(entry.Owner ?? entry.Path));

    /// <summary>The value of a target whose recipe a dry run has only shown.</summary>
    public Fact Pretend(Step step, string name)
    {
        var path = making.FileSystem.Canonical(name);
        step.MarkVolatile();
        senses.Files.PretendChanged(path);
        return senses.World.ObserveAfresh(senses.Files[path]);
    }

    /// <summary>The value of an intermediate file that is gone, if it would be made as it last was.</summary>
    public Fact? Foresee(Step step, RecipeOutline work)
    {
        var (run, action) = CallFor(step, work);
        return !action.Terms!.IsAlways && ledger.Find(action.LedgerName)?.Key == run.Key
            ? records.Recall(step, run, action, mayBeAbsent: true).Outputs?.FirstOrDefault()
            : null;
    }

    /// <summary>Call it with such a value before judging what needs it.</summary>
    public void Assume(Fact value) => records.Assume(value);

    /// <param name="step">The target's. If it is fresh, the step rests on its record.</param>
    /// <param name="work">To be judged.</param>
    /// <param name="isForced">Whether it is due in any case.</param>
    public Judgement Judge(Step step, RecipeOutline work, bool isForced)
    {
        var (run, action) = CallFor(step, work);
        return new DirtyCheck(session, records, step, work, run, action).Judge(isForced);
    }

    /// <summary>Call it before a recipe that is due is expanded for real.</summary>
    public RecipeExpansionLog BeginExpansion(Step step, Change change) => new(session, making.Probes, step, change.Work);

    /// <summary>Whether the last run for a target may be skipped where make would run it.</summary>
    public bool IsPure(string name) =>
        records.ClassificationOf(ledger.Find(making.FileSystem.Canonical(name)))?.Kind == RunKind.Pure;

    /// <summary>Runs or restores work that is due.</summary>
    /// <param name="change">That calls for it.</param>
    /// <param name="recipe">Expanded for real.</param>
    /// <param name="expanded">What is known of that.</param>
    public Expr Run(Change change, Recipe recipe, ExpandedRecipe expanded)
    {
        var (action, work, gist) = ((BuildAction)change.Run.Aside!, change.Work, expanded.Gist);
        var text = PrefixMaps.WithoutRoot(string.Join('\n', gist), session.Host.Disk.Root);
        var salt = Digest.Of(text).With(action.Terms!.Prerequisites.FirstOrDefault()?.Digest ?? default);
        var answers = expanded.Expansion.ExportedAnswers;
        var isUnasked = !expanded.IsAskedFor && work.CauseByTime() is null;
        var isWhole = gist.SequenceEqual(work.Outline.Select(script => script.KeyText));
        var terms = action.Terms with
        {
            Salt = answers == default ? salt : salt.With(answers),
            HasUnknowns = work.HasUnknowns,
            Expansion = expanded.Expansion,
            IsUnasked = isUnasked,
            MayDoMoreThanMake = isUnasked || (work.AsksWhatIsNew && expanded.HasMoreNews && change.TargetStays),
            ContinuedRun =
                work.AsksWhatIsNew && !expanded.HasAllNews && !action.Terms.IsAlways ? change.LastKey : null,
            JudgedBy = (ledger.Find(action.LedgerName)?.Written, records.Of(action.LedgerName)?.Facts),
        };

        // Kbuild's recipes need FORCE only to be expanded, and then come to nothing or to a command like any other.
        if (terms.IsAlways && work.AsksWhatIsNew && isWhole)
            terms = terms with { IsAlways = false, DecidesItself = true };

        action = action with
        {
            Recipe = recipe with { IsCached = action.IsObserved && !terms.IsAlways },
            Terms = terms,
        };
        var call = new Call(session.Run, change.Run.Arguments) { Aside = action, IsDue = true };
        return call.Then(value =>
        {
            if (session.Rules!.Set.IsStrict && session.SingleCache.Find(call.Key) is { } record)
                records.CheckStrictly(action, value, record);
            return value;
        });
    }

    private (Call Run, BuildAction Action) CallFor(Step step, RecipeOutline work)
    {
        var outputs = Array.ConvertAll(work.Targets, making.FileSystem.Canonical);
        making.TakeInOthersWork(suspects: Array.FindAll(outputs, MayBeOthersWork));
        var named = work.Outline.SelectMany(script => ScriptOutline.VariablesIn(script.KeyText));
        var environment =
            from name in named.Union(KeyBuilder.CompilerVariables).Union(["PATH"])
            let value = work.Exports.ValueOf(name)
            where value is not null
            select new EnvironmentVariable(name, value, value);
        var recipe = new Recipe(work.Outline, [.. environment]) { Ignored = ["PATH"], IsObserved = work.MayBeObserved };
        var action = making.CommandFor(step, ActionKind.File, outputs, recipe);

        // With -MP, a header that is gone looks like FORCE.
        var isAlways = work.Prerequisites.Any(value => Making.IsAlways(value) && !WasAFile(value, action));
        var files = work.Prerequisites.Where(value => value.Subject.Sense == senses.Files).Select(file => file.Subject);
        var terms = new MakeTerms([.. files.Distinct().Select(records.See)])
        {
            IsAlways = isAlways,
            IsDeclaredPure = work.IsDeclaredPure,
            HasPrerequisites = work.Prerequisites is not [],
            Last = RunClassifier.AsDeclared(records.ClassificationOf(ledger.Find(action.LedgerName)), work.IsDeclaredPure),
            Exports = work.Exports,
        };
        var stamps = work.Prerequisites.Where(value => value.Subject.Sense == senses.Names && !Making.IsAlways(value));
        var run = session.RunCalls.For(step, action with { Terms = terms }, stamps);
        return (run, (BuildAction)run.Aside!);
    }

    /// <summary>By its time, what another build has half written would pass for a finished file.</summary>
    private bool MayBeOthersWork(string output) =>
        session.Host.Disk.Stat(output, followLink: false) is { Kind: not FileKind.Absent, Changed: var changed }
        && ledger.MayNotKnowOf(changed)
        && records.Look(output).Digest != ledger.Find(output)?.Content;

    private bool WasAFile(Fact absent, BuildAction action) =>
        records.Of(action.LedgerName) is { } last
        && senses.Files[Senses.Display(absent)] is var file
        && Array.Exists(last.Facts, fact => fact.Subject == file && FileSense.Exists(fact));
}

/// <summary>A recipe that is due, as its real expansion has turned out.</summary>
/// <param name="Gist">What of its text counts, which may be more than its outline showed.</param>
/// <param name="Expansion">What else went into it.</param>
public sealed record ExpandedRecipe(IReadOnlyList<string> Gist, RecipeExpansionLog Expansion)
{
    /// <summary>Whether a flag such as <c>-B</c> would have make run it too.</summary>
    public required bool IsAskedFor { get; init; }

    /// <summary>Whether <c>$?</c> has a prerequisite that make would leave out.</summary>
    public required bool HasMoreNews { get; init; }

    /// <summary>Whether <c>$?</c> has them all.</summary>
    public required bool HasAllNews { get; init; }
}
