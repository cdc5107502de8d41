namespace Incr.Watch;

/// <summary>
/// Judges outputs that another incr changes between rounds. Somebody asked for those, so they are left alone, unless
/// they may be from a source that has since been put back, as by <c>git stash; incr; git stash pop</c>.
/// </summary>
internal sealed class OtherBuildDetector(BuildHost host, Ledger ledger)
{
    private (string Path, long SeenAt)? putBack;
    private long idleSince;
    private bool hasTold;

    public void EndRound() => (putBack, idleSince, hasTold) = (null, host.Disk.Clock.Now, false);

    /// <param name="path">A source that has been written, and has its old content again.</param>
    public void NotePutBack(string path) => putBack = (path, host.Disk.Clock.Now);

    /// <returns>The source that calls for a round after all, if one does.</returns>
    public string? Judge(IEnumerable<string> changed)
    {
        // A late poll may find outputs that this process wrote in its last round.
        var entries = changed
            .SelectMany(Paths.WithFoldersAbove)
            .Select(ledger.Find)
            .OfType<LedgerEntry>()
            .Where(entry => entry.Written > idleSince)
            .ToList();
        if (putBack is var (source, seenAt) && entries.Exists(entry => WasBegunBy(entry, seenAt)))
            return source;
        if (entries is [var first, ..] && !hasTold)
        {
            hasTold = true;
            host.Report(new Warning($"another incr has changed '{first.Path}'; it stays so until the next round"));
        }

        return null;
    }

    private static bool WasBegunBy(LedgerEntry entry, long moment) =>
        entry.Content != default && entry.Written - (long)entry.Duration.TotalNanoseconds <= moment;
}
