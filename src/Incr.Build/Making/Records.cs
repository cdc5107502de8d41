namespace Incr.Build;

/// <summary>Whether the record of a Makefile's command still holds, allowing for what other recipes do.</summary>
internal sealed class Records(Session session, TrackedFileSystem fileSystem)
{
    private readonly Senses senses = session.Senses;
    private readonly Ledger ledger = session.Ledger;

    /// <summary>What the intermediate files that are gone would hold.</summary>
    private readonly Dictionary<Subject, Fact> assumed = [];

    /// <summary>The record of a target's last run; null if incr has never run it, or that run left none.</summary>
    public SingleReduction? Of(string target) =>
        ledger.Find(target) is { } entry ? session.SingleCache.Find(entry.Key) : null;

    /// <summary>
    /// The record of the run that left the target as it is. When two inner builds write at once, the store may give an
    /// older one, which would pass a changed prerequisite for an unchanged one.
    /// </summary>
    public SingleReduction? OfPresent(string target) =>
        Of(target) is { } record
        && ledger.Find(target)!.Content is var left
        && Array.Exists(record.Facts, fact => fact.Digest == left && fact.Name == target)
            ? record
            : null;

    /// <summary>The kind of a target's last run; null if incr has never run it.</summary>
    public Classification? ClassificationOf(LedgerEntry? entry) =>
        entry is not { Owner: null } || entry.Key == default ? null
        : entry.Classification ?? RunClassifier.OfUnclassified(HasCompiled(entry));

    /// <summary>The files that the rule named for a target's last run.</summary>
    public IEnumerable<string> PrerequisitesOf(string target) =>
        Of(target) is { Result: { } value } record && RunResult.From(value) is { } result
            ? record
                .Facts.SkipLast(result.Observed)
                .Where(fact => fact.Subject.Sense == senses.Files)
                .Concat(
                    KeyParts
                        .From(session.Codec.ReadArguments(new ByteReader(record.Call)))
                        .Inputs.Items.Cast<Fact>()
                )
                .Select(Senses.Display)
                .Except(result.Outputs.Items.Select(output => $"{output}"))
            : [];

    public void Assume(Fact value) => assumed[value.Subject] = value;

    /// <summary>An output as it is now.</summary>
    public Fact Look(string path) =>
        session.Host.Disk.Stat(path, followLink: false).Kind is var kind && kind == FileKind.Folder
            ? senses.World.Observe(senses.Presence[path])
            : senses.World.Observe(senses.Output(path, kind));

    /// <summary>An input as it is now, or as it is assumed to be.</summary>
    public Fact See(Subject subject) =>
        senses.World.Observe(subject) is var now && assumed.Count > 0 && !FileSense.Exists(now)
            ? assumed.GetValueOrDefault(subject, now)
            : now;

    /// <summary>Makes the step rest on the command's record, if that holds.</summary>
    /// <param name="step">The target's.</param>
    /// <param name="run">Today's call.</param>
    /// <param name="action">What that would run.</param>
    /// <param name="mayBeAbsent">Whether the target is an intermediate file that is gone.</param>
    public Recalled Recall(Step step, Call run, BuildAction action, bool mayBeAbsent)
    {
        var record = session.SingleCache.Find(run.Key);
        if (record?.Result is not { } value || RunResult.From(value) is not { } result)
            return default;

        var sides = result.SidesOf(action).Select(side => side.Name).ToHashSet();
        var (present, replaced) = (new List<Fact>(record.Facts.Length), new List<string>());
        var isSuperseded = false;
        foreach (var stored in record.Facts)
        {
            var fact = session.Run.DependsOnCommand(stored) ? session.Run.Restate(action, stored) : stored;
            var isSide = sides.Contains(fact.Name);
            present.Add(isSide ? Look(fact.Name) : senses.World.Observe(fact.Subject));
            if (isSide && FileSense.Exists(present[^1]) && ledger.Find(fact.Name) is { IsLive: true } side)
            {
                if (side.Content != present[^1].Digest)
                    replaced.Add(fact.Name);
                else if (side.Content != fact.Digest && side.Owner == action.LedgerName && !side.IsShared)
                    return new() { Cause = $"a run that failed has written '{fileSystem.Spelled(fact.Name)}'" };
                isSuperseded |= present[^1].Digest != stored.Digest;
            }
            if (!(isSide ? IsInPlace(present[^1], action) : Holds(fact, action, mayBeAbsent)))
                return default;
        }

        if (action.Terms!.FindUncovered(session, record.Facts.Select(fact => fact.Name)) is not null)
            return default;
        if (Array.Find(result.Probes, probe => !session.Making!.Probes.StillAnswers(step, probe)) is { } changed)
            return new() { Cause = $"the answer of $(shell {ProgramOf(changed)} ...) may have changed" };
        if (session.Rules!.Set.IsStrict)
            CheckStrictly(action, value, record);

        present.ForEach(fact =>
            step.RestOn(
                (sides.Contains(fact.Name) && IsDepfile(fact.Name) ? fileSystem.ListingWith(fact.Name) : null) ?? fact
            )
        );
        return new()
        {
            Outputs = [.. result.Outputs.Items.Cast<Fact>()],
            ReplacedSides = replaced,
            HasOtherSides = isSuperseded,
        };

        // Its arguments may hold a password.
        static string ProgramOf(RecordedProbe probe) =>
            probe.Question is [.., ['-', .., 'c'], var script]
                ? ScriptOutline.Of(script).Programs.FirstOrDefault("sh")
                : probe.Question[1];
    }

