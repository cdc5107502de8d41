using System.Globalization;

namespace Incr.Build;

/// <summary>
/// Keeps two builds from making one file at once. A build that a command starts inherits word of what is held.
/// </summary>
internal sealed class OutputLocks(BuildHost host)
{
    /// <summary>For each build above this one, the lock on the target that it is making.</summary>
    public const string Variable = "INCR_MAKING";

    private const int MostNestedBuilds = 64;

    /// <summary>
    /// The kernel searches a file's locks in turn. The target's alone keeps another build away, since an output has one
    /// owner.
    /// </summary>
    private const int MostLocksForACommand = 64;

    private readonly string[] ancestors = AncestorsOf(host);

    /// <summary>The value of <see cref="Variable"/> for a command, or for a probe.</summary>
    public string Inheritance(Command? command) =>
        string.Join(' ', [.. ancestors, command is null ? "probe" : WordFor(command.Target)]);

    /// <summary>Takes all of a command's locks or none, so that no two builds wait for each other.</summary>
    public bool TryLock(Command command)
    {
        var slots = SlotsOf(command).ToList();
        var taken = slots.TakeWhile(host.Store.TryLock).ToList();
        if (taken.Count == slots.Count)
            return true;

        taken.ForEach(host.Store.Unlock);
        return ancestors.Contains(WordFor(command.Target))
            ? throw new BuildException(
                $"dependency cycle: the command for '{command.Target}' started this build, which needs it too",
                command.Place
            )
            : false;
    }

    /// <summary>
    /// A command outlives a build that is killed, and would go on writing into the next one's outputs. Call it with the
    /// lock held.
    /// </summary>
    public void EndOrphansOf(Command command) => host.Runner.KillMarked(Variable, WordFor(command.Target));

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

    public void Unlock(Command command)
    {
        foreach (var slot in SlotsOf(command))
            host.Store.Unlock(slot);
    }

    private static string[] AncestorsOf(BuildHost host) =>
        host.Environment.GetValueOrDefault(Variable, "").Split(' ', StringSplitOptions.RemoveEmptyEntries)
            is { Length: < MostNestedBuilds } words
            ? words
            : throw new BuildException(
                $"builds are nested {MostNestedBuilds} deep; does a command start its own build again?"
            );

    private IEnumerable<long> SlotsOf(Command command) => command.Written.Take(MostLocksForACommand).Select(SlotOf);

    private string WordFor(string path) => SlotOf(path).ToString("x", CultureInfo.InvariantCulture);

    private long SlotOf(string path) => (long)(Digest.Of(Paths.Join(host.Disk.Root, path)).Low >> 2);
}
