namespace Incr.Engine.Graph;

/// <summary>
/// An ultimate reduction: a call's final value with every task and fact beneath it. If all still hold, so does
/// the value. If not, its graph tells which calls the change cannot have reached.
/// </summary>
public sealed class Witness
{
    private readonly ExprCodec codec;
    private readonly WitnessLayer baseLayer;
    private readonly StoredFacts stored;
    private bool isAttached;

    internal Witness(ExprCodec codec, WitnessHead head, WitnessLayer baseLayer)
    {
        (this.codec, this.baseLayer, Head) = (codec, baseLayer, head);
        stored = new StoredFacts(codec.World, new StackedTable(baseLayer.Facts, head.Added.Facts), head.Restamps);
    }

    public Value Value => Head.Value;

    public int FactCount => stored.Count;

    public StoredSubjects Subjects => new(Facts);

    /// <summary>The facts that this process has found not to hold.</summary>
    public IEnumerable<Fact> Disproved =>
        Facts
            .Decoded.Where(number => Facts[number].Digest != Facts[number].Subject.Latest?.Digest && !IsRetired(number))
            .Order()
            .Select(number => Facts[number]);

    internal WitnessHead Head { get; }

    /// <summary>Whether checking the facts is enough to know that the value holds, with no command to run.</summary>
    public bool RestsOnFactsAlone => !IsVolatile && !HasProbes;

    private bool IsVolatile => new PackedTrace(Traces.ValueOf(Head.Root)).Reusability == Reusability.Never;

    private bool HasProbes => Array.Exists(Head.CostlyFacts, fact => stored.SenseOf(fact).MayWrite);

    internal StoredGraph Graph => field ??= new StoredGraph(codec, Head, Traces, Facts);

    private bool AreTasksUnchanged => Array.TrueForAll(Head.Tasks, use => use.Task is not null);

    private StackedTable Traces => new(baseLayer.Traces, Head.Added.Traces);

    private StoredFacts Facts => Attach().stored;

    /// <summary>How many different calls of a task lie beneath the value.</summary>
    public int CountCalls(TaskDefinition task) => Head.Tasks.FirstOrDefault(use => use.Task == task).Calls;

    /// <summary>Every fact beneath the value, for a build whose own result is to rest on this one.</summary>
    public List<PlainFact> ListFacts() =>
        [.. Enumerable.Range(0, stored.Count).Where(number => !IsRetired(number)).Select(stored.PlainAt)];

    /// <summary>
    /// Whether the value still holds. The graph is walked only if it has a probe, which must not run before all that
    /// leads to it is known to hold. A probe may write files, so facts that were read before it are read again.
    /// </summary>
    public bool Holds() =>
        !IsVolatile
        && AreTasksUnchanged
        && (!HasProbes || Graph.Holds(Head.Root))
        && CheapFactsHold()
        && Facts.AllHold(Head.CostlyFacts);

    /// <summary>
    /// Reads again the cheap facts that were last read before an epoch. Those that have changed are then
    /// <see cref="Disproved"/>, also in a witness that has been saved since.
    /// </summary>
    public void RecheckReadBefore(int epoch) => Facts.RereadReadBefore(epoch);

    /// <summary>
    /// Whether saving a new witness can be skipped: both would be volatile, as when only phony commands ran, and none
    /// of this one's tasks or facts has changed.
    /// </summary>
    public bool CanSkipSaving(Step root) =>
        root.Trace!.Reusability == Reusability.Never && IsVolatile && AreTasksUnchanged && !Disproved.Any();

    /// <summary>
    /// Gives the world the stored readings. A witness that has just been saved seldom needs this, and it takes as long
    /// as the saving.
    /// </summary>
    internal Witness Attach()
    {
        if (isAttached)
            return this;
        isAttached = true;
        codec.World.AddWitness(stored);

        // Costly facts are always decoded, since FactWriter looks for them only among the decoded ones.
        Array.ForEach(Head.CostlyFacts, number => _ = stored[number]);
        return this;
    }

    private bool IsRetired(int fact) => Array.BinarySearch(Head.RetiredFacts, fact) >= 0;

    private bool CheapFactsHold()
    {
        Facts.PrefetchAll(Head.RetiredFacts);
        return !Disproved.Any(fact => !fact.Subject.Sense.IsCostly);
    }
}
