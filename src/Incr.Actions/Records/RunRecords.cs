namespace Incr.Actions.Records;

/// <summary>The stored record of one run: its key's parts, the facts that it rested on, and its result.</summary>
public sealed class RunRecord(Digest key, SingleReduction stored, RunResult result, ExprCodec codec)
{
    public Digest Key => key;

    /// <summary>In order: the run's outputs, its inputs, what its depfile listed, and what was observed.</summary>
    public Fact[] Facts => stored.Facts;

    public Fact[] ObservedFacts => result.ObservedAmong(Facts);

    public RunResult Result => result;

    public Value Value => (Value)stored.Result!;

    public KeyParts Parts => field ??= KeyParts.From(codec.ReadArguments(new ByteReader(stored.Call)));

    /// <inheritdoc cref="SingleReduction.IsRedacted"/>
    public bool IsRedacted => stored.IsRedacted;

    /// <inheritdoc cref="SingleReduction.HasSecret"/>
    public bool HasSecret => stored.HasSecret;

    public RunRecord WithFacts(Fact[] facts) => new(key, stored with { Facts = facts }, result, codec);
}

/// <summary>Finds the records of runs. The ledger has the key of each target's last run.</summary>
public sealed class RunRecords(SingleCache reductions, ExprCodec codec, Ledger ledger, IDisk disk)
{
    private readonly Dictionary<(string Target, long? Written), HashSet<string>> beneath = [];

    /// <summary>Whether the records are in memory. If not, finding one may mean reading them all.</summary>
    public bool AreLoaded => reductions.Log.IsLoaded;

    public RunRecord? Find(Digest key) =>
        reductions.Find(key) is { Result: { } value } stored && RunResult.From(value) is { } result
            ? new RunRecord(key, stored, result, codec)
            : null;

    /// <summary>The record of the target's last run; null if incr has never run it, or that run left none.</summary>
    public RunRecord? Last(string target) => ledger.Find(target) is { } entry ? Find(entry.Key) : null;

    /// <summary>
    /// The record of the run that left the target as it is. When two inner builds write at once, the store may give an
    /// older one, which would pass a changed prerequisite for an unchanged one.
    /// </summary>
    public RunRecord? OfPresent(string target) =>
        Last(target) is { } record
        && ledger.Find(target)!.Content is var left
        && Array.Exists(record.Facts, fact => fact.Digest == left && fact.Name == target)
            ? record
            : null;

    /// <summary>The kind of the target's last run; null if incr has never run it.</summary>
    public Classification? KindOfLast(string target) =>
        ledger.Find(target) is not { Owner: null } entry || entry.Key == default
            ? null
            : entry.Classification ?? Classification.OfUnclassified(HasCompiled(entry));

    /// <summary>The kind of the action's last run, or pure if the rule file now declares the action pure.</summary>
    public Classification? KindOfLast(BuildAction action) =>
        KindOfLast(action.LedgerName) is var last && action.IsDeclaredPure && last is { Kind: not RunKind.Pure }
            ? Classification.DeclaredPure(last.IsCompile)
            : last;

    /// <summary>The files that the rule named at the target's last run.</summary>
    public IEnumerable<string> PrerequisitesOf(string target) =>
        Last(target) is { } record
            ? record
                .Facts.SkipLast(record.Result.Observed)
                .Where(fact => fact.Subject.Sense.Tag == (byte)SenseTag.File)
                .Concat(record.Parts.Inputs.Items.Cast<Fact>())
                .Select(Senses.Display)
                .Except(record.Result.Outputs.Items.Select(output => $"{output}"))
            : [];

    /// <summary>The <see cref="PrerequisitesOf"/> a target at any depth.</summary>
    public HashSet<string> AllBeneath(string target) =>
        beneath.GetOrAdd((target, ledger.Find(target)?.Written), _ =>
            [.. Traversal.Reachable(PrerequisitesOf(target), PrerequisitesOf)]
        );

    /// <summary>Takes in the records that other builds have stored since the last time.</summary>
    public void Refresh() => reductions.Log.Refresh();

    /// <summary>
    /// Whether a run without a stored kind was a compile. Side files count too, since libtool's target is a text file
    /// with the object beside it.
    /// </summary>
    private bool HasCompiled(LedgerEntry target) =>
        Find(target.Key) is { } record
        && record.Facts.Any(fact =>
            fact.Subject.Sense is ToolSense or FileSense
            && KnownPrograms.TraitsOf(Senses.Display(fact)).Has(ProgramTraits.Toolchain)
        )
        && ledger.SideFilesOf(target.Path).Prepend(target).Any(entry => disk.IsObjectFile(entry.Path));
}
