namespace Incr.Makefile.Describing;

/// <summary>Gives each finished target the value that its dependents are judged by.</summary>
internal sealed class TargetValues(TrackedFileSystem files, Senses senses, Ledger ledger, RunRecords records)
{
    /// <summary>The members of a group share one record, which lists them all.</summary>
    private (Digest Key, int Epoch, Digest? Digest) lastRun;

    /// <summary>
    /// A file's value is its content. An empty file, or a folder that a recipe makes from prerequisites, is a stamp,
    /// and its value stands for the run that made it. Call it once the target's step has ended its work.
    /// </summary>
    public Fact ValueOf(Step step, string name, (bool HasRecipe, bool HasPrerequisites) rule)
    {
        var path = files.Canonical(name);
        var status = files.StatusOf(name);
        var isFolder = status.Kind == FileKind.Folder;
        var fact = step.Observe(isFolder ? senses.Presence[path] : senses.Files[path]);
        if (status.Kind == FileKind.Absent)
            return senses.Names.Always(path);
        if (!rule.HasRecipe || !(isFolder ? rule.HasPrerequisites : status is { Kind: FileKind.File, Size: 0 }))
            return fact;

        // Two commands may leave the file equally empty, so only its time shows that another has run since.
        var isOwn = ledger.Find(path) is { IsStartedTarget: true };
        var time = isFolder && isOwn ? null : step.Observe(senses.Times[path]);
        return senses.Names.RunMarker(
            path,
            (isOwn ? DigestOfRun(ledger.Find(path)!.Key) : null) ?? time?.Digest ?? default
        );
    }

    /// <summary>The value of a target whose recipe a dry run has only shown.</summary>
    public Fact Pretend(Step step, string name)
    {
        step.MarkVolatile();
        return senses.PretendChanged(files.Canonical(name));
    }

    /// <summary>The targets whose files the last run of a target has read, as the Makefile would name them.</summary>
    public IEnumerable<string> TargetsReadBy(string name) =>
        (records.Last(files.Canonical(name))?.Facts ?? [])
            .Where(fact => fact.Subject.Sense == senses.Files && !Path.IsPathRooted(fact.Name))
            .Select(fact => ledger.Find(fact.Name))
            .OfType<LedgerEntry>()
            .Select(entry => files.RelativeName(entry.Owner ?? entry.Path));

    /// <summary>
    /// Whether the last run of a target was pure, so that its record may spare it a run that make would do.
    /// </summary>
    public bool IsPure(string name) => records.KindOfLast(files.Canonical(name))?.Kind == RunKind.Pure;

    private Digest? DigestOfRun(Digest key)
    {
        if ((lastRun.Key, lastRun.Epoch) != (key, senses.World.Epoch))
        {
            lastRun = (
                key,
                senses.World.Epoch,
                records.Find(key)?.Facts.Aggregate(key, (all, each) => all.With(each.Digest))
            );
        }

        return lastRun.Digest;
    }
}
