namespace Incr.Actions.Records;

/// <summary>What a target's value needs to know of its rule.</summary>
/// <param name="NeedsPhony">Whether it needs a phony or absent target.</param>
public readonly record struct RuleShape(bool HasRecipe, bool HasPrerequisites, bool NeedsPhony = false);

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
        // A forced recipe runs in every build, and touches its stamp only when it has news.
        var isOwn = ledger.Find(path) is { IsStartedTarget: true } && (isFolder || !rule.NeedsPhony);
        var time = isFolder && isOwn ? null : step.Observe(senses.Times[path]);
        return senses.Names.RunMarker(
            path,
            (isOwn ? DigestOfRun(ledger.Find(path)!.Key) : null) ?? time?.Digest ?? default
        );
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
