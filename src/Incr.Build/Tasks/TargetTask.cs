namespace Incr.Build;

/// <summary>
/// <c>target(rules, name, demand)</c> gives a file, or what a name stands for. It looks up the rule and has it
/// translated.
/// </summary>
internal sealed class TargetTask(Session session) : TaskDefinition("target", "2")
{
    /// <summary>Linux takes no longer path.</summary>
    private const int LongestName = 4095;

    private static readonly Text[] DemandTexts = [.. Enum.GetValues<Demand>().Select(each => new Text($"{(int)each}"))];

    private readonly Senses senses = session.Senses;
    private readonly MissingTarget missing = new(session);

    public static string NameOf(Step step) => step.TextAt(1);

    public static Demand DemandOf(Step step) => (Demand)Array.IndexOf(DemandTexts, step.Arguments[2]);

    public static Text TextOf(Demand demand) => DemandTexts[(int)demand];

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

    public Call Call(string name, Demand demand) => new(this, session.Rules!.Version, new Text(name), TextOf(demand));

    public override Expr Reduce(Step step)
    {
        var (name, demand, search) = (NameOf(step), DemandOf(step), new RuleSearch(step, session));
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
            : Call(match.Target, demand).Then(_ => new Needs(session, step).Made(name, match));
    }

    private Expr Source(Step step, string path, RuleSearch search)
    {
        var file = step.Observe(senses.Files[path]);
        var isThere = FileSense.Exists(file);
        if (session.CallIndex.MayMake(path, isThere) && session.CallIndex.Find(step, path) is { } called)
            return new Needs(session, step).Of(called, DemandOf(step));

        var isLeftover = isThere && session.Ledger.IsLeftover(file);
        if (isThere && !session.Options.IsDryRun && !session.Plan.IsSurvey)
            session.Ledger.LoseRule(path, isLeftover);
        if (!isThere || isLeftover)
        {
            return session.Plan.IsSurvey && (session.Plan.NeederOf(step) is not null || search.NearMiss is not null)
                ? file
                : throw missing.Describe(step, search, path, isLeftover);
        }

        // A link is another spelling of what it leads to, which may have a rule.
        return session.Host.Disk.ReadLink(path) is { } target
            ? Call(Paths.Join(Paths.FolderOf(path), target), DemandOf(step).ToRead())
                .Then(_ => step.Observe(file.Subject))
            : file;
    }
}
