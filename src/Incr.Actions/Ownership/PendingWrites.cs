namespace Incr.Actions.Ownership;

/// <summary>
/// The undeclared paths in the project that running commands are changing. They reach the ledger only when the command
/// ends, and until then would pass for a person's edits. Safe on any thread.
/// </summary>
public sealed class PendingWrites
{
    private readonly Lock gate = new();

    /// <summary>
    /// For each running attempt: its paths, and whether each was absent before. The outer dictionary is
    /// replaced and never changed, so readers need no lock.
    /// </summary>
    private Dictionary<object, ConcurrentDictionary<string, bool>> jobs = [];

    /// <summary>When each running attempt began whose writes are not known.</summary>
    private readonly Dictionary<object, long> unknown = [];

    /// <summary>
    /// When the youngest of the running commands began whose writes are not known; null if there is none.
    /// </summary>
    public long? LastUnknownStart
    {
        get
        {
            lock (gate)
                return unknown.Count == 0 ? null : unknown.Values.Max();
        }
    }

    /// <summary>How many of those commands have ended.</summary>
    public int UnknownEnds { get; private set; }

    public void AddUnknown(object job, long startedAt)
    {
        lock (gate)
            unknown[job] = startedAt;
    }

    public void Add(object job, string path, bool isNew)
    {
        lock (gate)
        {
            if (!jobs.ContainsKey(job))
                jobs = new(jobs) { [job] = new(concurrencyLevel: 1, capacity: 4) };
            jobs[job][path] = isNew || jobs[job].GetValueOrDefault(path);
        }
    }

    public void Remove(object job)
    {
        lock (gate)
        {
            UnknownEnds += unknown.Remove(job) ? 1 : 0;
            if (jobs.ContainsKey(job))
                jobs = new(jobs.Where(each => each.Key != job));
        }
    }

    public bool HasCreated(string path) => jobs.Values.Any(paths => paths.GetValueOrDefault(path));

    public IEnumerable<string> All => jobs.Values.SelectMany(paths => paths.Keys);

    /// <summary>Whether a running command is changing the path, or has created a folder above it.</summary>
    public bool IsChanging(string path) =>
        jobs.Values.Any(paths => paths.ContainsKey(path) || Paths.FoldersAbove(path).Any(paths.GetValueOrDefault));
}
