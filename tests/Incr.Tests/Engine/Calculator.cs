using System.Globalization;

namespace Incr.Tests;

/// <summary>Tasks that know nothing of files: sums, and a dial outside the graph that can be turned.</summary>
internal sealed class Calculator
{
    private readonly FakeStore store = new();

    public Calculator() => Restart();

    public Dictionary<string, int> Dials { get; } = [];

    /// <summary>The steps taken in the last reduction.</summary>
    public List<string> Steps { get; } = [];

    public List<string> Errors { get; } = [];

    public TaskDefinition Add { get; private set; } = null!;

    public TaskDefinition Add4 { get; private set; } = null!;

    public TaskDefinition Dial { get; private set; } = null!;

    public ExprCodec Codec { get; private set; } = null!;

    public static Text Number(int number) => new($"{number}");

    public static int NumberAt(Step step, int argument) =>
        int.Parse(step.TextAt(argument), CultureInfo.InvariantCulture);

    /// <summary>As a new process would: only the store is kept.</summary>
    /// <param name="bonus">Changes what <c>add</c> does, and so its version.</param>
    public void Restart(int bonus = 0)
    {
        Codec = new ExprCodec(new World(), new TaskRegistry());
        var dials = Codec.World.Add(new DialSense(Dials));
        Add = Define("add", step => Number(NumberAt(step, 0) + NumberAt(step, 1) + bonus), version: $"{bonus}");
        Add4 = Define("add4", step => new Call(
            Add,
            new Call(Add, step.Arguments[0], step.Arguments[1]),
            new Call(Add, step.Arguments[2], step.Arguments[3])
        ));
        Dial = Define("dial", step => Number(Dials[step.Observe(dials[step.TextAt(0)]).Name]));
    }

    public TaskDefinition Define(string name, Func<Step, Expr> reduce, string version = "1") =>
        Codec.Tasks.Add(new Task(name, version, step =>
            {
                Steps.Add($"{name}({string.Join(", ", step.Arguments)})");
                return reduce(step);
            }));

    public Reducer Start(Expr expression, bool usesSingleCache = false, Witness? witness = null)
    {
        Steps.Clear();
        var view = store.Reopen();
        var reducer = new Reducer(Codec.World, new CallGraph(witness), (error, _) => Errors.Add(error.Message))
        {
            SingleCache = usesSingleCache ? new SingleCache(new(view.Reductions, view.Keys), Codec) : null,
        };
        reducer.Start(expression);
        reducer.SingleCache?.Log.Flush();
        return reducer;
    }

    public string Reduce(Expr expression, bool usesSingleCache = false) =>
        $"{Start(expression, usesSingleCache).Outcome}";

    /// <summary>Through the ultimate cache alone.</summary>
    public string ReduceWitnessed(TaskDefinition task, params Value[] arguments)
    {
        var cache = new UltimateCache(store, Codec);
        var witness = cache.Find(new Call(task, arguments).Key);
        Steps.Clear();
        if (witness?.Holds() != true)
            witness = cache.Save(Start(new Call(task, arguments), witness: witness).Root!, witness);
        return $"{witness.Value}";
    }

    private sealed class Task(string name, string version, Func<Step, Expr> reduce) : TaskDefinition(name, version)
    {
        public override bool IsWorthStoring => true;

        public override Expr Reduce(Step step) => reduce(step);
    }

    private sealed class DialSense(Dictionary<string, int> dials) : Sense(1)
    {
        public override Reading Read(string name, Reading last) => new(Digest.Of($"{dials[name]}"));
    }
}
