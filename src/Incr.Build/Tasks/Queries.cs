namespace Incr.Build;

/// <summary>
/// The calls through which an expression asks about the world. Being calls, equal ones are made once.
/// </summary>
public sealed class Queries
{
    private readonly TaskDefinition glob;
    private readonly TaskDefinition probe;
    private readonly TaskDefinition variable;
    private readonly TaskDefinition realPath;
    private readonly TaskDefinition shared;

    internal Queries(Senses senses, Ledger ledger, TaskRegistry tasks, Func<bool> isPretending)
    {
        glob = tasks.Add(new GlobTask(senses, ledger));
        probe = tasks.Add(new Query("probe", step => Probe(senses, step, isPretending())));
        variable = tasks.Add(
            new Query("variable", step =>
                senses.Variables.Get(step, step.TextAt(0)) is { } value
                    ? new ListValue(new Text(value))
                    : new ListValue()
            )
        );
        realPath = tasks.Add(new Query("real-path", step => RealPath(senses, step)));
        shared = tasks.Add(new Query("shared", step => (Expr)step.Aside!));
    }

    /// <summary>The list of paths that match a pattern and no exclusion, in byte order.</summary>
    public Expr Glob(IEnumerable<string> patterns, IEnumerable<string> exclusions) =>
        new Call(glob, ListValue.Of(patterns), ListValue.Of(exclusions));

    /// <summary>The text that a script prints.</summary>
    public Expr Probe(Shell shell, string script, Func<Place> place) =>
        new Call(probe, new Text(shell.CommandLine), new Text(script)) { Aside = place };

    /// <summary>A list of an environment variable's value, which is empty if it is not set.</summary>
    public Expr Variable(string name) => new Call(variable, new Text(name));

    /// <summary>Absolute and through no link; empty if nothing is there.</summary>
    public Expr RealPath(string path) => new Call(realPath, new Text(path));

    /// <summary>
    /// An expression that many use, to be reduced once. It holds code, which has no key, so its call equals no other.
    /// </summary>
    public Expr Shared(Expr expression) =>
        expression is Value ? expression : new Call(shared, new Text($"{Digest.Unique()}")) { Aside = expression };

    private static Text RealPath(Senses senses, Step step)
    {
        var real = senses.Locations.Locate(step, step.TextAt(0)).Real;
        var isThere =
            real == "/" || senses.Listings.List(step, Paths.FolderOf(real), Wildcard.Escape(Paths.NameOf(real))) is [_];
        return isThere ? new Text(real) : Text.Empty;
    }

    private static Text Probe(Senses senses, Step step, bool isPretending)
    {
        var script = step.TextAt(1);
        var (exit, output) = senses.Probes.Ask(step, step.TextAt(0), script);

        // It may need a file that the dry run has only pretended to make.
        if (!exit.IsSuccess && isPretending)
            return new Text($"$({script})");

        var fault =
            !exit.IsSuccess ? $"{exit}; if that is no error, add '|| true'"
            : output.DroppedBytes > 0 ? $"printed more than the limit of {CommandOutput.Limit >> 20} MiB"
            : null;
        return fault is null
            ? new Text(output.TextOf(isError: false))
            : throw new BuildException($"$(shell {script}) {fault}", ((Func<Place>)step.Aside!)());
    }
}

/// <summary>A task that is one small function.</summary>
internal sealed class Query(string name, Func<Step, Expr> reduce) : TaskDefinition(name, "1")
{
    public override Expr Reduce(Step step) => reduce(step);
}
