namespace Incr.Rules.Translating;

/// <summary>Turns the names that one step needs into the calls that give their values.</summary>
internal sealed class DependencyResolver(
    Step step,
    RuleSearch search,
    RuleCalls calls,
    RuleState state,
    BuildState build,
    Senses senses,
    Ledger ledger
)
{
    public RuleSearch Search => search;

    /// <summary>The values of some names, as one list.</summary>
    /// <param name="nearby">
    /// The rule's other deps. Their task calls may make a file that <c>wanted</c> lists by name alone.
    /// </param>
    public Expr Of(Dependency[] wanted, Demand demand, Dependency[]? nearby = null)
    {
        var values = new Expr[wanted.Length];
        Dictionary<string, Rule>? makers = null;
        for (var i = 0; i < values.Length; i++)
        {
            var dep = wanted[i];
            var mayHaveMaker = dep.Makers is [] && (makers ??= MakersAmong([.. wanted, .. nearby ?? []])).Count > 0;
            if (mayHaveMaker && makers!.TryGetValue(search.Output(dep.Name), out var maker))
                dep = dep with { Makers = [maker] };
            values[i] = Of(dep, demand);
        }

        return Expr.List(values);
    }

    public Expr Of(Dependency dep, Demand demand)
    {
        if (dep.IsUnknown)
            return senses.Names.Unknown(dep.Name);
        if (dep.Makers is [])
            return calls.Target(dep.Name, demand);
        if (Array.Find(dep.Makers, maker => maker.Target == dep.Name) is { } called)
            return calls.Called(called, demand);

        var name = search.Output(dep.Name);
        foreach (var maker in dep.Makers.Where(maker => maker.MakesFiles))
        {
            if (search.OutputsOf(maker).FirstOrDefault(output => Paths.Within(output, name) is not null) is { } output)
            {
                return calls.Called(maker, output == name ? demand : demand.ToRead())
                    .Then(_ => Made(name, search.MatchOf(maker)));
            }
        }

        // The name was derived from the calls' targets, as by $(basename). The calls may still leave such a file.
        var byName = calls.Target(dep.Name, demand);
        return MakersOf([dep], demand.ToRead()).Then(_ => byName);
    }

    /// <summary>
    /// The inputs that a command gets by calling tasks in its text: all outputs of those calls, unless the rule lists
    /// them under <c>deps</c> or <c>after</c>.
    /// </summary>
    public static Dependency[] Unlisted(IReadOnlyList<Dependency> mentions, Dependency[] deps, Dependency[] after)
    {
        if (mentions.Count == 0)
            return [];
        var listed = deps.Select(dep => dep.Name).ToHashSet();
        var makers = mentions
            .Where(word => !listed.Contains(word.Name))
            .SelectMany(word => word.Makers)
            .Except(after.Where(dep => !dep.IsImplied).SelectMany(dep => dep.Makers));
        return
        [
            .. mentions.Where(word => word.IsUnknown),
            .. makers.SelectMany(maker => maker.Outputs, (maker, name) => new Dependency(name, [maker])),
        ];
    }

    /// <summary>The dependency on a generated file that a command was found to read.</summary>
    /// <returns>Null if its task call was taken over from the last build, and so has nothing to do.</returns>
    public Dependency? Generated(string path)
    {
        if (!state.Rules.HasTasksWithTargets)
            return new Dependency(path);
        if (state.Plan.OwnerOf(path)?.Rule is { Call: not null } called)
            return new Dependency(path, [called]);
        var isTakenOver = build.Reduction.Graph.TookOverCallerOf(ledger.Find(path)?.Key ?? default);
        return isTakenOver && search.Find(path) is null ? null : new Dependency(path);
    }

    /// <summary>Builds the task calls that gave these names.</summary>
    public Expr MakersOf(IEnumerable<Dependency> wanted, Demand demand) =>
        Expr.List([.. wanted.SelectMany(dep => dep.Makers).Distinct().Select(each => calls.Called(each, demand))]);

    /// <summary>The fact for an output, or for a file in an output folder, once its rule has been built.</summary>
    public Fact Made(string name, RuleMatch match)
    {
        var file = step.RestOn(build.Reduction.See(senses.Files[name]));
        if (Paths.FoldersAbove(name).Any(senses.Files.IsPretended))
            return senses.Names.Effect(name);
        if (FileSense.Exists(file) || build.Reduction.IsAnalysisOnly)
            return file;
        throw new BuildException($"'{name}' is not there after the command for '{match.Target}' ran", match.Rule.Place);
    }

    private Dictionary<string, Rule> MakersAmong(Dependency[] wanted)
    {
        var makers = new Dictionary<string, Rule>();
        foreach (var dep in wanted)
        {
            foreach (var maker in dep.Makers)
            {
                foreach (var output in maker.MakesFiles ? search.OutputsOf(maker) : [])
                    makers.TryAdd(output, maker);
            }
        }

        return makers;
    }
}
