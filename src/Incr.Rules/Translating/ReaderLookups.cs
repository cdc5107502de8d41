namespace Incr.Rules.Translating;

/// <summary>
/// Lets a reader's expressions list files, run probes and read variables. Each is a call, so equal questions are asked
/// once.
/// </summary>
public sealed class ReaderLookups
{
    private readonly TaskDefinition glob;
    private readonly TaskDefinition<Func<Place>> probe;
    private readonly TaskDefinition variable;
    private readonly TaskDefinition realPath;
    private readonly TaskDefinition moduleLines;
    private readonly TaskDefinition useModules;
    private readonly RuleState state;

    internal ReaderLookups(
        BuildState build,
        Senses senses,
        Ledger ledger,
        Launcher launcher,
        RuleState state,
        CallIndex index,
        TaskRegistry tasks
    )
    {
        var (world, clock) = (senses.World, senses.Disk.Clock);
        Probes = world.Add(new ProbeSense(world, clock, (question, _) => RunProbe(launcher, question)));
        glob = tasks.Add(new GlobTask(senses, ledger));
        probe = tasks.Add(
            new FunctionTask<Func<Place>>("probe", (step, place) =>
                state.Plan.Intermediates.KeepFor(step.TextAt(1)).Then(_ => Probe(step, place, IsPretending()))
            )
        );
        variable = tasks.Add(
            new FunctionTask("variable", step =>
                ListValue.Of(senses.Variables.Get(step, step.TextAt(0)) is { } value ? [value] : [])
            )
        );
        realPath = tasks.Add(new FunctionTask("real-path", step => RealPath(senses, step)));
        (this.state, moduleLines) = (state, tasks.Add(new ModuleLinesTask(senses, ledger, index)));
        useModules = tasks.Add(new FunctionTask("use-modules", UseModules));

        bool IsPretending() => build.Counts.Due > 0 || state is { Survey: not null, Loaded: not null };
    }

    internal ProbeSense Probes { get; }

    internal TaskDefinition ProbeTask => probe;

    /// <summary>The list of paths that match a pattern and no exclusion, in byte order.</summary>
    /// <param name="built">Outputs that are sure to be built first. Other outputs of incr's are left out.</param>
    public Expr Glob(IEnumerable<string> patterns, IEnumerable<string> exclusions, IEnumerable<string> built) =>
        new Call(glob, ListValue.Of(patterns), ListValue.Of(exclusions), ListValue.Of(built));

    public Expr Probe(Shell shell, string script, Func<Place> place) =>
        probe.Call(place, new Text(shell.CommandLine), new Text(script));

    /// <summary>A list that holds an environment variable's value, or an empty list if it is not set.</summary>
    public Expr Variable(string name) => new Call(variable, new Text(name));

    /// <summary>The absolute path with all links resolved; empty text if nothing is there.</summary>
    public Expr RealPath(string path) => new Call(realPath, new Text(path));

    /// <summary>The <see cref="ModuleLines"/> of a C++ source as it is written; none if it is generated.</summary>
    public Expr ModuleLinesOf(string source) => new Call(moduleLines, state.Rules.Version, new Text(source));

    /// <summary>
    /// A text that is not empty if one of these sources declares or imports a module. It is one call, so an edit to
    /// another target's source costs nothing for each of these.
    /// </summary>
    public Expr UseModules(IEnumerable<string> sources) =>
        new Call(useModules, state.Rules.Version, ListValue.Of(sources));

    private Expr UseModules(Step step) =>
        Expr.Apply([.. ((ListValue)step.Arguments[1]).Items.Select(source => ModuleLinesOf($"{source}"))], all =>
            Array.Exists(all, rows => $"{rows}" is not "" and var text && ModuleUnit.Parse(text).UsesModules)
                ? new Text("true")
                : Text.Empty
        );

    private static Text RealPath(Senses senses, Step step)
    {
        var real = senses.Locations.Locate(step, step.TextAt(0)).Real;
        var isThere =
            real == "/"
            || senses.Listings.List(step, Paths.FolderOf(real), Wildcard.Escape(Paths.NameOf(real))).Entries is [_];
        return isThere ? new Text(real) : Text.Empty;
    }

    /// <summary>A failed probe gets a unique digest, so no later build reuses a result that depends on it.</summary>
    private static (ProbeAnswer, Reading) RunProbe(Launcher launcher, string[] question)
    {
        var answer = launcher.Probe(new Shell(question[0]), string.Join('\0', question[1..]));
        return (answer, new Reading(answer.Exit.IsSuccess ? Digest.Of(answer.Output) : Digest.Unique()));
    }

    private Text Probe(Step step, Func<Place> place, bool isPretending)
    {
        var script = step.TextAt(1);
        var answer = Probes.Ask(step, step.TextAt(0), script);

        // The probe may have failed for lack of a file that the dry run has only pretended to make.
        if (!answer.Exit.IsSuccess && isPretending)
            return new Text($"$({script})");

        var fault =
            !answer.Exit.IsSuccess ? $"{answer.Exit}; if that is no error, add '|| true'"
            : answer.IsTruncated ? $"printed more than the limit of {CommandOutput.Limit >> 20} MiB"
            : null;
        return fault is null
            ? new Text(answer.Output)
            : throw new BuildException($"$(shell {script}) {fault}", place());
    }
}
