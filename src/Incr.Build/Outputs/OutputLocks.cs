using System.Globalization;

namespace Incr.Build;

/// <summary>
/// Keeps two builds from making one file at once. A build that a command starts inherits word of what is held.
/// </summary>
internal sealed class OutputLocks(BuildHost host)
{
    /// <summary>For each build above this one, the lock on the target that it is making.</summary>
    public const string Variable = "INCR_MAKING";

    public const int MostNestedBuilds = 64;

    private readonly string[] ancestors = host
        .Environment.GetValueOrDefault(Variable, "")
        .Split(' ', StringSplitOptions.RemoveEmptyEntries);

    public bool IsNestedTooDeep => ancestors.Length >= MostNestedBuilds;

    /// <summary>The value of <see cref="Variable"/> for a command.</summary>
    public string Inheritance(Command command) => string.Join(' ', [.. ancestors, TextOf(SlotOf(command.Target))]);

    /// <summary>Takes all of a command's locks or none, so that no two builds wait for each other.</summary>
    public bool TryLock(Command command)
    {
        var taken = command.Written.TakeWhile(path => host.Store.TryLock(SlotOf(path))).ToList();
        if (taken.Count == command.Written.Count)
            return true;

        taken.ForEach(path => host.Store.Unlock(SlotOf(path)));
        if (command.Written.FirstOrDefault(path => ancestors.Contains(TextOf(SlotOf(path)))) is { } held)
        {
            throw new BuildException(
                $"dependency cycle: the command for '{held}' started this build, which needs '{held}' too",
                command.Place
            );
        }

        return false;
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

    public void Unlock(Command command)
    {
        foreach (var path in command.Written)
            host.Store.Unlock(SlotOf(path));
    }

    private static string TextOf(long slot) => slot.ToString("x", CultureInfo.InvariantCulture);

    private long SlotOf(string path) => (long)(Digest.Of(Paths.Join(host.Disk.Root, path)).Low >> 2);
}
