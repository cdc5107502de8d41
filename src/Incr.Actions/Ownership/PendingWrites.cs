using System.Collections.Concurrent;

namespace Incr.Actions.Ownership;

/// <summary>
/// The paths in the project that running commands are changing without having declared them. Until a command ends, the
/// ledger cannot tell those from a person's. Safe on any thread.
/// </summary>
public sealed class PendingWrites
{
    private readonly Lock gate = new();

    /// <summary>
    /// For each running job by its ledger name, its paths and whether each was absent before. Replaced whole, so that
    /// reading is free.
    /// </summary>
    private Dictionary<string, ConcurrentDictionary<string, bool>> jobs = [];

    public void Add(string job, string path, bool isNew)
    {
        lock (gate)
        {
            if (!jobs.ContainsKey(job))
                jobs = new(jobs) { [job] = new(concurrencyLevel: 1, capacity: 4) };
            jobs[job][path] = isNew || jobs[job].GetValueOrDefault(path);
        }
    }

    public void Remove(string job)
    {
        lock (gate)
        {
            if (jobs.ContainsKey(job))
                jobs = new(jobs.Where(each => each.Key != job));
        }
    }

    public bool HasCreated(string path) => jobs.Values.Any(paths => paths.GetValueOrDefault(path));

    /// <summary>Every such path of every job.</summary>
    public IEnumerable<string> All => jobs.Values.SelectMany(paths => paths.Keys);

    /// <summary>Whether it is such a path, or lies in a new one.</summary>
    public bool IsChanging(string path) =>
        jobs.Values.Any(paths => paths.ContainsKey(path) || Paths.FoldersAbove(path).Any(paths.GetValueOrDefault));
}
