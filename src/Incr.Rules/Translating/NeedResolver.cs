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

    /// <param name="needs">What to give the values of, in one list.</param>
    /// <param name="demand">For each.</param>
    /// <param name="nearby">Others, whose calls may make what these name by itself.</param>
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

        // A name that was only worked out from theirs. They may still leave a file of that name.
        var byName = calls.Target(need.Name, demand);
        return MakersOf([need], demand.ToRead()).Then(_ => byName);
    }

    /// <summary>All that the calls in a command make is its input, unless the rule says how it needs them.</summary>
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

    /// <summary>For a file in a depfile that another command made.</summary>
    /// <returns>Null if that is a call which was taken over, and so has no rule at hand and nothing to do.</returns>
    public Need? Generated(string path)
    {
        if (!state.Rules!.HasTasksWithTargets)
            return new Need(path);
        if (state.Plan.OwnerOf(path)?.Rule is { Call: not null } called)
            return new Need(path, [called]);
        var isTakenOver = build.Reduction.Graph.TookOverCallerOf(ledger.Find(path)?.Key ?? default);
        return isTakenOver && search.Find(path) is null ? null : new Need(path);
    }

    /// <summary>Builds the calls from which some words came.</summary>
    public Expr MakersOf(IEnumerable<Need> needs, Demand demand) =>
        Expr.List([
            .. needs.SelectMany(need => need.Makers).Distinct().Select(each => calls.Called(each, demand)),
        ]);

    /// <summary>An output, or a file within one, once its rule has its value.</summary>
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
