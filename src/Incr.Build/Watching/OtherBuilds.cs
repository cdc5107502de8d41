namespace Incr.Build;

/// <summary>
/// Judges outputs that another incr changes between rounds. Somebody asked for those, so they are left alone, unless
/// they may be from a source that has since been put back, as by <c>git stash; incr; git stash pop</c>.
/// </summary>
internal sealed class OtherBuilds(Session session)
{
    private (string Path, long SeenAt)? putBack;
    private bool hasTold;

    public void StartRound() => (putBack, hasTold) = (null, false);

    /// <param name="path">A source that has been written to, and is as it was.</param>
    public void NotePutBack(string path) => putBack = (path, session.Host.Disk.Clock.Now);

    /// <returns>The source that calls for a round after all, if one does.</returns>
    public string? Judge(List<string> outputs)
    {
        if (putBack is var (source, seenAt) && outputs.Exists(output => WasBegunBy(output, seenAt)))
            return source;
        if (outputs is [var first, ..] && !hasTold)
        {
            hasTold = true;
            session.Host.Report(new Warning($"another incr has changed '{first}'; it stays so until the next round"));
        }

        return null;
    }

    private bool WasBegunBy(string output, long moment) =>
        Paths
            .WithFoldersAbove(output)
            .Select(session.Ledger.Find)
            .Any(entry =>
                entry is not null
                && entry.Left != default
                && entry.Written - (long)entry.Duration.TotalNanoseconds <= moment
            );
}
