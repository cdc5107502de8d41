namespace Incr.Build;

/// <summary>
/// Turns one rule into calls: the rule for <c>prog</c> becomes <c>run(recipe, [target("prog.o"), target("lib.o")])</c>.
/// </summary>
internal sealed class Translation
{
    private readonly Session session;
    private readonly Step step;
    private readonly Demand demand;
    private readonly RuleSearch search;
    private readonly NeedResolver needs;

    /// <summary>As this step was given it. It differs from the match only for a call in another spelling.</summary>
    private readonly RuleMatch asked;

    private readonly RuleMatch match;
    private Need[] deps = null!;
    private Layout layout = null!;
    private Location? folder;
    private string[] outputs = [];
    private string[] written = [];
    private string? depfile;

    public Translation(Session session, Step step, RuleMatch found, Demand wanted)
    {
        (this.session, this.step, search, needs) = (session, step, new(step, session), new(session, step));
        demand = DemandFor(found.Rule, wanted);
        asked = found with { Demand = demand == Demand.Full ? demand : Demand.Assumed, Finder = search };
        match = found.Rule is { Call: not null, MakesFiles: true }
            ? session.Plan.FirstSpellingOf(asked, search)
            : asked;
    }

    private Rule Rule => match.Rule;

    private string[] DepsFromFolder => Array.ConvertAll(deps, dep => SeenFromFolder(dep.Name));

    private Intermediates Intermediates => session.Plan.Intermediates;

    public Expr Start()
    {
        session.Plan.Add(step, asked);
        var listed = Rule.Deps(match);
        var translated = listed.Then(LayOut);
        return listed.Expression is Value
            ? translated
            : Expr.Apply([translated, Expr.Later(StartEarly)], both => both[0]);
    }

    private Demand DemandFor(Rule rule, Demand wanted) =>
        wanted switch
        {
            _ when session.Plan.IsAnalysisOnly || session.Options.AlwaysMake => Demand.Full,
            Demand.Full when rule.IsShallow => Demand.Shallow,
            Demand.Assumed or Demand.Present when rule.IsNeverIntermediate => Demand.Kept,
            _ => wanted,
        };

    /// <summary>While some of the deps wait for a command to tell them, the rest can be built.</summary>
    private Expr StartEarly() =>
        deps is null
            ? Rule.Deps(match with { Demand = Demand.Tentative })
                .Then(known => needs.Of(Array.FindAll(known, need => !need.IsUnknown), match.Demand))
            : Text.Empty;

    private Expr LayOut(Need[] found)
    {
        var names = Array.ConvertAll(deps = found, dep => dep.Name);
        return Rule.LayOut(match, names)
            .Then(first =>
                asked.Rule == Rule
                    ? Translate(first)
                    : asked.Rule.LayOut(asked, names).Then(own => Translate(first with { After = own.After }))
            );
    }

    private Expr Translate(Layout laidOut)
    {
        layout = laidOut;
        if (demand == Demand.Shallow && (!Rule.HasCommand || Rule.Kind == ActionKind.File))
            step.MakeUltimate(fact => Intermediates.Counts(fact, outputs));
        if (!Rule.HasCommand || Rule.GivesText)
            session.Inventory?.Add(step, match, deps, layout.After, action: null);
        if (!Rule.HasCommand)
            return Inputs(demand == Demand.Shallow ? Demand.Kept : demand, []).Then(Group);
        Claim();

        // Expanded now, so that a mistake shows before any command runs. Its probes and globs wait for the inputs.
        var recipe = RecipeFor(DepsFromFolder, added: []).Eager();
        if (session.Plan.IsAnalysisOnly && !Rule.GivesText)
        {
            return Inputs(demand, recipe.IfReady?.Mentions ?? [])
                .Then(_ =>
                    session.Inventory is { } inventory
                        ? recipe.Then(expanded => TakeInventory(inventory, expanded))
                        : Text.Empty
                )
                .Then(_ =>
                    Rule.MakesFiles ? needs.Made(match.Target, match) : session.Senses.Names.Effect(match.Target)
                );
        }

        if (demand == Demand.Full || Rule.Kind != ActionKind.File)
            return Make(recipe, demand.ToRead());
        return WithRun(recipe, Demand.Assumed, run => WithoutInputs(run) ?? FromShared(run, () => WithInputs(run)));

        Expr WithInputs(Call run) =>
            Intermediates.BringBackFor((BuildAction)run.Aside!).Then(_ => Make(recipe, Demand.Present));
    }

