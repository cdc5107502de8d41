namespace Incr.Actions.Records;

/// <summary>What a target's value needs to know of its rule.</summary>
/// <param name="HasRunForced">Whether its recipe has really run since it needs a phony or absent target.</param>
public readonly record struct RuleShape(bool HasRecipe, bool HasPrerequisites, bool HasRunForced = false);

/// <summary>
/// Where a policy has timestamps: gives each finished target the value that its dependents are judged by.
/// </summary>
public sealed class OutputValues(Senses senses, Ledger ledger, RunRecords records)
{
    /// <summary>The members of a group share one record, which lists them all.</summary>
    private (Digest Key, int Epoch, Digest? Digest) lastRun;

    /// <summary>
    /// A file's value is its content. An empty file, or a folder that a recipe makes from prerequisites, is a stamp,
    /// and its value stands for the run that made it. Call it once the target's step has ended its work.
    /// </summary>
    /// <param name="status">With links followed.</param>
    public Fact ValueOf(Step step, string path, in FileStatus status, RuleShape rule)
    {
        var isFolder = status.Kind == FileKind.Folder;
        var fact = step.Observe(isFolder ? senses.Presence[path] : senses.Files[path]);
        if (status.Kind == FileKind.Absent)
            return senses.Names.Always(path);
        if (!rule.HasRecipe || !(isFolder ? rule.HasPrerequisites : status is { Kind: FileKind.File, Size: 0 }))
            return fact;

        // Two commands may leave the file equally empty, so only its time shows that another has run since.
        var isOwn = ledger.Find(path) is { IsStartedTarget: true };
        var time = isFolder && isOwn ? null : step.Observe(senses.Times[path]);
        var run =
            !isOwn ? null
            : isFolder ? DigestOfRun(ledger.Find(path)!.Key)
            : RunThatTouched(path, status.Modified, rule);
        return senses.Names.RunMarker(path, run ?? time?.Digest ?? default);
    }

    /// <summary>
    /// A forced recipe runs in every build, and touches its stamp only when it has news. So the run that did is noted
    /// with the stamp's time, and stands for the later ones.
    /// </summary>
    private Digest? RunThatTouched(string stamp, long modified, RuleShape rule)
    {
        var place = Ledger.PlaceOfValue(Digest.Of($"stamp {stamp}"));
        if (ledger.Find(place) is { } noted && noted.Modified == modified)
            return noted.Key;
        var run = DigestOfRun(ledger.Find(stamp)!.Key);
        if (rule.HasRunForced && run is { } key)
            ledger.Write([new(place, OutputOrigin.Kept) { MayBeAbsent = true, Key = key, Modified = modified }]);
        return run;
    }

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
