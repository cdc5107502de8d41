namespace Incr.Engine.Tasks;

/// <summary>A function that the engine calls. Equal calls share one step, and their results may be cached.</summary>
/// <param name="name">Identifies the task in stored expressions.</param>
/// <param name="version">Stands for the task's code: when it changes, so does the key of every call.</param>
public abstract class TaskDefinition(string name, string version)
{
    public string Name { get; } = name;

    public Digest Hash { get; } = HashOf(name, version);

    /// <summary>
    /// Whether a step costs more to redo than to look up, and so belongs in the single reduction cache.
    /// </summary>
    public virtual bool IsWorthStoring => false;

    /// <summary>
    /// Whether <see cref="Reduce"/> decides by itself if a stored reduction still holds. Otherwise the engine reuses
    /// one whose facts all hold, and does not call the task.
    /// </summary>
    public virtual bool ChecksOwnRecords => false;

    /// <summary>
    /// Whether the task's values are valid only in the reduction that made them. They are then not stored, and a call
    /// is taken over from a witness only as part of its caller.
    /// </summary>
    public virtual bool IsTransient => false;

    public static Digest HashOf(string name, string version) => Digest.Of(name).With(Digest.Of(version));

    /// <summary>
    /// Takes one step. The result may hold further calls. It must follow from the step's arguments and the facts
    /// that the step rests on; a task that cannot promise so calls <see cref="Step.MarkVolatile"/>.
    /// </summary>
    public abstract Expr Reduce(Step step);

    /// <summary>
    /// Whether the meaning of a fact depends on the graph around its step, as a folder's listing does on which commands
    /// have run. A step with such a fact is taken over only as part of its caller.
    /// </summary>
    public virtual bool DependsOnCaller(Fact fact) => false;

    /// <summary>
    /// Guesses the call that gave a stored value, since a witness keeps only keys. A watch uses this to start the call
    /// ahead of its callers, if the guess has the right key.
    /// </summary>
    public virtual Call? GuessCall(Value stored) => null;
}

/// <summary>
/// A task whose calls carry a context: what the task needs for its work but what cannot change the result, such as a
/// place for error messages. The context is no part of the key.
/// </summary>
public abstract class TaskDefinition<TContext>(string name, string version) : TaskDefinition(name, version)
    where TContext : class
{
    public Call Call(TContext context, params Expr[] arguments) => new(this, arguments) { Context = context };

    /// <returns>Null for a step of another task.</returns>
    public TContext? ContextOf(Step step) => step.Task == this ? (TContext)step.Context! : null;

    public sealed override Expr Reduce(Step step) => Reduce(step, ContextOf(step)!);

    protected abstract Expr Reduce(Step step, TContext context);
}

/// <summary>A task that is one small function.</summary>
public sealed class FunctionTask(string name, Func<Step, Expr> reduce) : TaskDefinition(name, "1")
{
    public override Expr Reduce(Step step) => reduce(step);
}

/// <inheritdoc cref="FunctionTask"/>
public sealed class FunctionTask<TContext>(string name, Func<Step, TContext, Expr> reduce)
    : TaskDefinition<TContext>(name, "1")
    where TContext : class
{
    protected override Expr Reduce(Step step, TContext context) => reduce(step, context);
}

/// <summary>This build's tasks, by name. Stored calls are resolved against it.</summary>
public sealed class TaskRegistry
{
    private readonly Dictionary<string, TaskDefinition> tasks = [];

    /// <summary>A hash of all the tasks' names and versions.</summary>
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
