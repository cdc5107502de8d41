namespace Incr.Build;

/// <summary>
/// <c>target(rules, name, demand)</c> gives a file, or what a name stands for. It looks up the rule and has it
/// translated.
/// </summary>
internal sealed class TargetTask(Session session) : TaskDefinition("target", "3")
{
    /// <summary>Linux takes no longer path.</summary>
    private const int LongestName = 4095;

    private readonly Senses senses = session.Senses;
    private readonly MissingTarget missing = new(session);

    public static string NameOf(Step step) => step.TextAt(1);

    public static void CheckLength(string name, Place? place)
    {
        if (name.Length > LongestName)
        {
            throw new BuildException(
                $"'{name[..40]}...' is longer than the limit of {LongestName} characters for a name",
                place
            );
        }
    }

    public Call Call(string name, Demand demand) =>
        new(this, session.Rules!.Version, new Text(name), demand.AsArgument());

    public override Expr Reduce(Step step)
    {
        var (name, demand, search) = (NameOf(step), Demands.Of(step), new RuleSearch(step, session));
        if (name.Length > LongestName)
            CheckLength(name, session.Plan.NeederOf(step)?.Rule.DepsPlace);
        if (search.Canonical(name) is var canonical && canonical != name)
            return Call(canonical, demand);

        var path = Paths.WithoutTrailingSlash(name);
        if ((name.EndsWith('/') ? null : search.Find(name)) is not { } match)
        {
            return search.FindMakerOfFolder(name) is { } maker
                ? Call(maker.Target, demand.ToRead())
                    .Then(_ =>
                        senses.Files.IsPretended(maker.Target) ? senses.Names.Effect(path) : Source(step, path, search)
                    )
                : Source(step, path, search);
        }

        return match.Target == name
            ? new Translation(session, step, match, demand).Start()
            : Call(match.Target, demand).Then(_ => new NeedResolver(session, step).Made(name, match));
    }

    private Expr Source(Step step, string path, RuleSearch search)
    {
        var file = senses.World.Observe(senses.Files[path]);
        if (session.CallIndex.FindForSource(step, file) is { } called)
            return new NeedResolver(session, step).Of(called, Demands.Of(step));
        if (session.Plan.OwnerOf(path)?.Rule.Call is { } owner)
            throw missing.Uncalled(step, path, owner);

        var isThere = FileSense.Exists(step.RestOn(file));
        var isLeftover = isThere && session.Ledger.IsLeftover(file);
        if (isThere && !session.Options.IsDryRun && !session.Plan.IsAnalysisOnly)
            session.Ledger.LoseRule(path, isLeftover);
        if (!isThere || isLeftover)
        {
            return session.Plan.IsAnalysisOnly && (session.Plan.NeederOf(step) is not null || search.NearMiss is not null)
                ? file
                : throw missing.Describe(step, search, path, isLeftover);
        }

        // A link is another spelling of what it leads to, which may have a rule.
        return session.Host.Disk.ReadLink(path) is { } target
            ? Call(Paths.Join(Paths.FolderOf(path), target), Demands.Of(step).ToRead())
                .Then(_ => step.Observe(file.Subject))
            : file;
    }
}
