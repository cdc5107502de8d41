namespace Incr.Engine;

/// <summary>One call in the graph: what its task sees while reducing it, and what every equal call waits for.</summary>
public sealed class Step : IReceiver
{
    private readonly Reducer reducer;
    private List<Fact>? facts;
    private List<Step>? children;
    private Predicate<Fact>? countsWhenUltimate;

    internal Step(Reducer reducer, Call call, Value[] arguments, Digest key, Step? caller, int order) =>
        (this.reducer, Task, Aside, Arguments, Key, Caller, Order) = (
            reducer,
            call.Task,
            call.Aside,
            arguments,
            key,
            caller,
            order
        );

    public TaskDefinition Task { get; }

    public IReadOnlyList<Value> Arguments { get; }

    public object? Aside { get; }

    public Digest Key { get; }

    /// <summary>The first step that needed this one.</summary>
    public Step? Caller { get; }

    /// <summary>Its place in a depth-first, left-to-right walk.</summary>
    public int Order { get; }

    /// <summary>How long the step's own work is expected to take.</summary>
    public TimeSpan Estimate { get; set; }

    /// <summary>
    /// The longest chain of work in this reduction that ends at or beneath it; null if there was none.
    /// </summary>
    public WorkChain? Chain { get; set; }

    /// <summary>While it is pending: the longest among those of the calls that it has made.</summary>
    public WorkChain? ChainBeneath =>
        Children.Aggregate((WorkChain?)null, (longest, child) => WorkChain.Longer(longest, child.Chain));

    /// <summary>The value or the failure; null while pending.</summary>
    public Expr? Outcome { get; private set; }

    /// <summary>What the value rests on; null unless there is a value.</summary>
    internal Trace? Trace { get; private set; }

    /// <summary>While it is pending: the calls that it has made and that have their values.</summary>
    public IEnumerable<Trace> Finished => Children.Select(child => child.Trace).OfType<Trace>();

    /// <summary>In a live graph: whether something that it has come to rest on has changed since.</summary>
    public bool IsStale => Node?.IsStale == true;

    internal LiveNode? Node { get; private set; }

    internal bool IsVolatile { get; private set; }

    internal IReadOnlyList<Fact> Facts => facts ?? [];

    internal IReadOnlyList<Step> Children => children ?? [];

    internal List<Continuation>? Waiters { get; set; }

    internal TimeSpan? LongestPath { get; set; }

    Step IReceiver.Owner => this;

    public string TextAt(int argument) => ((Text)Arguments[argument]).Content;

    /// <summary>Looks at a subject, and makes the step's result rest on what was seen.</summary>
    public Fact Observe(Subject subject) => RestOn(reducer.World.Observe(subject));

    public Fact RestOn(Fact fact)
    {
        (facts ??= []).Add(fact);
        Expect(fact);
        return fact;
    }

    /// <summary>
    /// The result may turn out to rest on this. A live graph heeds it already, and even if the step fails.
    /// </summary>
    public void Expect(Fact fact) => reducer.Live?.AddFact(Node!, fact);

    /// <summary>A live graph is not to take it over.</summary>
    public void MarkStale() => reducer.Live?.MarkStale(Node!);

    /// <summary>A live graph may make this call again before its caller, which it does not need.</summary>
    public void AllowStartingAhead() => Node?.Call = new Call(Task, [.. Arguments]) { Aside = Aside };

    /// <summary>
    /// The result is good for this build alone: no cache may answer for it, or for anything above it.
    /// </summary>
    public void MarkVolatile() => IsVolatile = true;

    /// <summary>As volatile, but a live graph redoes it only when it redoes its caller.</summary>
    public void MarkEffect()
    {
        MarkVolatile();
        Node?.IsEffect = true;
    }

    /// <summary>
    /// Makes this an ultimate reduction. A witness gets its value and the facts beneath it, but none of the calls, so
    /// its key must stand for their tasks.
    /// </summary>
    /// <param name="counts">Picks the facts that it is to rest on, once it has its value.</param>
    public void MakeUltimate(Predicate<Fact> counts) => countsWhenUltimate = counts;

    /// <summary>Reduces an expression that waits for no promise, before this step goes on.</summary>
    /// <returns>Null if it failed or has to wait.</returns>
    public Value? ReduceNow(Expr expression) => expression as Value ?? reducer.ReduceNow(expression, this);

    /// <summary>
    /// Asks the single reduction cache again, for when someone else may have done the work meanwhile.
    /// </summary>
    public Expr? Replay() => reducer.Replay(this);

    internal void AddChild(Step child)
    {
        (children ??= []).Add(child);
        reducer.Live?.AddChild(Node!, child.Node!);
    }

    internal void Join(LiveGraph live, bool mayTakeOver)
    {
        Node = mayTakeOver && live.Take(Key) is { } earlier && Accepts(earlier.Trace!) ? earlier : live.Open(Key, Task);
        if (Node.Trace is { } trace)
            Adopt(trace);
    }

    internal bool Accepts(Trace trace) => !Task.IsWorthStoring || !Array.Exists(trace.OwnFacts, Task.MustRestate);

    internal void Adopt(Trace trace) => (Trace, Outcome) = (trace, trace.Value);

    void IReceiver.Receive(int slot, Expr outcome)
    {
        (Outcome, Chain) = (outcome, Chain ?? ChainBeneath);
        if (outcome is Value)
        {
            // A child has no trace if the task went on without it, having asked for it with ReduceNow.
            var traces = children is null ? [] : Finished.ToArray();
            IsVolatile |= traces.Length < Children.Count;
            Trace = countsWhenUltimate is { } counts
                ? Flatten(traces, counts)
                : new FreshTrace(this, facts?.ToArray() ?? [], traces);
            reducer.Live?.Finish(Node!, Trace, isUltimate: countsWhenUltimate is not null);
        }

        reducer.Release(this);
        (facts, children, Waiters, countsWhenUltimate) = (null, null, null, null);
    }

    private FreshTrace Flatten(Trace[] traces, Predicate<Fact> counts)
    {
        IsVolatile |= Array.Exists(traces, trace => trace.HoldsVolatile);
        var all = Trace.Walk(traces).SelectMany(trace => trace.OwnFacts).Concat(Facts).Distinct();

        // Costly facts go last, so that none is read unless all the rest hold.
        return new FreshTrace(this, [.. all.Where(counts.Invoke).OrderBy(fact => fact.Subject.Sense.IsCostly)], []);
    }
}
