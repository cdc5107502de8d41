namespace Incr.Actions.Building;

/// <summary>
/// Guesses which targets a Makefile's build has yet to make, for its progress line. The rules of inner builds are not
/// known ahead, so it goes by the records: a target is due if a file that its last run used has changed, or is due.
/// </summary>
public static class DueForecast
{
    /// <summary>It reads the store beside the build, and so can run on any thread.</summary>
    /// <returns>Each due target, with the time that its last run took.</returns>
    public static Dictionary<string, TimeSpan> Of(BuildHost host, ProjectState project, CancellationToken stop)
    {
        var workspace = new Workspace(host, new BuildOptions { IsDryRun = true }, project);
        var (senses, durations) = (workspace.Senses, new Dictionary<string, TimeSpan>());
        var (changed, readers) = (new List<string>(), new Dictionary<string, List<string>>());
        foreach (var entry in workspace.Ledger.All.TakeWhile(_ => !stop.IsCancellationRequested))
        {
            var record = entry is { IsStartedTarget: true, MayBeAbsent: false }
                ? workspace.Records.Find(entry.Key)
                : null;
            if (record is null)
                continue;
            durations[entry.Path] = entry.Duration;
            var files = Array.FindAll(record.Facts, fact => fact.Subject.Sense == senses.Files);
            if (!senses.World.AllHold(files))
                changed.Add(entry.Path);
            foreach (var file in files.Where(file => !Path.IsPathRooted(file.Name)))
                readers.GetOrAdd(file.Name, _ => []).Add(entry.Path);
        }

        return Traversal
            .Reachable(changed, target => readers.GetValueOrDefault(target) ?? [])
            .ToDictionary(target => target, target => durations[target]);
    }
}
