namespace Incr.Engine;

/// <summary>
/// Reduces expressions, depth first and left to right, on a stack of its own. It never blocks: a task that has
/// to wait returns a <see cref="Promise"/>, and the owner calls <see cref="Advance"/> again after settling it.
/// </summary>
/// <param name="world">Answers for facts.</param>
/// <param name="onError">Told of each error once, with the step in which it arose.</param>
public sealed class Reducer(World world, Action<ReductionException, Step?> onError)
{
    private readonly Stack<(Expr Expression, Continuation Continuation)> work = new();
    private readonly Dictionary<Digest, Step> steps = [];
    private readonly ByteWriter keyBytes = new();
    private readonly Slot result = new(null);
    private readonly Takeover takeover = new(null);
    private bool isAhead;

    public SingleCache? SingleCache { get; init; }

    /// <summary>From an earlier reduction. Whatever part of it still holds is taken over without a step.</summary>
    public Witness? Witness
    {
        init => takeover = new(value);
    }

    /// <summary>In place of a witness. It gets the steps of this reduction, too.</summary>
    public LiveGraph? Live { get; init; }

    /// <summary>Do every step anew. What they give is still stored.</summary>
    public bool IgnoresCaches { get; init; }

    /// <summary>
    /// From when this is set, a call takes its step anew, unless it has already come along with a caller that was taken
    /// over. It is for tasks whose results depend on which caller comes first, once that order may have changed.
    /// </summary>
    public bool HasStoppedTakingOver { get; set; }

    /// <summary>
    /// While this holds, what is still to be looked at waits. The world may then change by what has been begun, before
    /// anything to its right is reduced.
    /// </summary>
    public Func<bool>? IsHeld { get; init; }

    /// <summary>The first call that was reached.</summary>
    public Step? Root { get; private set; }

    /// <summary>The value or the failure; null while anything is pending.</summary>
    public Expr? Outcome => result.Outcome;

    internal World World => world;

    public static Digest KeyOf(TaskDefinition task, params Value[] arguments) =>
        KeyOf(new ByteWriter(), task, arguments);

    /// <summary>
    /// With a live graph, call it first. It reduces one call that is sure to be needed, however far down, so that its
    /// work can begin before the way to it is walked.
    /// </summary>
    public void StartAhead()
    {
        if (Live!.Begin() is not { } call)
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

    /// <summary>Reduces until all that is left waits for a promise, or for itself.</summary>
    public void Advance() => AdvanceTo(0, IsHeld);

    public bool HasCalled(Digest key) => steps.ContainsKey(key);

    /// <summary>Whether a call is part of this reduction through a caller that took no step.</summary>
    public bool TookOverCallerOf(Digest key) => Live?.HasBrought(key) ?? takeover.HasBrought(key);

    /// <summary>Whether there is something to take over from, and it lacks this call.</summary>
    public bool IsNew(Step step) => step.Node?.IsNew ?? takeover.Lacks(step.Key);

    /// <summary>What a call in the witness rested on, whether or not that still holds.</summary>
    public Fact[]? FormerFactsOf(Digest key) => takeover.FactsOf(key);

    internal void Push(Expr expression, Continuation continuation) => work.Push((expression, continuation));

    internal Value? ReduceNow(Expr expression, Step owner)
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
            Push(
                compound is Application application ? application.Function(operands) : new ListValue(operands),
                continuation
            );
        }
        catch (ReductionException error)
        {
            Push(Fail(error, continuation.Owner), continuation);
        }
    }

    internal Expr? Replay(Step step)
    {
        if (IgnoresCaches || SingleCache?.Find(step.Key, step.Task, step.Aside) is not { Result: { } stored } found)
            return null;
        if (!world.AllHold(found.Facts))
            return null;

        foreach (var fact in found.Facts)
            step.RestOn(fact);
        return stored;
    }

    internal void Release(Step step)
    {
        for (var i = step.Waiters!.Count - 1; i >= 0; i--)
            Push(step.Outcome!, step.Waiters[i]);
    }

    private static Digest KeyOf(ByteWriter scratch, TaskDefinition task, Value[] arguments)
    {
        scratch.Clear();
        ExprCodec.WriteCall(scratch, task, arguments);
        return scratch.ToDigest();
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
        var key = KeyOf(keyBytes, call.Task, arguments);
        var step = call.IsDue ? null : steps.GetValueOrDefault(key);
        var (isNew, mayTakeOver) = (step is null, !IgnoresCaches && !call.IsDue);
        if (step is null)
        {
            mayTakeOver &= !HasStoppedTakingOver || TookOverCallerOf(key);
            steps[key] = step = new Step(this, call, arguments, key, continuation.Owner, steps.Count);
            if (Live is not null)
                step.Join(Live, mayTakeOver);
            else if (mayTakeOver && !call.Task.IsTransient && takeover.Take(key) is { } trace && step.Accepts(trace))
                step.Adopt(trace);
        }

        if (Root is null && !isAhead)
        {
            Root = step;
            Live?.SetRoot(step.Node!);
        }

        continuation.Owner?.AddChild(step);
        if (step.Outcome is { } outcome)
        {
            Push(outcome, continuation);
            return;
        }

        (step.Waiters ??= new(1)).Add(continuation);
        if (isNew)
            Begin(step, mayReplay: !call.IsDue);
    }

    private void Begin(Step step, bool mayReplay)
    {
        if (mayReplay && step.Task.IsWorthStoring && Replay(step) is { } stored)
        {
            Push(stored, new Continuation(step));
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

        // A step that looked at other calls by itself rests on more than its record could say.
        if (step is { Task.IsWorthStoring: true, IsVolatile: false, Children.Count: 0 })
            SingleCache?.Save(step, returned);
        Push(returned, new Continuation(step));
    }

    private Failure Fail(ReductionException error, Step? step)
    {
        onError(error, step);
        return Failure.Instance;
    }
}
