namespace Incr.Engine.Reduction;

/// <summary>
/// Reduces expressions, depth first and left to right, on a stack of its own. It never blocks: a task that has
/// to wait returns a <see cref="Promise"/>, and the owner calls <see cref="Advance"/> again after settling it.
/// </summary>
/// <param name="graph">Earlier calls. Whichever still holds is taken over without a step.</param>
/// <param name="onError">Told of each error once, with the step in which it arose.</param>
public sealed class Reducer(World world, CallGraph graph, Action<ReductionException, Step?> onError) : IReducer
{
    private readonly Stack<(Expr Expression, Continuation Continuation)> work = new();
    private readonly Dictionary<Digest, Step> steps = [];
    private readonly ByteWriter keyBytes = new();
    private readonly Slot result = new(null);
    private readonly Call? ahead = graph.BeginReduction();
    private bool isAhead;

    public SingleCache? SingleCache { get; init; }

    /// <summary>Whether to take every step anew. The results are still stored.</summary>
    public bool IgnoresCaches { get; init; }

    /// <summary>
    /// Once set, no more calls are taken over, except those whose caller already was. It is for tasks whose results
    /// depend on which caller comes first, when that order may have changed.
    /// </summary>
    public bool HasStoppedTakingOver { get; set; }

    /// <summary>
    /// While this returns true, reduction pauses. A job that has started can then change the world before anything to
    /// its right is reduced, which gives make's order.
    /// </summary>
    public Func<bool>? IsHeld { get; init; }

    /// <summary>The first call that was reached.</summary>
    public Step? Root { get; private set; }

    /// <summary>The value or the failure; null while anything is pending.</summary>
    public Expr? Outcome => result.Outcome;

    World IReducer.World => world;

    private Func<Digest, Step?> FindStep => field ??= steps.GetValueOrDefault;

    /// <summary>
    /// Under a watch, reduces one stale call that is sure to be needed, however far down, so that its command can start
    /// before the way to it is walked. Call it before <see cref="Start"/>.
    /// </summary>
    public void StartAhead()
    {
        if (ahead is not { } call)
            return;
        isAhead = true;
        Push(call, new Continuation(new Slot(null)));
        Advance();
        isAhead = false;
    }

    public void Start(Expr expression)
    {
        Push(expression, new Continuation(result));
        Advance();
    }

    /// <summary>Reduces until all that is left waits for a promise, or lies on a cycle.</summary>
    public void Advance() => AdvanceTo(0, IsHeld);

    public bool HasCalled(Digest key) => steps.ContainsKey(key);

    internal void Push(Expr expression, Continuation continuation) => work.Push((expression, continuation));

    Value? IReducer.ReduceNow(Expr expression, Step owner)
    {
        var slot = new Slot(owner);
        var floor = work.Count;
        Push(expression, new Continuation(slot));
        AdvanceTo(floor, isHeld: null);
        return slot.Outcome as Value;
    }

    internal void Combine(Compound compound, Value[] operands, Continuation continuation)
    {
        if (compound is Call call)
        {
            Demand(call, operands, continuation);
            return;
        }

        try
        {
            var combined = compound is ApplyExpr application ? application.Function(operands) : new ListValue(operands);
            Push(combined, continuation);
        }
        catch (ReductionException error)
        {
            Push(Fail(error, continuation.Owner), continuation);
        }
    }

    void IReducer.Release(Step step)
    {
        for (var i = step.Waiters!.Count - 1; i >= 0; i--)
            Push(step.Outcome!, step.Waiters[i]);
    }

    private void AdvanceTo(int floor, Func<bool>? isHeld)
    {
        while (work.Count > floor && (Root is null || isHeld?.Invoke() != true))
        {
            var (expression, continuation) = work.Pop();
            switch (expression)
            {
                case Compound { Operands: [] } compound:
                    Combine(compound, [], continuation);
                    break;
                case Compound compound:
                    var frame = new Frame(this, compound, continuation);
                    for (var i = compound.Operands.Length - 1; i >= 0; i--)
                        Push(compound.Operands[i], new Continuation(frame, i));
                    break;
                case Promise:
                    throw new InvalidOperationException("a promise must be the whole result of a step");
                default:
                    continuation.Receiver.Receive(continuation.Slot, expression);
                    break;
            }
        }
    }

    private void Demand(Call call, Value[] arguments, Continuation continuation)
    {
        var key = ExprCodec.KeyOf(call.Task.Hash, arguments, keyBytes);
        var step = call.IsForced ? null : steps.GetValueOrDefault(key);
        var (isNew, mayTakeOver) = (step is null, !IgnoresCaches && !call.IsForced);
        if (step is null)
        {
            mayTakeOver &= !HasStoppedTakingOver || graph.TookOverCallerOf(key);
            steps[key] = step = new Step(this, call, arguments, key, continuation.Owner, steps.Count);
            graph.Join(step, mayTakeOver, isRoot: Root is null && !isAhead, FindStep);
        }

        if (Root is null && !isAhead)
            graph.SetRoot(Root = step);

        continuation.Owner?.AddChild(step);
        if (step.Outcome is { } outcome)
        {
            Push(outcome, continuation);
            return;
        }

        (step.Waiters ??= new(1)).Add(continuation);
        if (isNew)
            Begin(step, mayReuse: !call.IsForced && !IgnoresCaches);
    }

    private void Begin(Step step, bool mayReuse)
    {
        var mayLookUp = mayReuse && step.Task is { IsWorthStoring: true, ChecksOwnRecords: false };
        if (mayLookUp && SingleCache?.Find(step.Key) is { Result: { } stored } found && world.AllHold(found.Facts))
        {
            Push(step.Reuse(found.Facts, stored), new Continuation(step));
            return;
        }

        try
        {
            Continue(step, step.Task.Reduce(step));
        }
        catch (ReductionException error)
        {
            Continue(step, Fail(error, step));
        }
    }

    private void Continue(Step step, Expr returned)
    {
        if (returned is Promise promise)
        {
            promise.WhenSettled = settled => Continue(step, settled);
            return;
        }

        // A step that used ReduceNow rests on those calls too, which a single reduction cannot record.
        if (step is { Task.IsWorthStoring: true, IsVolatile: false, IsRepeated: false, IsReused: false, Children: [] })
            SingleCache?.Save(step.Key, step.Arguments, step.Facts, returned);
        Push(returned, new Continuation(step));
    }

    private Failure Fail(ReductionException error, Step? step)
    {
        onError(error, step);
        return Failure.Instance;
    }
}
