namespace Incr.Engine.Tasks;

/// <summary>Questions about the steps that are still waiting.</summary>
public static class PendingGraph
{
    /// <returns>Steps of which each waits for the next and the last for the first; null if there are none.</returns>
    public static IReadOnlyList<Step>? FindCycle(Step root)
    {
        var isOnPath = new Dictionary<Step, bool> { [root] = true };
        var path = new List<(Step Step, int NextChild)> { (root, 0) };
        while (path is [.., var (step, nextChild)])
        {
            if (nextChild == step.Children.Count)
            {
                isOnPath[step] = false;
                path.RemoveAt(path.Count - 1);
                continue;
            }

            path[^1] = (step, nextChild + 1);
            var child = step.Children[nextChild];
            if (child.Outcome is not null)
                continue;
            if (isOnPath.TryAdd(child, true))
                path.Add((child, 0));
            else if (isOnPath[child])
                return [.. path.Select(entry => entry.Step).SkipWhile(entry => entry != child)];
        }

        return null;
    }

    /// <summary>The steps that wait for this one, however indirectly.</summary>
    public static IEnumerable<Step> Above(Step start) => Traversal.Reachable(JustAbove(start), JustAbove);

    /// <summary>
    /// The sum of <see cref="Step.Estimate"/> along the longest chain of waiters from a step up to the root.
    /// </summary>
    public static TimeSpan LongestPathFrom(Step start)
    {
        var path = new Stack<(Step Step, int NextWaiter, TimeSpan Longest)>();
        Enter(start);
        while (path.TryPop(out var top))
        {
            var (step, nextWaiter, longest) = top;
            if (nextWaiter == (step.Waiters?.Count ?? 0))
            {
                step.LongestPath = step.Estimate + longest;
            }
            else if (step.Waiters![nextWaiter].Owner is { LongestPath: null } unranked)
            {
                path.Push(top);
                Enter(unranked);
            }
            else
            {
                var above = step.Waiters[nextWaiter].Owner?.LongestPath ?? TimeSpan.Zero;
                path.Push((step, nextWaiter + 1, above > longest ? above : longest));
            }
        }

        return start.LongestPath!.Value;

        void Enter(Step step)
        {
            // A provisional length, so that the walk ends on a cycle.
            step.LongestPath = step.Estimate;
            path.Push((step, 0, TimeSpan.Zero));
        }
    }

    private static IEnumerable<Step> JustAbove(Step step) =>
        step.Waiters?.Select(waiter => waiter.Owner).OfType<Step>() ?? [];
}
