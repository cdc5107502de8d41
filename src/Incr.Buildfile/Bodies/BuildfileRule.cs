namespace Incr.Buildfile.Bodies;

/// <summary>Expands the keys of a rule for a target, or those of a task for a call.</summary>
internal sealed class BuildfileRule : Rule
{
    private readonly (YamlNode Keys, FileContext File, ShortFormFactory ShortForms) unread;

    public BuildfileRule(RuleBody body) => Body = body;

    /// <summary>For a rule that an earlier build has checked. Its keys are parsed when they are first needed.</summary>
    public BuildfileRule(YamlNode keys, FileContext file, ShortFormFactory shortForms) =>
        unread = (keys, file, shortForms);

    public RuleBody Body => field ??= new RuleBody(unread.Keys, unread.File, unread.ShortForms);

    public override bool IsNeverIntermediate => Body.Form?.Key == ShortForm.SharedLibrary;

    public override bool MayBeLocal => Body.MayBeLocal;

    public override bool MayCallTasks => Call is not null || Body.MayCallTasks;

    private TaskTable Tasks => Body.File.Project.Tasks;

    public static Deferred<string> DocOf(Expansion expansion, RuleBody body) =>
        new(expansion.Of(body["doc"]), text => MarkedText.Trimmed($"{text}"));

    public override Deferred<string> Doc() =>
        DocOf(
            ExpansionFor(new RuleMatch(this, Target, IsPattern ? "%" : null) { Demand = Demand.Tentative }, null),
            Body
        );

    public override Deferred<Dependency[]> Deps(RuleMatch match)
    {
        var listed = WithAddition("deps", match, inputs: null);
        return Tasks.Dependencies(Body.Form is { } form ? Joined(form.Inputs(match), listed) : listed);
    }

    public override Deferred<RulePaths> OtherPaths(RuleMatch match, string[] deps)
    {
        var expansion = ExpansionFor(match, deps);
        var outputs = (expansion with { Automatics = expansion.Automatics with { Inputs = null } }).Of(Body["outputs"]);
        var after = WithAddition("after", match, deps);
        return new(Expr.List(after, outputs, expansion.Of(Body["depfile"]), expansion.Of(Body["dir"])), value =>
        {
            var items = ((ListValue)value).Items;
            return new RulePaths(
                [.. Tasks.DependenciesIn($"{items[0]}"), .. Implied(deps, $"{items[3]}")],
                MarkedText.Names($"{items[1]}"),
                MarkedText.Trimmed($"{items[2]}") is not "" and var depfile ? depfile : null,
                MarkedText.Trimmed($"{items[3]}")
            );
        });
    }

    public override Deferred<RuleRecipe> Recipe(RuleMatch match, string[] deps) =>
        new RecipeExpansion(this, ExpansionFor(match, deps), match.AddedDeps).Expand(
            Body.Has("run") ? null : Body.Form?.Variables(match)
        );

    /// <summary>The scope in which the rule's keys are expanded for one target.</summary>
    /// <param name="inputs">The value of <c>$^</c>; null while the deps are not known.</param>
    public Expansion ExpansionFor(RuleMatch match, string[]? inputs)
    {
        var file = Body.File.NewExpansion();
        var own = Call is CalledTask call ? call.Enter(file) : file.With(Body.Variables);
        var added = match.Addition is BuildfileRule addition && addition.Body != Body ? addition.Body.Variables : null;
        return own.With(added) with
        {
            Automatics = new AutomaticValues(GivesText ? null : match.Target, match.Stem, inputs),
            Demand = match.Demand,
        };
    }

    /// <summary>Expands a key, and appends the same key of the match's <see cref="RuleMatch.Addition"/>.</summary>
    public Expr WithAddition(string key, RuleMatch match, string[]? inputs)
    {
        var own = ExpansionFor(match, inputs).Of(Body[key]);
        return match.Addition is BuildfileRule addition
            ? Joined(own, addition.ExpansionFor(match, inputs).Of(addition.Body[key]))
            : own;
    }

    private static Expr Joined(Expr first, Expr second) =>
        Expr.Apply([first, second], values => new Text($"{values[0]} {values[1]}"));

    /// <summary>Order-only deps on the task calls that gave the working folder or the task's arguments.</summary>
    private IEnumerable<Dependency> Implied(string[] deps, string folder)
    {
        string[] texts = [folder, .. (Call as CalledTask)?.Arguments ?? []];
        if (!Array.Exists(texts, CallTags.AreIn))
            return [];
        var listed = deps.ToHashSet();
        return texts
            .SelectMany(Tasks.MakersIn)
            .Where(maker => !listed.Contains(maker.Target))
            .Select(maker => new Dependency(maker.Target, [maker]) { IsImplied = true });
    }
}
