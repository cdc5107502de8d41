namespace Incr.Engine.Tasks;

/// <summary>
/// The reduction of one call. Its task reads the arguments and records facts here, and every equal call waits for its
/// outcome.
/// </summary>
public sealed class Step : IReceiver
{
    private readonly IReducer reducer;
    private List<Fact>? facts;
    private List<Step>? children;
    private Predicate<Fact>? countsWhenUltimate;

    internal Step(IReducer reducer, Call call, Value[] arguments, Digest key, Step? caller, int order) =>
        (this.reducer, Task, Context, Arguments, Key, Caller, Order) = (
            reducer,
            call.Task,
            call.Context,
            arguments,
            key,
            caller,
            order
        );

    public TaskDefinition Task { get; }

    public IReadOnlyList<Value> Arguments { get; }

    public Digest Key { get; }

    /// <summary>The first step that needed this one.</summary>
    public Step? Caller { get; }

    /// <summary>The step's position in a depth-first, left-to-right walk.</summary>
    public int Order { get; }

    /// <summary>How long the step's own work is expected to take.</summary>
    public TimeSpan Estimate { get; set; }

    /// <summary>
    /// The longest chain of work in this reduction that ends at or beneath this step; null if no work was done.
    /// </summary>
    public WorkChain? Chain { get; set; }

    /// <summary>The longest <see cref="Chain"/> of the step's children. Valid only while it is pending.</summary>
    public WorkChain? ChainBeneath =>
        Children.Aggregate((WorkChain?)null, (longest, child) => WorkChain.Longer(longest, child.Chain));

    /// <summary>The value or the failure; null while pending.</summary>
    public Expr? Outcome { get; private set; }

    /// <summary>What the value rests on; null unless there is a value.</summary>
    internal Trace? Trace { get; private set; }

    /// <summary>The traces of the step's children that have values. Valid only while the step is pending.</summary>
    public IEnumerable<Trace> Finished => Children.Select(child => child.Trace).OfType<Trace>();

    /// <summary>Under a watch, whether a fact or call that the step rests on has changed since it was read.</summary>
    public bool IsStale => Live?.IsStale == true;

    internal object? Context { get; }

    /// <summary>The step's node in the watch's graph; null unless the build is watched.</summary>
    internal ILiveCall? Live { get; set; }

    /// <summary>Whether its result came from a stored reduction, and so need not be stored again.</summary>
    internal bool IsReused { get; private set; }

    internal bool IsVolatile { get; private set; }

    internal bool IsRepeated { get; private set; }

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

    /// <summary>Has the step rest on other facts in place of any about a subject that follows from them.</summary>
    public void Replace(Subject subject, IEnumerable<Fact> others)
    {
        if (facts?.RemoveAll(each => each.Subject == subject) is null or 0)
            return;
        foreach (var other in others)
            RestOn(other);
    }

    /// <summary>
    /// Tells a watch that the result may come to rest on a fact, so that a change to it starts a round even if the step
    /// fails.
    /// </summary>
    public void Expect(Fact fact) => Live?.Expect(fact);

    /// <summary>Keeps a watch's next round from taking this call over.</summary>
    public void MarkStale() => Live?.MarkStale();

    /// <summary>
    /// Lets a watch start this call ahead of its caller. The task must not need <see cref="Caller"/>.
    /// </summary>
    public void AllowStartingAhead() => Live?.Call = new Call(Task, [.. Arguments]) { Context = Context };

    /// <summary>
    /// Marks the result as good for this build alone: no cache may answer for it, or for any call above it.
    /// </summary>
    public void MarkVolatile() => IsVolatile = true;

    /// <summary>
    /// Marks a step that does something in each build, such as printing, which the root's value stands for. While the
    /// root's witness holds, nothing is reduced. Otherwise this step and all above it are taken again.
    /// </summary>
    public void MarkRepeated() => IsRepeated = true;

    /// <summary>
    /// As <see cref="MarkVolatile"/>, but a watch redoes the step only when it redoes the step's caller.
    /// </summary>
    public void MarkEffect()
    {
        MarkVolatile();
        Live?.IsEffect = true;
    }

    /// <summary>
    /// Makes this an ultimate reduction. A witness gets its value and the facts beneath it, but none of the calls, so
    /// the step's key must cover the tasks of those calls.
    /// </summary>
    /// <param name="counts">Called once the step has its value, to pick the facts that it rests on.</param>
    public void MakeUltimate(Predicate<Fact> counts) => countsWhenUltimate = counts;

    /// <summary>Reduces an expression that waits for no promise, before this step goes on.</summary>
    /// <returns>Null if it failed or has to wait.</returns>
    public Value? ReduceNow(Expr expression) => expression as Value ?? reducer.ReduceNow(expression, this);

    /// <summary>Makes the step rest on the facts of a stored reduction that holds.</summary>
    public Expr Reuse(IEnumerable<Fact> storedFacts, Expr result)
    {
        foreach (var fact in storedFacts)
            RestOn(fact);
        IsReused = true;
        return result;
    }

    internal void AddChild(Step child)
    {
        (children ??= []).Add(child);
        Live?.AddChild(child.Live!);
    }

    internal bool Accepts(Trace trace) => !Task.IsWorthStoring || !Array.Exists(trace.OwnFacts, Task.DependsOnCaller);

    internal void Adopt(Trace trace) => (Trace, Outcome) = (trace, trace.Value);

    /// <summary>Takes an earlier step's value and facts, above other traces of the same calls.</summary>
    internal void Adopt(Trace earlier, Trace[] beneath)
    {
        Outcome = earlier.Value;
        Trace = new FreshTrace(this, earlier.OwnFacts, beneath);
    }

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
            Live?.Finish(Trace, isUltimate: countsWhenUltimate is not null);
        }

        reducer.Release(this);
        (facts, children, Waiters, countsWhenUltimate) = (null, null, null, null);
    }

    private FreshTrace Flatten(Trace[] traces, Predicate<Fact> counts)
    {
        IsVolatile |= Array.Exists(traces, trace => trace.Reusability != Reusability.Anywhere);
        var all = Trace.Walk(traces).SelectMany(trace => trace.OwnFacts).Concat(Facts).Distinct();

        // Costly facts go last, so that none is read unless all the rest hold.
        return new FreshTrace(this, [.. all.Where(counts.Invoke).OrderBy(fact => fact.Subject.Sense.IsCostly)], []);
    }
}

/// <summary>What a step asks of the reducer that runs it.</summary>
internal interface IReducer
{
    World World { get; }

    Value? ReduceNow(Expr expression, Step owner);

    /// <summary>Hands the outcome of a step to all that wait for it.</summary>
    void Release(Step step);
}

/// <summary>A step's node in the graph that a watch keeps in memory.</summary>
internal interface ILiveCall
{
    bool IsStale { get; }

    /// <summary>Whether an earlier build or round is known, and had no call with this key.</summary>
    bool IsNew { get; }

    /// <summary>Whether the call is taken over only as part of its caller, as a phony command is.</summary>
    bool IsEffect { set; }

    /// <summary>The call itself, if it can be made again before its caller is; otherwise null.</summary>
    Call? Call { set; }

    void Expect(Fact fact);

    void MarkStale();

    void AddChild(ILiveCall child);

    void Finish(Trace trace, bool isUltimate);
}
