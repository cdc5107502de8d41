namespace Incr.Engine;

/// <summary>A function that the engine calls, shares and remembers.</summary>
/// <param name="name">Stored expressions refer to the task by this.</param>
/// <param name="version">Stands for the task's text: when it changes, so does the key of every call.</param>
public abstract class TaskDefinition(string name, string version)
{
    public string Name { get; } = name;

    public Digest Hash { get; } = Digest.Of(name).With(Digest.Of(version));

    /// <summary>
    /// Whether a step costs more to redo than to look up, and so belongs in the single reduction cache.
    /// </summary>
    public virtual bool IsWorthStoring => false;

    /// <summary>
    /// Whether its values mean something only to the reduction that made them. They are then not stored, and a call is
    /// taken over from a witness only as part of its caller.
    /// </summary>
    public virtual bool IsTransient => false;

    /// <summary>
    /// Takes one step. The result may hold further calls. It must follow from the step's arguments and the facts
    /// that the step rests on; a task that cannot promise so calls <see cref="Step.MarkVolatile"/>.
    /// </summary>
    public abstract Expr Reduce(Step step);

    /// <summary>
    /// Whether a fact means what it does only for the graph around its step. That step is then never taken over by
    /// itself, but replayed with the fact restated.
    /// </summary>
    public virtual bool MustRestate(Fact fact) => false;

    /// <summary>What has to hold today in place of such a fact.</summary>
    /// <param name="aside">Of today's call.</param>
    /// <param name="stored">From the record.</param>
    public virtual Fact Restate(object? aside, Fact stored) => stored;
}

/// <summary>The tasks of today, by name. Stored reductions are read against it.</summary>
public sealed class TaskRegistry
{
    private readonly Dictionary<string, TaskDefinition> tasks = [];

    /// <summary>Changes with any of the tasks.</summary>
    public Digest Hash { get; private set; }

    public T Add<T>(T task)
        where T : TaskDefinition
    {
        Hash = Hash.With(task.Hash);
        tasks.Add(task.Name, task);
        return task;
    }

    public TaskDefinition? Find(string name) => tasks.GetValueOrDefault(name);
}
