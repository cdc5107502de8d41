namespace Incr.Convert;

/// <summary>
/// Finds what a Makefile gets right only by running one command at a time, since a Buildfile runs on every core. Each
/// edge that is added leads to something that a serial build has finished by then, so none makes a cycle.
/// </summary>
internal sealed class SerialOrder(RuleWalk walk, ConversionWarnings warnings)
{
    /// <summary>The search for a path between two targets gives up here. A redundant edge does no harm.</summary>
    private const int LongestSearch = 200;

    /// <summary>Limits the targets that all later commands wait for, so that there are not n² edges.</summary>
    private const int MostPreparations = 20;

    /// <summary>The generated headers and inner builds that the default goal has, and that no file waits for.</summary>
    private readonly List<DraftTarget> preparations =
    [
        .. walk
            .Targets.Where(each => each.Goal?.Name == walk.DefaultGoal && !each.IsNeededByAFile)
            .Where(each => each is { IsHeader: true, IsMadeFile: true } || IsInnerBuild(each))
            .OrderBy(each => each.FinishOrder)
            .Take(MostPreparations),
    ];

    /// <summary>Each <c>.WAIT</c>, with the prerequisites that stand before it and the target that has it.</summary>
    private readonly List<(List<DraftTarget> Before, DraftTarget Parent)> waits =
    [
        .. from parent in walk.Targets
        from edge in parent.Edges.Index()
        where edge is { Item.Waits: true, Index: > 0 }
        select (parent.Edges.Take(edge.Index).Select(each => walk[each.Node.Name]).ToList(), parent),
    ];

    /// <summary>The targets that one has to wait for besides its prerequisites.</summary>
    public List<DraftTarget> Unstated(DraftTarget target)
    {
        if (target.Edges.SkipLast(1).Any(edge => walk[edge.Node.Name] is { IsPhony: true, Node.HasRecipe: true }))
        {
            warnings.Once(
                target.Place,
                "deps are built side by side, here and below; where order matters, add 'after'"
            );
        }

        var stated = target.Edges.Select(edge => edge.Node.Name).ToHashSet();
        var awaited = Awaited(target).Where(other => stated.Add(other.Name)).ToList();
        var named = target is { IsMadeFile: true, Recipes: not [] }
            ? target.Sample.Operands.Select(walk.Find).OfType<DraftTarget>().Where(other => other.IsMadeFile)
            : [];
        var compiles = target.IsMadeFile && stated.Any(FileTypes.IsPreprocessed);
        var mayUseInnerBuild = IsInnerBuild(target) || target is { IsMadeFile: true, Recipes: not [] };
        var unstated = named
            .Concat(preparations.Where(each => each.IsHeader ? compiles : mayUseInnerBuild))
            .Where(other =>
                other.Goal == target.Goal && other.FinishOrder < target.FinishOrder && stated.Add(other.Name)
            )
            .Where(other => other.IsPhony || !other.Recipes.Intersect(target.Recipes).Any())
            .Where(other => !Reaches(target, other))
            .ToList();
        foreach (var other in unstated)
        {
            warnings.Once(
                target.Place,
                $"only the order of a serial build put '{other.Name}' first, so 'after' does; check it"
            );
        }

        return [.. awaited, .. unstated];
    }

    /// <summary>A <c>.WAIT</c> holds back all that a serial build finishes between it and its rule's target.</summary>
    private IEnumerable<DraftTarget> Awaited(DraftTarget target) =>
        waits
            .Where(wait => target.Node.HasRecipe && target.FinishOrder < wait.Parent.FinishOrder)
            .Where(wait => wait.Parent.Goal == target.Goal)
            .Where(wait => wait.Before.TrueForAll(other => other.FinishOrder < target.FinishOrder))
            .SelectMany(wait => wait.Before);

    private static bool IsInnerBuild(DraftTarget target) => target.IsPhony && target.Sample.Used.Contains("MAKE");

    private bool Reaches(DraftTarget from, DraftTarget to)
    {
        var (seen, waiting) = (new HashSet<DraftTarget>(), new Queue<DraftTarget>([from]));
        while (waiting.TryDequeue(out var next) && seen.Count < LongestSearch && !seen.Contains(to))
        {
            var needed = next.Edges.Take(LongestSearch).Select(edge => walk[edge.Node.Name]);
            foreach (var each in needed.Where(each => each.FinishOrder >= to.FinishOrder && seen.Add(each)))
                waiting.Enqueue(each);
        }

        return seen.Contains(to);
    }
}
