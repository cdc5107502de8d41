using System.Collections.Concurrent;
using System.Globalization;

namespace Incr.Actions.Processes;

/// <summary>
/// Keeps two builds from making one file at once. A build that a command starts inherits word of what is held.
/// </summary>
public sealed class OutputLocks(BuildHost host)
{
    /// <summary>For each build above this one, the locks that its command holds, and then a slash.</summary>
    public const string Variable = "INCR_MAKING";

    private const string EndOfBuild = "/";
    private const int MostNestedBuilds = 64;

    /// <summary>
    /// The kernel searches a file's locks in turn. The target's alone keeps another build away, since an output has one
    /// owner.
    /// </summary>
    private const int MostLocksForACommand = 64;

    private readonly string[] ancestors = AncestorsOf(host);

    /// <summary>The locks of each running command, by its record. The target's comes first.</summary>
    private readonly ConcurrentDictionary<string, List<long>> held = [];

    /// <summary>The value of <see cref="Variable"/> for a command, or for a probe. Safe on any thread.</summary>
    public string Inheritance(BuildAction? action) =>
        string.Join(' ', [.. ancestors, .. HeldBy(action).Select(WordFor), EndOfBuild]);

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
    /// A command outlives a build that is killed, and would go on writing into the next one's outputs. Call it with the
    /// lock held. A word that this build has inherited marks its own ancestors, which are no orphans.
    /// </summary>
    public void EndOrphansOf(BuildAction action)
    {
        if (HeldBy(action) is [var slot, ..] && !IsInherited(slot))
            host.Runner.KillMarked(Variable, WordFor(slot));
    }

    /// <summary>Does something to a path, unless a build is making it.</summary>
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

    private static string[] AncestorsOf(BuildHost host) =>
        host.Environment.GetValueOrDefault(Variable, "").Split(' ', StringSplitOptions.RemoveEmptyEntries) is var words
        && words.AsSpan().Count(EndOfBuild) < MostNestedBuilds
            ? words
            : throw new BuildException(
                $"builds are nested {MostNestedBuilds} deep; does a command start its own build again?"
            );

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
            if (!action.Policy.MayDelegateTarget)
            {
                throw new BuildException(
                    $"dependency cycle: the command for '{path}' started this build, which needs it too",
                    action.Place
                );
            }
        }

        return slot;
    }

    private List<long> HeldBy(BuildAction? action) =>
        action is null ? [] : held.GetValueOrDefault(action.LedgerName, []);

    private bool IsInherited(long slot) => ancestors.Contains(WordFor(slot));

    private long SlotOf(string path) => (long)(Digest.Of(Paths.Join(host.Disk.Root, path)).Low >> 2);
}
