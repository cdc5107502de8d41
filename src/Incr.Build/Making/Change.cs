namespace Incr.Build;

/// <summary>How a Makefile's work differs from its last run.</summary>
public sealed class Change
{
    private readonly Session session;

    /// <summary>Null if there is none to go by.</summary>
    private readonly SingleReduction? last;

    private bool? affectsAll;

    internal Change(Session session, Call run, RecipeOutline work, SingleReduction? last) =>
        (this.session, Run, Work, this.last) = (session, run, work, last);

    /// <summary>The text of its last run, if that was another.</summary>
    public string? FormerText =>
        Before?.Scripts is ListValue scripts && $"{scripts}" != $"{KeyParts.From(Run.Arguments).Scripts}"
            ? PrefixMaps.WithRoot(string.Join('\n', scripts.Items), session.Host.Disk.Root)
            : null;

    /// <summary>The kind of its last run; null if incr has never run it.</summary>
    public Classification? Last => Action.Terms!.Last;

    internal Call Run { get; }

    internal RecipeOutline Work { get; }

    /// <summary>Whether it will be there when the recipe starts.</summary>
    internal bool TargetStays { get; init; }

    /// <summary>Whether what is there is what a command of incr's left.</summary>
    internal bool WasStarted { get; init; }

    /// <summary>A cause that its record does not show.</summary>
    internal string? Cause { get; init; }

    /// <summary>The key of its last run, if there is a record of that.</summary>
    internal Digest? LastKey => last is null ? null : session.Ledger.Find(Action.LedgerName)?.Key;

    private BuildAction Action => (BuildAction)Run.Aside!;

    private KeyParts? Before =>
        last is null ? null : field ??= KeyParts.From(session.Codec.ReadArguments(new ByteReader(last.Call)));

    private ILookup<Subject, Digest> Known =>
        field ??= last!
            .Facts.Concat(Before!.Inputs.Items.Cast<Fact>())
            .ToLookup(fact => fact.Subject, fact => fact.Digest);

    /// <summary>
    /// For <c>$?</c>, which is make's but for what make would miss. A recipe that needs <c>FORCE</c> only to decide for
    /// itself, as Kbuild's do, is spared a touch if it is pure.
    /// </summary>
    /// <param name="value">A prerequisite's.</param>
    /// <param name="isNewer">Whether make would list it.</param>
    public bool IsNews(Fact value, bool isNewer)
    {
        if (!TargetStays || Making.IsAlways(value))
            return true;
        if (last is null || !Work.AsksWhatIsNew || !Action.IsObserved || Last?.Kind is null or RunKind.Acting)
            return isNewer;

        var (isKnown, isForced) = (Known.Contains(value.Subject), Action.Terms!.IsAlways);
        var hasChanged = isKnown && !Known[value.Subject].Contains(value.Digest);
        return isForced
            ? hasChanged || (isNewer && !(isKnown && Last.Kind == RunKind.Pure))
            : isNewer || hasChanged || !isKnown || (affectsAll ??= AffectsAll());
    }

    /// <inheritdoc cref="Explanation" path="/param"/>
    public IReadOnlyList<string> Causes(bool isForRecord = false)
    {
        var (byTime, terms) = (Work.CauseByTime(), Action.Terms!);
        if (Cause is not null)
            return [Cause];
        if (last is null && WasStarted && session.Ledger.Find(Action.LedgerName) is { IsMarked: false })
            return ["its last run failed, or an input changed while it ran"];
        if (byTime is not null && (last is null || terms.IsAlways))
            return [byTime];

        return new Explanation(session, isForRecord).Causes(Run.Arguments, Action) is [_, ..] causes ? causes
            : terms.FindUncovered(session, last?.Facts.Select(fact => fact.Name) ?? []) is { } added
                ? [$"input '{added.Name}' is new"]
            : [byTime ?? "it is asked for"];
    }

    /// <summary>
    /// Whether something has changed that bears on every prerequisite's share of the work, as a flag or a header does.
    /// A new prerequisite changes the text too, since that is judged with all of them in <c>$?</c>.
    /// </summary>
    private bool AffectsAll()
    {
        var hasNew = Work.Prerequisites.Any(value => !Known.Contains(value.Subject));
        var now = KeyParts.From(Run.Arguments);
        var isSameCall =
            (now with { Inputs = Before!.Inputs }).ToValues() is var values
            && Reducer.KeyOf(Run.Task, values) == LastKey;
        var read = RunResult
            .From(last!.Result!)!
            .ObservedAmong(last.Facts)
            .Where(fact => fact.Subject.Sense == session.Senses.Files);
        return (!hasNew && !isSameCall)
            || read.Any(file => !Action.Outputs.Contains(file.Name) && !session.Senses.World.Holds(file));
    }
}
