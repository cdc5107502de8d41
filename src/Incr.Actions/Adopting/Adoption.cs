namespace Incr.Actions.Adopting;

/// <summary>A target that another tool has built, with its recipe as it would run today.</summary>
/// <param name="Scripts">The recipe's lines, expanded in full.</param>
/// <param name="IsDue">Whether it is to be rebuilt in any case, so that incr only has to take it as its own.</param>
public sealed record Adoption(KeyedAction Keyed, IReadOnlyList<string> Scripts, bool IsDue)
{
    public BuildAction Action => Keyed.Action;

    /// <summary>Adds what the front end knows, as for a run.</summary>
    public Func<FinishedRun, FinishedRun> Amend { get; init; } = run => run;

    /// <summary>
    /// The headers that the other tool has on record, to take in place of a run of the preprocessor. They do not show
    /// where the compiler looked in vain, so a compile that is adopted by them is not pure.
    /// </summary>
    public IReadOnlyList<string>? Listed { get; init; }

    /// <summary>
    /// The files that are known to have the content that the target was made from, whatever their times.
    /// </summary>
    public HashSet<string> Unchanged { get; init; } = [];

    /// <summary>Whether some rule has a file as a prerequisite. It takes the file's name without a folder.</summary>
    public required Predicate<string> IsNeeded { get; init; }
}

/// <summary>
/// How many targets the builds of one project have adopted, and the threads on which they scan. Safe on any thread.
/// </summary>
public sealed class Adoptions
{
    private readonly Lazy<BackgroundRequests> scans = new(() => new(Environment.ProcessorCount));
    private int count;

    public void Scan(Action scan)
    {
        lock (scans)
            scans.Value.Add(scan);
    }

    public void CountOne() => Interlocked.Increment(ref count);

    /// <returns>How many have been adopted since the last call.</returns>
    public int TakeCount() => Interlocked.Exchange(ref count, 0);
}
