namespace Incr.Build;

/// <summary>
/// The files that one reduction has met beneath shallow checks. One that is absent counts as holding what its command
/// last left, for as long as nothing has to read it.
/// </summary>
internal sealed class Intermediates(Session session)
{
    private static readonly char[] NotInAName = " \t\n;&|<>()'\"`=,".ToCharArray();

    private readonly Senses senses = session.Senses;

    /// <summary>With the call that would bring each back.</summary>
    private readonly Dictionary<string, Call> all = [];

    private readonly Dictionary<string, Fact> assumed = [];
    private readonly HashSet<string> probed = [];

    public bool AreAnyAbsent => assumed.Count > 0;

    public void Add(IReadOnlyList<string> paths, Call bringBack)
    {
        foreach (var path in paths)
        {
            all[path] = bringBack;
            if (!session.Options.IsDryRun && session.Ledger.Find(path) is { MayBeAbsent: false } entry)
                session.Ledger.Write(entry with { MayBeAbsent = true });
        }
    }

    /// <summary>What the subject is, or is assumed to be.</summary>
    public Fact See(Subject subject) =>
        senses.World.Observe(subject) is var seen
        && assumed.Count > 0
        && subject.Sense == senses.Files
        && !FileSense.Exists(seen)
            ? assumed.GetValueOrDefault(subject.Name, seen)
            : seen;

    public Fact Observe(Step step, Subject subject) => step.RestOn(See(subject));

    /// <summary>Whether a shallow check rests on a fact.</summary>
    /// <param name="fact">From beneath it.</param>
    /// <param name="own">The outputs of the rule that has the check.</param>
    public bool Counts(Fact fact, string[] own) =>
        !Senses.IsAboutPath(fact)
        || Senses.Display(fact) is var path
            && !Paths
                .FoldersAbove(path)
                .Prepend(path)
                .Any(each => all.ContainsKey(each) && !probed.Contains(each) && !own.Contains(each));

    /// <summary>The single reduction cache, with the assumed files taken as there.</summary>
    /// <param name="step">Rests on the record, if it holds.</param>
    /// <param name="run">The call to look up.</param>
    /// <param name="command">What that would run.</param>
    /// <param name="mayBeAbsent">Whether the command's own outputs may be assumed too.</param>
    public Value? Recall(Step step, Call run, Command command, bool mayBeAbsent)
    {
        if (session.SingleCache.Find(run.Key) is not { Result: Value result } record)
            return null;
        var isOutput = record.Facts.ToLookup(fact => Senses.IsAboutPath(fact) && command.Outputs.Contains(fact.Name));
        var lacking = isOutput[true].Where(output => !senses.World.Holds(output)).ToList();
        if (
            !lacking.TrueForAll(output => mayBeAbsent && !FileSense.Exists(senses.World.Observe(output.Subject)))
            || !isOutput[false].All(input => See(input.Subject).Digest == input.Digest)
        )
        {
            return null;
        }

        foreach (var output in lacking)
            assumed[output.Name] = new Fact(senses.Files[output.Name], output.Digest);
        foreach (var fact in record.Facts)
            step.RestOn(fact);
        return result;
    }

    /// <summary>
    /// A probe runs in every build, so an intermediate that it names must be there, and must be checked before it runs.
    /// </summary>
    public Expr BringBackFor(string probe)
    {
        if (all.Count == 0)
            return Text.Empty;
        var named = probe
            .Split(NotInAName)
            .Select(senses.Locations.Tidy)
            .SelectMany(path => Paths.FoldersAbove(path).Prepend(path))
            .Concat(probe.Contains('\\') ? all.Keys.Where(probe.Replace("\\", "").Contains) : [])
            .Where(all.ContainsKey)
            .ToList();
        probed.UnionWith(named);
        return Expr.List([.. named.Select(path => all[path])]);
    }
}
