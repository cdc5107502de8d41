namespace Incr.Build;

/// <summary>How a Makefile's work that is due differs from its last run.</summary>
public sealed class Change
{
    private readonly Session session;

    /// <summary>Null if there is none to go by.</summary>
    private readonly SingleReduction? last;

    internal Change(Session session, Call run, Work work, SingleReduction? last) =>
        (this.session, Run, Work, this.last) = (session, run, work, last);

    /// <summary>The text of its last run, if that was another.</summary>
    public string? FormerText =>
        Before?.Scripts is ListValue scripts && $"{scripts}" != $"{RunArguments.From(Run.Arguments).Scripts}"
            ? PrefixMaps.WithRoot(string.Join('\n', scripts.Items), session.Host.Disk.Root)
            : null;

    internal Call Run { get; }

    internal Work Work { get; }

    /// <summary>Whether it will be there when the recipe starts.</summary>
    internal bool TargetStays { get; init; }

    /// <summary>Whether what is there is what a command of incr's left.</summary>
    internal bool WasStarted { get; init; }

    private Command Command => (Command)Run.Aside!;

    private RunArguments? Before =>
        last is null ? null : RunArguments.From(session.Codec.ReadArguments(new ByteReader(last.Call)));

    private ILookup<Subject, Digest> Known =>
        field ??= last!
            .Facts.Concat(Before!.Inputs.Items.Cast<Fact>())
            .ToLookup(fact => fact.Subject, fact => fact.Digest);

    /// <summary>For <c>$?</c>: whether a prerequisite's value is news to the target.</summary>
    /// <returns>Null to go by their times.</returns>
    public bool? IsNews(Fact value) =>
        !TargetStays || Making.IsAlways(value) ? true
        : last is null || !Command.IsObserved ? null
        : Known.Contains(value.Subject) ? !Known[value.Subject].Contains(value.Digest)
        : Command.Terms!.IsAlways ? null
        : true;

    /// <inheritdoc cref="Explanation" path="/param"/>
    public IReadOnlyList<string> Causes(bool isForRecord = false)
    {
        var (byTime, terms) = (Work.CauseByTime(), Command.Terms!);
        if (last is null && WasStarted && session.Ledger.Find(Command.Record) is { IsMarked: false })
            return ["its last run failed, or an input changed while it ran"];
        if (byTime is not null && (last is null || terms.IsAlways))
            return [byTime];
        return new Explanation(session, isForRecord).Causes(Run.Arguments, Command) is [_, ..] causes ? causes
            : terms.FindUncovered(session, last?.Facts.Select(fact => fact.Name) ?? []) is { } added
                ? [$"input '{added.Name}' is new"]
            : [byTime ?? "it is asked for"];
    }
}
