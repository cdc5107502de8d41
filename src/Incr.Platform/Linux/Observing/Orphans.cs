namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Adopts the processes whose parent has ended. Under Yama's scope 1, Ubuntu's default, only an ancestor may read a
/// process's memory, so incr could not see which files such a process opens once it had gone to init.
/// </summary>
internal static class Orphans
{
    /// <summary>The children that a runner is waiting for.</summary>
    private static readonly HashSet<int> Awaited = [];

    private static volatile bool areAdopted;

    public static void Adopt()
    {
        const int PR_SET_CHILD_SUBREAPER = 36;
        areAdopted = Processes.AreChildrenListed && prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0;
    }

    /// <summary>Starts a program that is not taken for an orphan until <see cref="Forget"/> is called.</summary>
    /// <inheritdoc cref="Spawn.Start"/>
    public static (int Process, int Errno) StartOwn(Spawn spawn)
    {
        if (Processes.CurrentThread != Environment.ProcessId)
            return spawn.Start();
        lock (Awaited)
        {
            var started = spawn.Start();
            if (started.Errno == 0)
                Awaited.Add(started.Process);
            return started;
        }
    }

    public static void Forget(int process)
    {
        lock (Awaited)
            Awaited.Remove(process);
    }

    /// <summary>
    /// Reaps those that have ended, as init would. Until then <c>kill -0</c> finds them, and they hold their filter.
    /// </summary>
    public static void Reap()
    {
        if (!areAdopted)
            return;

        // The kernel hands an orphan to the first thread. A wait for a live one could take a stop from its tracer.
        lock (Awaited)
        {
            foreach (var child in Processes.ChildrenOf(Environment.ProcessId).Except(Awaited))
            {
                if (Processes.StatusOf(child)?.State == 'Z')
                    _ = waitpid(child, out _, WNOHANG);
            }
        }
    }
}