    /// <summary>As <see cref="WithoutInputs"/>. Of an intermediate, only the record is fetched.</summary>
    private Expr FromShared(Call run, Func<Expr> otherwise)
    {
        var (action, answered) = ((BuildAction)run.Aside!, new Promise());
        if (session.Neighbours.Cache is not { } shared || !shared.MayHave(run.Key, action))
            return otherwise();
        var mayBeAssumed =
            demand == Demand.Assumed && !session.Rules!.Set.IsStrict && !action.Written.Any(session.Host.Disk.Has);
        CachedRun? found = null;
        return session
            .Evaluations.InOwnStep(_ =>
            {
                if (mayBeAssumed)
                    shared.Find(run.Key, action, Take);
                else
                    shared.Fetch(run.Key, action, _ => Take(null));
                return answered;
            })
            .Then(_ =>
                found is null
                    ? WithoutInputs(run) ?? otherwise()
                    : Conclude(run, Intermediates.Assume(step, found, action))
            );

        void Take(CachedRun? fitting)
        {
            found = fitting;
            answered.Settle(Text.Empty);
        }
    }

    private Expr TakeInventory(RuleSurvey inventory, Recipe recipe)
    {
        var unlisted = NeedResolver.Unlisted(recipe.Mentions, deps, layout.After);
        inventory.Add(step, match, [.. deps, .. unlisted], layout.After, CommandFor(recipe));
        return needs.Of(unlisted, demand);
    }

    private Eventual<Recipe> RecipeFor(string[] inputs, string[] added) =>
        Rule.Recipe(
            match with
            {
                Target = Rule.MakesFiles ? SeenFromFolder(match.Target) : match.Target,
                Added = added,
            },
            inputs
        );

    private void Claim()
    {
        folder = layout.Folder == "" ? null : session.Senses.Locations.Locate(step, layout.Folder);
        outputs = Rule.MakesFiles
            ? [.. layout.OtherOutputs.Select(search.Output).Prepend(match.Target).Distinct()]
            : [];
        depfile = layout.Depfile is { } spelled ? search.Output(spelled) : null;
        written = depfile is null ? outputs : [.. outputs.Except([depfile]), depfile];
        session.Plan.Claim(step, match, written);
        step.AllowStartingAhead();
        Forecast.Estimate(step, session.Ledger.Find(BuildAction.LedgerNameOf(match)));
    }

    /// <returns>The list of the values of its deps, once all that it waits for has ended.</returns>
    private Expr Inputs(Demand beneath, IReadOnlyList<Need> mentions) =>
        Expr.Apply(
            [
                needs.Of(deps, beneath, layout.After),
                needs.Of(layout.After, beneath, deps),
                needs.MakersOf(mentions, beneath),
            ],
            values => values[0]
        );

    /// <summary>Goes on with the call that would run the command.</summary>
    private Expr WithRun(Eventual<Recipe> recipe, Demand beneath, Func<Call, Expr> next) =>
        Inputs(beneath, recipe.IfReady?.Mentions ?? [])
            .Then(listed =>
                recipe.Then(expanded =>
                {
                    var action = CommandFor(expanded);
                    Expr[] more =
                    [
                        needs.Of(NeedResolver.Unlisted(expanded.Mentions, deps, layout.After), beneath),
                        Intermediates.KeepFor(action.Fingerprints?.Description ?? ""),
                    ];
                    return Expr.Apply(more, values =>
                    {
                        Value[] inputs = [.. ((ListValue)listed).Items, .. ((ListValue)values[0]).Items];
                        var run = session.RunCalls.For(step, action, inputs);
                        return expanded.Append is [] || beneath == Demand.Assumed
                            ? next(run)
                            : new Appending(session, RecipeFor, CallFor).Offer(run, DepsFromFolder, inputs, next);
                    });
                })
            );

    private Call CallFor(Recipe recipe, Value[] inputs) => session.RunCalls.For(step, CommandFor(recipe), inputs);

    private Expr Make(Eventual<Recipe> recipe, Demand beneath)
    {
        Expect();
        return WithRun(recipe, beneath, Await);
    }

    /// <summary>Beneath a shallow check: the ways to the value that need no input to be there.</summary>
    /// <returns>Null if the command has to run.</returns>
    private Expr? WithoutInputs(Call run)
    {
        var action = (BuildAction)run.Aside!;
        if (Intermediates.Recall(step, run, action, mayBeAbsent: demand == Demand.Assumed) is { } result)
            return Conclude(run, result);
        if (!Intermediates.AreAnyAbsent || !session.Cache.CanRestore(run.Key, action))
            return null;
        Expect();
        return Await(run.With(action with { MustBeRestored = true }));
    }

