namespace Incr.Actions.Building;

/// <summary>
/// Finds early reads: files that a pass of a build read before they were made, because the rules lack an edge. Another
/// pass then brings their readers up to date. A watch has no need of this.
/// </summary>
internal sealed class EarlyReads(BuildState build, Senses senses, ProbeSense probes)
{
    /// <summary>The files read too early, each with the number of commands that had run by then.</summary>
    private readonly List<(string Path, int DoneBefore)> found = [];
    private int probesSeen = probes.Runs.Count;

    /// <param name="earlier">The witness that the pass took calls over from.</param>
    public bool NeedAnotherPass(Witness? earlier, Witness witness)
    {
        (var ran, probesSeen) = (probes.Runs[probesSeen..], probes.Runs.Count);
        if (FindMadeTooLate(witness) is not { } path)
            return HasProbeWrittenInput(ran, earlier, witness);

        found.Add((path, build.Counts.Done));
        return true;
    }

    /// <summary>Warns of each early read after which a later pass had to run something.</summary>
    public void Warn()
    {
        var mattered = found.Where(each => each.DoneBefore < build.Counts.Done).Select(each => each.Path);
        foreach (var path in mattered.Distinct().Where(path => !build.Diagnostics.HasWarnedAbout(path)))
        {
            build.Diagnostics.Warn(
                $"a command reads '{path}' without waiting for it; add it to that rule's 'deps' or 'after'"
            );
        }
    }

    private IEnumerable<string> ChangedFiles(Witness witness) =>
        witness
            .Disproved.Where(fact => fact.Subject.Sense == senses.Files || fact.Subject.Sense == senses.Presence)
            .Select(fact => fact.Name);

    private string? FindMadeTooLate(Witness witness)
    {
        var made = build.Reduction.Made;
        foreach (var (path, fact) in made)
        {
            // A reader may have seen the file through another sense than its maker did, so refresh both.
            foreach (var subject in (ReadOnlySpan<Subject>)[senses.Files[path], senses.Presence[path]])
            {
                if (subject.Latest is not null && subject != fact.Subject)
                    senses.World.Observe(subject);
            }
        }

        // A file that is no longer as it was made has been changed on purpose by a later command, as by 'strip'.
        return build.Reduction.Disturbed.Concat(ChangedFiles(witness))
            .FirstOrDefault(path => made.TryGetValue(path, out var fact) && senses.World.Holds(fact));
    }

    /// <summary>
    /// Whether a probe has written a file after a rule to its left was found up to date with that file. Only the time
    /// of the change tells the probe from a command that rewrites its own input, which must not run again for that.
    /// </summary>
    private bool HasProbeWrittenInput(List<ProbeRun> ran, Witness? earlier, Witness witness)
    {
        // A build that has kept its witness ran only phony and 'always' commands. Looking at every file a second time
        // would double its cost, so what a probe wrote there is left for the next build.
        if (ran is not [.., var last] || witness == earlier)
            return false;

        earlier?.RecheckReadBefore(last.Epoch);
        witness.RecheckReadBefore(last.Epoch);
        return ChangedFiles(witness)
            .Select(path => senses.Files.ListTree(path).LastChanged)
            .Any(time => ran.Exists(run => Timestamps.MayFollow(time, run.Start) && time <= run.End));
    }
}
