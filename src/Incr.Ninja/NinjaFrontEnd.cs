namespace Incr.Ninja;

/// <summary>
/// The front end for <c>build.ninja</c>. The root call, <c>ninja(goals, options)</c>, reads the manifest, has it made
/// anew if that is due, and then calls the edges of the goals: <c>ninja([app]) -> edge(app) -> run(...)</c>. It rests
/// on the manifest's files, so a build with nothing to do reads none of them.
/// </summary>
public sealed class NinjaFrontEnd : FrontEnd
{
    /// <summary>Part of every key. Raise it whenever the same manifest may come to mean other commands.</summary>
    private const string Version = "1";

    private const int MostRegenerations = 100;

    private readonly NinjaServices services;
    private readonly BuildState build;
    private readonly Senses senses;
    private readonly ManifestLoader loader;
    private readonly TaskDefinition root;

    /// <summary>The settings come from the command line, since a manifest has none.</summary>
    public NinjaFrontEnd(Workspace workspace, Executor executor, NinjaRequest request, BuildSettings settings)
    {
        (build, senses) = (workspace.Build, workspace.Senses);
        var (ledger, records, tasks) = (workspace.Ledger, workspace.Records, workspace.Codec.Tasks);
        var values = new NodeValues(request.GoesByTimes, senses, new(senses, ledger, records));
        var actions = new EdgeActions(senses, ledger, executor.Keys);
        var recorded = new RecordedEdges(build, senses, ledger, records, workspace.ObservedInputs, actions, executor);
        var edge = tasks.Add(new FunctionTask<Func<Step, Expr>>("edge", (step, reduce) => reduce(step)));
        services = new(request, build, senses, ledger, values, actions, recorded, executor, edge);
        loader = new(request, senses, build.Diagnostics);
        root = tasks.Add(new FunctionTask($"ninja {Version}", Start));
        build.Settings = settings;
    }

    /// <summary>A manifest runs nothing while it is read.</summary>
    public override ProbeSense Probes => field ??= new(senses.World, senses.Disk.Clock, (_, _) => default);

    /// <summary>A second pass would rerun the commands that are due in every build.</summary>
    public override bool AllowsSecondPass => false;

    private string Options =>
        $"{Version} {services.Request.File} {services.Request.RefusesPhonyCycles} "
        + $"{build.Settings.Observes} {build.Settings.IsStrict} {string.Join(' ', build.Settings.Unobserved)}";

    public override Call RootFor(IReadOnlyList<string> goals) =>
        new(root, ListValue.Of(goals), new Text(Options + build.Options.UploadsKey));

    public override IEnumerable<LedgerEntry> OutputsOf(IReadOnlyList<string> goals)
    {
        if (goals is [])
            return services.Ledger.All;
        var manifest = NinjaProject.Read(senses.Disk, services.Request, build.Diagnostics.Warn);
        var outputs = NinjaManifest.EdgesFor(manifest.Goals(goals)).SelectMany(edge => edge.Outputs);
        var names = outputs.Select(output => services.Actions.LedgerNameOf(output.Path)).ToHashSet();
        return services.Ledger.All.Where(entry => names.Contains(entry.Owner ?? entry.Path));
    }

    public override BuildException DescribeCycle(IReadOnlyList<Step> cycle)
    {
        var names = cycle.Where(step => step.Task == services.EdgeTask).Select(step => step.TextAt(1)).ToList();
        var place = loader.Last!.Manifest.Find(names[0])?.Producer?.Place;
        return new($"dependency cycle: {string.Join(" -> ", names.Append(names[0]))}", place);
    }

    /// <summary>
    /// The goals, and the validations of all that those need. A validation may need the edge that names it.
    /// </summary>
    private static List<NinjaNode> WithValidations(NinjaPass pass, List<NinjaNode> goals)
    {
        var needed = Traversal.Reachable(pass.Manifest.HasValidations ? goals : [], node =>
            node.Producer is { } edge ? [.. edge.Inputs, .. edge.Validations, .. pass.GeneratedHeadersOf(edge)] : []
        );
        return [.. goals, .. needed.SelectMany(node => node.Producer?.Validations ?? [])];
    }

    private Expr Start(Step step)
    {
        if (build.Settings.Observes && !services.Request.GoesByTimes)
            build.Host.Runner.PrepareToObserve();
        return Regenerate(step, senses.Disk.Clock.Now, times: 0);
    }

    /// <param name="times">How often the manifest has been made anew in this build.</param>
    private Expr Regenerate(Step step, long beganAt, int times)
    {
        var (manifest, files, logs) = loader.Load(step);
        var version = files.Aggregate(Digest.Of(Options), (all, file) => all.With(file.Digest));
        if (manifest.Find(manifest.File) is not { Producer: { } generator } top)
            return BuildGoals(step, PassFor($"{version}"));
        if (times == MostRegenerations)
        {
            var hint = "does its rule need something phony, or write one of its own inputs?";
            throw new BuildException($"'{top}' is due again after {times} regenerations; {hint}", generator.Place);
        }

        // Each reading gets calls of its own, or the generator would pass for done after its first run.
        var (written, pass) = (TimeOf(top), PassFor(times == 0 ? $"{version}" : $"{version} {times}"));
        return new NeededNodes(pass, step, needer: null).Await([top], () =>
        {
            if (services.Values.IsPretended(top))
                return Text.Empty;
            if (TimeOf(top) == written && senses.World.AllHold(files))
                return BuildGoals(step, times == 0 ? pass : PassFor($"{version}"));
            step.MarkVolatile();
            return Expr.Later(() => Regenerate(step, beganAt, times + 1));
        });

        long TimeOf(NinjaNode node) => senses.Disk.Stat(node.Path, followLink: true).Modified;

        NinjaPass PassFor(string name) =>
            new(services, manifest, new Text(name), logs) { BeganAt = beganAt, FollowsRegeneration = times > 0 };
    }

    private static Expr BuildGoals(Step step, NinjaPass pass)
    {
        string[] typed = [.. ((ListValue)step.Arguments[0]).Items.Select(goal => $"{goal}")];
        var goals = WithValidations(pass, pass.Manifest.Goals(typed));
        var needed = new NeededNodes(pass, step, needer: null);
        needed.Require(goals);
        return needed.Await(goals, () => Text.Empty);
    }
}