    /// <summary>A side file of a command's that holds somebody's work, as a database does once it is used.</summary>
    public string? FindEditedSide(BuildAction action) =>
        session
            .SideFiles.OwnOf(action)
            .FirstOrDefault(side => side.IsLive && session.Outputs.StatusOf(side.Path) == OutputStatus.Edited)
            ?.Path;

    /// <summary>Whether the last run for a target was given a variable that is not given today.</summary>
    public bool LacksGiven(string target, Predicate<string> isGiven) =>
        Of(target)?.Result is { } value
        && RunResult.From(value) is { } result
        && !Array.TrueForAll(result.Given, isGiven);

    /// <summary>Whether the last run for a target is on record as an observed one.</summary>
    public bool WasObserved(string target) =>
        Of(target) is { } record
        && KeyParts.From(session.Codec.ReadArguments(new ByteReader(record.Call))).Keys.Find(KeyBuilder.ObservedKey)
            is not null;

    /// <summary>
    /// Whether the command that made a target on the side, as <c>cc -c *.c</c> does, took in all its prerequisites and
    /// is up to date. make would then find the target new enough in a clean build, and never run its recipe.
    /// </summary>
    public bool IsKeptUpBy(string owner, Step step, MakeTerms terms)
    {
        if (terms.IsAlways || Of(owner) is not { } record)
            return false;
        var files = Array.FindAll(record.Facts, fact => fact.Subject.Sense == senses.Files);
        if (terms.FindUncovered(session, files.Select(fact => fact.Name)) is not null || !senses.World.AllHold(files))
            return false;
        Array.ForEach(files, fact => step.RestOn(fact));
        return true;
    }

    public void CheckStrictly(BuildAction action, Expr value, SingleReduction record)
    {
        if (RunResult.From(value) is { } result)
            new StrictCheck(session, action).Check(result, record.Facts);
    }

    /// <summary>Only a pure run is redone for a side file that is gone. One that has been changed is kept.</summary>
    private bool IsInPlace(Fact side, BuildAction action) =>
        FileSense.Exists(side) || action.Terms!.Last?.Kind != RunKind.Pure || IsTidiedAway(side.Name, action);

    private bool Holds(Fact fact, BuildAction action, bool mayBeAbsent)
    {
        var now = See(fact.Subject);
        if (now.Digest == fact.Digest)
            return true;
        if (action.Outputs.Contains(fact.Name))
            return FileSense.Exists(now) ? now.Digest == ledger.Find(fact.Name)?.Amended : mayBeAbsent;

        return !FileSense.Exists(now)
            && (
                assumed.ContainsKey(senses.Files[Senses.Display(fact)])
                || (fact.Subject.Sense == senses.Presence && IsTidiedAway(fact.Name, action))
            );
    }

    /// <summary>Whether a folder or a side file is gone because another recipe has removed it.</summary>
    private bool IsTidiedAway(string path, BuildAction action) =>
        ledger.Find(path) is { Owner: { } last, IsLive: false, Origin: not OutputOrigin.ParentFolder } && last != action.LedgerName;

    private bool IsDepfile(string side) => ledger.Find(side)?.Traits.HasFlag(SideTraits.PlainDepfile) == true;

    /// <summary>libtool's target is a text, and its object a side file.</summary>
    private bool HasCompiled(LedgerEntry target) =>
        Of(target.Path) is { } record
        && record.Facts.Any(fact =>
            fact.Subject.Sense is ToolSense or FileSense
            && KnownPrograms.TraitsOf(Senses.Display(fact)).Has(ProgramTraits.Toolchain)
        )
        && ledger.SidesOf(target.Path).Prepend(target).Any(entry => session.Host.Disk.IsObjectFile(entry.Path));
}

/// <summary>What came of checking a target's record.</summary>
internal readonly record struct Recalled
{
    /// <summary>Those in the record; null if it does not hold.</summary>
    public Fact[]? Outputs { get; init; }

    /// <summary>Why it does not, if no fact in it tells.</summary>
    public string? Cause { get; init; }

    /// <summary>If it holds: the side files that somebody has changed since.</summary>
    public List<string>? ReplacedSides { get; init; }

    /// <summary>If it holds: whether a person or another recipe has written any of its side files since.</summary>
    public bool HasOtherSides { get; init; }
}