    private void Expect()
    {
        session.Tally.Expected++;
        session.Plan.Forecast.Expect(step);
    }

    /// <summary>
    /// A record without a kind may be of a deploy, whose stamp says nothing once another version has run.
    /// </summary>
    private Call DueIfSuperseded(Call run) =>
        session.Ledger.Find(((BuildAction)run.Aside!).LedgerName) is { Key: var last }
        && last != default
        && last != run.Key
        && session.SingleCache.Find(run.Key)?.Result is { } stored
        && RunResult.From(stored) is { WasClassified: false, Printed: null }
        && !outputs.Any(session.Host.Disk.IsObjectFile)
            ? new Call(run.Task, [.. run.Arguments]) { Aside = run.Aside, IsDue = true }
            : run;

    private Expr Await(Call run) =>
        DueIfSuperseded(run).Then(result =>
        {
            session.Tally.Settled++;
            session.Plan.Forecast.Settle(step);
            return Conclude(run, result);
        });

    private Expr Conclude(Call call, Value result)
    {
        if (Rule.Kind == ActionKind.Phony)
            return result;
        var (run, action) = (RunResult.From(result), (BuildAction)call.Aside!);
        if (demand != Demand.Full)
            Intermediates.Add(match, [.. outputs, .. run?.SidesOf(action).Select(side => side.Name) ?? []], demand);
        if (run is not null && session.Rules!.Set.IsStrict)
            new StrictCheck(session, action).Check(run, FactsOf(call));

        if (run is { Printed: not null } && Rule.Kind == ActionKind.File && !session.Options.IsDryRun)
            session.Ledger.KeepValue(BuildAction.LedgerNameOf(match), call.Key);

        // An old generated header would go on shadowing the one that has taken its place. The reduction starts over.
        var used =
            run is null || session.Options.IsDryRun
                ? []
                : run.Makers.Concat(run.Generated.Items.Select(name => $"{name}"));
        if (used.Where(action.Dependencies.IsLeftover).ToList() is [_, ..] leftovers)
        {
            session.Plan.Leftovers.UnionWith(leftovers);
            return session.Evaluations.InOwnStep(_ => new Promise());
        }

        // If one of these turns out to be out of date, the builder sees that and makes another pass.
        string[] makers = session.Cyclic.Contains(asked.Target)
            ? []
            : [.. run?.Makers.Where(action.Dependencies.CanAwait) ?? []];
        if (makers is not [])
            session.Plan.Followers.Add(step);
        action.Dependencies.Forget();
        var names = (run?.Generated.Items.Select(name => $"{name}") ?? []).Concat(makers);
        Need[] generated = [.. names.Select(needs.Generated).OfType<Need>()];
        return needs
            .Of(generated, match.Demand)
            .Then(_ => Rule.GivesText ? run?.Printed ?? result : needs.Made(match.Target, match));
    }

    /// <summary>Beneath a shallow check, a record may have been recalled without its call being made.</summary>
    private Fact[] FactsOf(Call run) =>
        step.Finished.FirstOrDefault(trace => trace.Key == run.Key)?.OwnFacts
        ?? session.SingleCache.Find(run.Key)!.Facts;

    private BuildAction CommandFor(Recipe recipe) =>
        new()
        {
            Target = match.Target,
            LedgerName = BuildAction.LedgerNameOf(match),
            Kind = Rule.Kind,
            GivesText = Rule.GivesText,
            Place = Rule.Place,
            Call = asked.Rule.Call,
            Outputs = outputs,
            Depfile = depfile,
            Written = written,
            Folder = folder?.Name ?? "",
            Recipe = recipe,
            Shell = session.Rules!.Set.Shell,
            Fingerprints = recipe.Fingerprints.Count > 0 ? new Fingerprints(session, step, recipe.Fingerprints) : null,
            Dependencies = new Dependencies(session, step),
        };

    private string SeenFromFolder(string path) =>
        folder is null || Path.IsPathRooted(path)
            ? path
            : Path.GetRelativePath(folder.Real, Paths.Join(session.Host.Disk.Root, search.Canonical(path)));

    /// <summary>A rule without a command stands for its inputs, and for the file of its name if there is one.</summary>
    private Fact Group(Value members)
    {
        var isFile =
            Rule.Kind != ActionKind.Phony
            && session.Host.Disk.Stat(match.Target, followLink: true).Kind != FileKind.Folder;
        var senses = session.Senses;
        return senses.Names.Group(
            match.Target,
            isFile ? new ListValue(members, Intermediates.Observe(step, senses.Files[match.Target])) : members
        );
    }
}
