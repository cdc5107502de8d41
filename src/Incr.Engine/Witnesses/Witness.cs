namespace Incr.Engine;

/// <summary>
/// An ultimate reduction: a call's final value with every task and fact beneath it. If all still hold, so does
/// the value. If not, its graph tells which calls the change cannot have reached.
/// </summary>
public sealed class Witness
{
    private readonly ExprCodec codec;
    private readonly Layer bottom;
    private readonly StoredFacts facts;

    internal Witness(ExprCodec codec, Head head, Layer bottom)
    {
        (this.codec, this.bottom, Head) = (codec, bottom, head);
        facts = new StoredFacts(codec.World, new Stacked(bottom.Facts, head.Added.Facts), head.Restamps);
        codec.World.Consult(facts);

        // Whatever is costly is an object, which is how a writer finds it.
        Array.ForEach(head.CostlyFacts, number => _ = facts[number]);
    }

    public Value Value => Head.Value;

    public int FactCount => facts.Count;

    /// <summary>The facts that this process has found not to hold.</summary>
    public IEnumerable<Fact> Disproved =>
        facts
            .Objects.Where(each => each.Value.Digest != each.Value.Subject.Latest?.Digest && !IsRetired(each.Key))
            .OrderBy(each => each.Key)
            .Select(each => each.Value);

    internal Head Head { get; }

    internal bool IsVolatile => new PackedTrace(Traces[Head.Root].Span).HoldsVolatile;

    internal StoredGraph Graph => field ??= new StoredGraph(codec, Head, Traces, facts);

    private Stacked Traces => new(bottom.Traces, Head.Added.Traces);

    /// <summary>How many different calls of a task lie beneath the value.</summary>
    public int CountCalls(TaskDefinition task) => Head.Tasks.FirstOrDefault(use => use.Task == task).Calls;

    /// <summary>
    /// Whether the value still stands. Only a probe calls for a walk of the graph: it must not run before all that
    /// leads to it is known to hold, and whatever was read before it has to be read again.
    /// </summary>
    public bool Holds()
    {
        var hasProbe = Array.Exists(Head.CostlyFacts, fact => facts.SenseOf(fact).MayWrite);
        return !IsVolatile
            && Array.TrueForAll(Head.Tasks, use => use.Task is not null)
            && (!hasProbe || Graph.Holds(Head.Root))
            && CheapFactsHold()
            && facts.AllHold(Head.CostlyFacts);
    }

    private bool IsRetired(int fact) => Array.BinarySearch(Head.RetiredFacts, fact) >= 0;

    private bool CheapFactsHold()
    {
        for (var (number, retired) = (0, 0); number < facts.Count; number++)
        {
            if (retired < Head.RetiredFacts.Length && Head.RetiredFacts[retired] == number)
                retired++;
            else
                facts.Gather(number);
        }

        facts.Survey();
        return !Disproved.Any(fact => !fact.Subject.Sense.IsCostly);
    }
}
