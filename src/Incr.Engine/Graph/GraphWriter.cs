namespace Incr.Engine.Graph;

/// <summary>
/// Packs the traces beneath a call into a witness, children first, leaving out those that its base has.
/// </summary>
internal sealed class GraphWriter
{
    /// <summary>
    /// Each build reads and writes the whole head, so a new base is written once the head would have more than this
    /// many rows plus a sixteenth of the base's traces.
    /// </summary>
    private const int RowsInAnyHead = 48,
        ShareOfBase = 16;

    private readonly StoredGraph? kept;
    private readonly int maxRows;
    private readonly FactWriter facts;
    private readonly TableWriter traces = new();
    private readonly List<TaskUse> tasks;
    private readonly Numbering numbering = new();
    private readonly ByteWriter row = new();
    private readonly List<int> childNumbers = [];
    private readonly List<int> factNumbers = [];

    /// <summary>For each trace of the base, whether it is still beneath the root.</summary>
    private readonly bool[] isKept;

    /// <summary>The new numbers of stored traces that are not in the kept base. All come from one graph.</summary>
    private readonly Dictionary<int, int> renumbered = [];

    /// <summary>
    /// The traces that are written without a value or a probe because it holds a secret, and all above them. They are
    /// marked volatile, so the next build takes their steps again.
    /// </summary>
    private readonly HashSet<int> incomplete = [];

    private readonly IRedactor? redactor;

    private GraphWriter(ExprCodec codec, StoredGraph? kept, int maxRows)
    {
        (this.kept, this.maxRows, isKept) = (kept, maxRows, new bool[kept?.BaseCount ?? 0]);
        (facts, redactor) = (new FactWriter(codec.World, kept?.Facts, numbering), codec.Redactor);
        tasks = [.. kept?.Head.Tasks.Select(use => use with { Calls = 0 }) ?? []];
    }

    /// <returns>A head that amends the kept graph's base; null if so much differs that a new base is due.</returns>
    public static WitnessHead? TryAmend(ExprCodec codec, Trace root, StoredGraph? kept)
    {
        kept = kept is { BaseCount: > 0 } && kept.Head.Tasks.All(use => use.Task is not null) ? kept : null;
        return new GraphWriter(codec, kept, RowsInAnyHead + ((kept?.BaseCount ?? 0) / ShareOfBase)).Write(root);
    }

    public static WitnessHead WriteWhole(ExprCodec codec, Trace root) =>
        new GraphWriter(codec, kept: null, maxRows: int.MaxValue).Write(root)!;

    private WitnessHead? Write(Trace root)
    {
        var path = new Stack<(Trace Trace, IReadOnlyList<Trace> Children, int Next)>();
        if (NumberOf(root) < 0)
            path.Push((root, root.Children, 0));
        while (path.TryPop(out var top))
        {
            var (trace, children, next) = top;
            while (next < children.Count && NumberOf(children[next]) >= 0)
                next++;
            if (next < children.Count)
            {
                path.Push((trace, children, next + 1));
                path.Push((children[next], children[next].Children, 0));
                continue;
            }

            Add(trace, children);
            if (traces.Count + facts.Added > maxRows)
                return null;
        }

        var (rootNumber, retiredTraces) = (NumberOf(root), SweepBase());
        var (table, retiredFacts, restamps) = facts.Finish();
        return traces.Count + table.Count + retiredTraces.Length + retiredFacts.Length + restamps.Length > maxRows
            ? null
            : new WitnessHead(kept?.Head.Base ?? default, WitnessLayer.Of(table, traces))
            {
                Value = HasSecret(root.Value) ? Text.Empty : root.Value,
                Root = rootNumber,
                Tasks = [.. tasks],
                CostlyFacts = facts.Costly,
                RetiredFacts = retiredFacts,
                RetiredTraces = retiredTraces,
                Restamps = restamps,
            };
    }

    /// <returns>Negative if the trace is not written yet.</returns>
    private int NumberOf(Trace trace)
    {
        if (trace is not StoredTrace stored)
            return numbering.Find(((FreshTrace)trace).Mark);
        if (stored.Graph != kept || stored.Number >= isKept.Length)
            return renumbered.GetValueOrDefault(stored.Number, -1);
        isKept[stored.Number] = true;
        return stored.Number;
    }

    private void Add(Trace trace, IReadOnlyList<Trace> children)
    {
        childNumbers.Clear();
        factNumbers.Clear();
        for (var i = 0; i < children.Count; i++)
            childNumbers.Add(NumberOf(children[i]));

        var number = isKept.Length + traces.Count;
        if (trace is StoredTrace { Graph: var graph, Number: var old })
        {
            foreach (var fact in graph[old].Facts)
                factNumbers.Add(facts.NumberOf(graph.Facts, fact));
            var reuse = (trace.Reusability, graph[old].IsLimitedOnlyBeneath);
            PackedTrace.Start(row, CountUse(graph.TaskOf(old)), reuse, childNumbers, factNumbers);
            row.WriteRaw(graph.EncodedValueOf(old).Span);
            renumbered[old] = number;
        }
        else if (trace is FreshTrace fresh)
        {
            foreach (var fact in fresh.OwnFacts)
            {
                // A costly fact's name is a probe's script, which may hold a secret.
                if (!fact.Subject.Sense.IsCostly || redactor?.HasSecret(fact.Name) != true)
                    factNumbers.Add(facts.NumberOf(fact));
            }

            var value = fresh.Task.IsTransient ? Text.Empty : fresh.Value;
            var hasSecret = factNumbers.Count < fresh.OwnFacts.Length || HasSecret(value);
            var isIncomplete = hasSecret || (incomplete.Count > 0 && childNumbers.Exists(incomplete.Contains));
            if (isIncomplete)
                incomplete.Add(number);
            var isOnlyBeneath = fresh is { IsVolatile: false, Reusability: not Reusability.Anywhere };
            var reuse = isIncomplete ? (Reusability.Never, false) : (fresh.Reusability, isOnlyBeneath);
            PackedTrace.Start(row, CountUse(fresh.Task), reuse, childNumbers, factNumbers);
            ExprCodec.Write(row, hasSecret ? Text.Empty : value, fresh.OwnFacts);
            fresh.Mark = numbering.MarkAs(number);
        }

        traces.Add(trace.Key.Bytes, row.Written);
    }

    private bool HasSecret(Value value) => redactor is not null && StoredCall.HasSecret(value, redactor);

    /// <summary>Keeps all that lies beneath a kept trace. Parents come last, so one pass finds it.</summary>
    /// <returns>The numbers of the base's other traces, in order.</returns>
    private int[] SweepBase()
    {
        var (retired, calls) = (new Stack<int>(), new int[tasks.Count]);
        for (var number = isKept.Length - 1; number >= 0; number--)
        {
            if (!isKept[number])
            {
                retired.Push(number);
                continue;
            }

            var trace = kept![number];
            calls[trace.Task]++;
            facts.Keep(trace.Facts);
            foreach (var child in trace.Children)
                isKept[child] = true;
        }

        for (var task = 0; task < calls.Length; task++)
            tasks[task] = tasks[task] with { Calls = tasks[task].Calls + calls[task] };
        return [.. retired];
    }

    /// <returns>The task's number.</returns>
    private int CountUse(TaskDefinition? task)
    {
        var number = 0;
        while (number < tasks.Count && tasks[number].Task != task)
            number++;
        if (number == tasks.Count)
            tasks.Add(default);
        tasks[number] = new TaskUse(task, tasks[number].Calls + 1);
        return number;
    }
}
