namespace Incr.Build;

/// <summary>
/// <c>target(rules, name)</c> gives a file, or what a name stands for. It looks up the rule and turns it into
/// calls: <c>target("prog")</c> becomes <c>run(recipe, [target("prog.o"), target("lib.o")])</c>.
/// </summary>
internal sealed class TargetTask(Session session) : TaskDefinition("target", "1")
{
    /// <summary>Linux takes no longer path.</summary>
    private const int LongestName = 4095;

    private static readonly TimeSpan UnknownDuration = TimeSpan.FromMilliseconds(100);

    private readonly Senses senses = session.Senses;
    private readonly RunCalls runCalls = new(session.Senses, session.Run);
    private readonly MissingTarget missing = new(session);

    private Rulebook Rules => session.Rules!;

    public static string NameOf(Step step) => step.TextAt(1);

    public Call Call(string name) => new(this, Rules.Version, new Text(name));

    public override Expr Reduce(Step step)
    {
        var name = NameOf(step);
        if (name.Length > LongestName)
        {
            throw new BuildException(
                $"'{name[..40]}...' is longer than the limit of {LongestName} characters for a name",
                session.Plan.NeederOf(step)?.Rule.DepsPlace
            );
        }

        if (senses.Locations.Canonical(step, name) is var canonical && canonical != name)
            return Call(canonical);

        var search = new RuleSearch(step, Rules, senses, session.Ledger);
        var path = Paths.WithoutTrailingSlash(name);
        if ((name.EndsWith('/') ? null : search.Find(name)) is not { } match)
        {
            return search.FindMakerOfFolder(name) is { } maker
                ? Call(maker.Target)
                    .Then(_ =>
                        senses.Files.IsPretended(maker.Target) ? senses.Names.Effect(path) : Source(step, path, search)
                    )
                : Source(step, path, search);
        }

        if (match.Target != name)
            return Call(match.Target).Then(_ => Made(step, name, match));
        session.Plan.Add(match);
        return match
            .Rule.Deps(match)
            .Then(deps => match.Rule.LayOut(match, deps).Then(layout => Translate(step, match, deps, layout)));
    }

    private Expr Source(Step step, string path, RuleSearch search)
    {
        var file = step.Observe(senses.Files[path]);
        var isLeftover = FileSense.Exists(file) && session.Ledger.IsLeftover(file);
        if (FileSense.Exists(file) && !session.Options.IsDryRun && !session.Plan.IsSurvey)
            session.Ledger.LoseRule(path, isLeftover);
        if (!FileSense.Exists(file) || isLeftover)
            throw missing.Describe(step, search, path, isLeftover);

        // A link is another spelling of what it leads to, which may have a rule.
        return session.Host.Disk.ReadLink(path) is { } target
            ? Call(Paths.Join(Paths.FolderOf(path), target)).Then(_ => step.Observe(file.Subject))
            : file;
    }

    private Fact Made(Step step, string name, Match match) =>
        step.Observe(senses.Files[name]) is var file && FileSense.Exists(file)
            ? file
            : throw new BuildException(
                $"'{name}' is not there after the command for '{match.Target}' ran",
                match.Rule.Place
            );

    private Expr Translate(Step step, Match match, string[] deps, Layout layout)
    {
        var rule = match.Rule;
        Expr[] needs = [Expr.List([.. deps.Select(Call)]), Expr.List([.. layout.After.Select(Call)])];
        if (!rule.HasCommand)
            return Expr.Apply(needs, values => Group(step, match, values[0]));

        var folder = layout.Folder == "" ? null : senses.Locations.Locate(step, layout.Folder);
        string[] outputs = rule.MakesFiles
            ? [.. layout.OtherOutputs.Select(Canonical).Prepend(match.Target).Distinct()]
            : [];
        var depfile = layout.Depfile is { } spelled ? Canonical(spelled) : null;
        string[] written = depfile is null ? outputs : [.. outputs.Except([depfile]), depfile];
        session.Plan.Claim(match, written, Rules);
        step.Estimate = session.Ledger.Find(match.Target) is { Duration.Ticks: > 0 } last
            ? last.Duration
            : UnknownDuration;

        // Expanded now, so that a mistake shows before any command runs. Its probes and globs wait for the inputs.
        var target = rule.MakesFiles ? SeenFrom(match.Target) : match.Target;
        var recipe = rule.Recipe(match with { Target = target }, Array.ConvertAll(deps, SeenFrom)).Hastened();
        if (session.Plan.IsSurvey)
            return Expr.List([.. needs, Failure.Instance]);

        session.Tally.Expected++;
        return Expr.Apply(needs, values =>
            recipe.Then(expanded => Run(step, match, CommandFor(expanded), (ListValue)values[0]))
        );

        Command CommandFor(Recipe expanded) =>
            new()
            {
                Target = match.Target,
                Kind = rule.Kind,
                Place = rule.Place,
                Outputs = outputs,
                Depfile = depfile,
                Written = written,
                Folder = folder?.Name ?? "",
                Recipe = expanded,
                Shell = Rules.Set.Shell,
            };

        string Canonical(string path) => Paths.WithoutTrailingSlash(senses.Locations.Canonical(step, path));

        string SeenFrom(string path) =>
            folder is null || Path.IsPathRooted(path)
                ? path
                : Path.GetRelativePath(
                    folder.Real,
                    Paths.Join(session.Host.Disk.Root, senses.Locations.Canonical(step, path))
                );
    }

    private Expr Run(Step step, Match match, Command command, ListValue inputs) =>
        runCalls
            .For(step, command, inputs.Items)
            .Then(result =>
            {
                session.Tally.Settled++;
                if (!match.Rule.MakesFiles)
                    return result;

                // If one of these turns out to be out of date, the builder sees that and makes another pass.
                var generated = RunResult.From(result)?.Generated.Items.Select(name => Call($"{name}")) ?? [];
                return Expr.List([.. generated]).Then(_ => Made(step, match.Target, match));
            });

    /// <summary>A rule without a command stands for its inputs, and for the file of its name if there is one.</summary>
    private Fact Group(Step step, Match match, Value members)
    {
        var isFile =
            match.Rule.Kind != RuleKind.Phony
            && session.Host.Disk.Stat(match.Target, followLink: true).Kind != FileKind.Folder;
        return senses.Names.Group(
            match.Target,
            isFile ? new ListValue(members, step.Observe(senses.Files[match.Target])) : members
        );
    }
}
