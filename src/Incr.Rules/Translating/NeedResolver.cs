namespace Incr.Rules.Translating;

/// <summary>Turns the names that one step needs into the calls that give their values.</summary>
internal sealed class NeedResolver(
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
    /// The rule's other deps. Their task calls may make a file that <c>needs</c> lists by name alone.
    /// </param>
    public Expr Of(Need[] needs, Demand demand, Need[]? nearby = null)
    {
        var values = new Expr[needs.Length];
        Dictionary<string, Rule>? makers = null;
        for (var i = 0; i < values.Length; i++)
        {
            var need = needs[i];
            if (need.Makers is [] && (makers ??= MakersAmong([.. needs, .. nearby ?? []])).Count > 0)
            {
                need = makers.TryGetValue(search.Output(need.Name), out var maker)
                    ? need with
                    {
                        Makers = [maker],
                    }
                    : need;
            }

            values[i] = Of(need, demand);
        }

        return Expr.List(values);
    }

    public Expr Of(Need need, Demand demand)
    {
        if (need.IsUnknown)
            return senses.Names.Unknown(need.Name);
        if (need.Makers is [])
            return calls.Target(need.Name, demand);
        if (Array.Find(need.Makers, maker => maker.Target == need.Name) is { } called)
            return calls.Called(called, demand);

        var name = search.Output(need.Name);
        foreach (var maker in need.Makers.Where(maker => maker.MakesFiles))
        {
            if (search.OutputsOf(maker).FirstOrDefault(output => Paths.Within(output, name) is not null) is { } output)
            {
                return calls.Called(maker, output == name ? demand : demand.ToRead())
                    .Then(_ => Made(name, search.MatchOf(maker)));
            }
        }

        // The name was derived from the calls' targets, as by $(basename). The calls may still leave such a file.
        var byName = calls.Target(need.Name, demand);
        return MakersOf([need], demand.ToRead()).Then(_ => byName);
    }

    /// <summary>
    /// The inputs that a command gets by calling tasks in its text: all outputs of those calls, unless the rule lists
    /// them under <c>deps</c> or <c>after</c>.
    /// </summary>
    public static Need[] Unlisted(IReadOnlyList<Need> mentions, Need[] deps, Need[] after)
    {
        if (mentions.Count == 0)
            return [];
        var listed = deps.Select(dep => dep.Name).ToHashSet();
        var makers = mentions
            .Where(word => !listed.Contains(word.Name))
            .SelectMany(word => word.Makers)
            .Except(after.Where(need => !need.IsImplied).SelectMany(need => need.Makers));
        return
        [
            .. mentions.Where(word => word.IsUnknown),
            .. makers.SelectMany(maker => maker.Outputs, (maker, name) => new Need(name, [maker])),
        ];
    }

    /// <summary>The dependency on a generated file that a command was found to read.</summary>
    /// <returns>Null if its task call was taken over from the last build, and so has nothing to do.</returns>
    public Need? Generated(string path)
    {
        if (!state.Rules!.HasTasksWithTargets)
            return new Need(path);
        if (state.Plan.OwnerOf(path)?.Rule is { Call: not null } called)
            return new Need(path, [called]);
        var isTakenOver = build.Reduction.Graph.TookOverCallerOf(ledger.Find(path)?.Key ?? default);
        return isTakenOver && search.Find(path) is null ? null : new Need(path);
    }

    /// <summary>Builds the task calls that gave these names.</summary>
    public Expr MakersOf(IEnumerable<Need> needs, Demand demand) =>
        Expr.List([
            .. needs.SelectMany(need => need.Makers).Distinct().Select(each => calls.Called(each, demand)),
        ]);

    /// <summary>The fact for an output, or for a file in an output folder, once its rule has been built.</summary>
    public Fact Made(string name, RuleMatch match)
    {
        var file = step.RestOn(build.Reduction.See(senses.Files[name]));
        return Paths.FoldersAbove(name).Any(senses.Files.IsPretended) ? senses.Names.Effect(name)
            : FileSense.Exists(file) || build.Reduction.IsAnalysisOnly ? file
            : throw new BuildException(
                $"'{name}' is not there after the command for '{match.Target}' ran",
                match.Rule.Place
            );
    }

    private Dictionary<string, Rule> MakersAmong(Need[] needs)
    {
        var makers = new Dictionary<string, Rule>();
        foreach (var need in needs)
        {
            foreach (var maker in need.Makers)
            {
                foreach (var output in maker.MakesFiles ? search.OutputsOf(maker) : [])
                    makers.TryAdd(output, maker);
            }
        }

        return makers;
    }
}
