namespace Incr.Actions.Processes;

/// <summary>
/// Keeps two builds from making one file at once. A build that a command starts learns from <see cref="Variable"/>
/// which locks its ancestors hold.
/// </summary>
public sealed class OutputLocks(BuildHost host)
{
    /// <summary>Lists, for each build above this one, the locks that its command holds and then its mark.</summary>
    public const string Variable = "INCR_MAKING";

    private const char MarkPrefix = '/';
    private const int MostNestedBuilds = 64;

    /// <summary>
    /// Many locks are slow, since the kernel searches them one by one. The target's lock is enough to keep another
    /// build away, because each output has one command.
    /// </summary>
    private const int MostLocksForACommand = 64;

    private readonly string[] ancestors =
        host.Environment.GetValueOrDefault(Variable, "").Split(' ', StringSplitOptions.RemoveEmptyEntries) is var words
        && words.Count(word => word[0] == MarkPrefix) < MostNestedBuilds
            ? words
            : throw new BuildException(
                $"builds are nested {MostNestedBuilds} deep; does a command start its own build again?"
            );

    /// <summary>The locks of each running command, by ledger name. The target's lock comes first.</summary>
    private readonly ConcurrentDictionary<string, List<long>> held = [];

    /// <summary>The value of <see cref="Variable"/> for a command, or for a probe. Safe on any thread.</summary>
    public string Inheritance(BuildAction? action) =>
        string.Join(' ', [.. ancestors, .. HeldBy(action).Select(WordFor), MarkOf(action)]);

    /// <summary>
    /// The word in <see cref="Variable"/> that only this command's processes have, by which they are found when it has
    /// to be stopped. It is the same in each build, so that it changes nothing for a command that prints its
    /// environment.
    /// </summary>
    public string MarkOf(BuildAction? action) =>
        $"{MarkPrefix}{WordFor(SlotOf($"{action?.LedgerName}\0{string.Join(' ', ancestors)}"))}";

    /// <summary>Takes all of a command's locks or none, so that no two builds wait for each other.</summary>
    public bool TryLock(BuildAction action)
    {
        var taken = new List<long>();
        try
        {
            foreach (var path in action.Written.Take(MostLocksForACommand))
            {
                if (TryLock(path, action) is not { } slot)
                    return false;
                taken.Add(slot);
            }

            (held[action.LedgerName], taken) = (taken, []);
            return true;
        }
        finally
        {
            taken.ForEach(host.Store.Unlock);
        }
    }

    /// <summary>
    /// Kills the processes that a killed build left running for this action, which would go on writing its outputs.
    /// Call it with the lock held. If this build inherited the lock, those processes are its own ancestors, and stay.
    /// </summary>
    public void EndOrphansOf(BuildAction action)
    {
        if (HeldBy(action) is [var slot, ..] && !IsInherited(slot))
            host.Runner.KillMarked(Variable, WordFor(slot));
    }

    /// <summary>Runs code with a path locked. Gives false without running it if a build is making the path.</summary>
    public bool IfFree(string path, Func<bool> action)
    {
        if (!host.Store.TryLock(SlotOf(path)))
            return false;
        try
        {
            return action();
        }
        finally
        {
            host.Store.Unlock(SlotOf(path));
        }
    }

    public void Unlock(BuildAction action)
    {
        if (held.TryRemove(action.LedgerName, out var slots))
            slots.ForEach(host.Store.Unlock);
    }

    private static string WordFor(long slot) => slot.ToString("x", CultureInfo.InvariantCulture);

    /// <summary>
    /// A Makefile's recipe for a file may start a build that makes that file, which works under make. The inner build
    /// then takes the next slot, which keeps only the other builds beneath that recipe away.
    /// </summary>
    /// <returns>The slot; null if a build that is no ancestor holds it.</returns>
    private long? TryLock(string path, BuildAction action)
    {
        var slot = SlotOf(path);
        for (; !host.Store.TryLock(slot); slot++)
        {
            if (!IsInherited(slot))
                return null;
            if (action.Policy.MayDelegateTarget)
                continue;
            var cycle = $"the command for '{path}' started this build, which needs it too";
            throw new BuildException($"dependency cycle: {cycle}", action.Place);
        }

        return slot;
    }

    private List<long> HeldBy(BuildAction? action) =>
        action is null ? [] : held.GetValueOrDefault(action.LedgerName, []);

    private bool IsInherited(long slot) => ancestors.Contains(WordFor(slot));

    private long SlotOf(string path) => (long)(Digest.Of(Paths.Join(host.Disk.Root, path)).Low >> 2);
}
