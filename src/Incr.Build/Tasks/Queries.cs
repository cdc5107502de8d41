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

    internal Queries(Session session, TaskRegistry tasks)
    {
        var senses = session.Senses;
        glob = tasks.Add(new GlobTask(senses, session.Ledger));
        probe = tasks.Add(
            new Query("probe", step =>
                session
                    .Plan.Intermediates.KeepFor(step.TextAt(1))
                    .Then(_ =>
                        Probe(
                            senses,
                            step,
                            isPretending: session.Tally.Due > 0 || session is { Inventory: not null, Rules: not null }
                        )
                    )
            )
        );
        variable = tasks.Add(
            new Query("variable", step =>
                senses.Variables.Get(step, step.TextAt(0)) is { } value
                    ? new ListValue(new Text(value))
                    : new ListValue()
            )
        );
        realPath = tasks.Add(new Query("real-path", step => RealPath(senses, step)));
    }

    internal TaskDefinition ProbeTask => probe;

    /// <summary>The list of paths that match a pattern and no exclusion, in byte order.</summary>
    /// <param name="patterns">What to look for.</param>
    /// <param name="exclusions">What to leave out.</param>
    /// <param name="built">Outputs that are sure to be there, and so are not left out as others are.</param>
    public Expr Glob(IEnumerable<string> patterns, IEnumerable<string> exclusions, IEnumerable<string> built) =>
        new Call(glob, ListValue.Of(patterns), ListValue.Of(exclusions), ListValue.Of(built));

    /// <summary>The text that a script prints.</summary>
    public Expr Probe(Shell shell, string script, Func<Place> place) =>
        new Call(probe, new Text(shell.CommandLine), new Text(script)) { Aside = place };

    /// <summary>A list of an environment variable's value, which is empty if it is not set.</summary>
    public Expr Variable(string name) => new Call(variable, new Text(name));

    /// <summary>Absolute and through no link; empty if nothing is there.</summary>
    public Expr RealPath(string path) => new Call(realPath, new Text(path));

    private static Text RealPath(Senses senses, Step step)
    {
        var real = senses.Locations.Locate(step, step.TextAt(0)).Real;
        var isThere =
            real == "/"
            || senses.Listings.List(step, Paths.FolderOf(real), Wildcard.Escape(Paths.NameOf(real))).Entries is [_];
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
