namespace Incr.Build;

/// <summary>Finds the files of other commands that a command used without waiting for them. Each is a race.</summary>
internal sealed class MissingEdges(Session session)
{
    /// <summary>A command such as <c>tar</c> may read thousands.</summary>
    private const int MostNamed = 3;

    /// <summary>
    /// Warns of them, and drops those that only a dependent makes: a clean build would never have shown it those.
    /// </summary>
    /// <param name="command">It has just ended.</param>
    /// <param name="listed">The files in its depfile.</param>
    /// <param name="observed">Its other undeclared inputs.</param>
    public void Check(Command command, IEnumerable<string> listed, List<ObservedInput> observed)
    {
        var files = observed.Where(IsAboutFile).ToList();
        var made = MakersOf(listed.Concat(files.Select(input => input.Look.Name)), command);
        if (made.Count == 0)
            return;

        var absent = files
            .Where(input => !FileSense.Exists(input.Fact) && !input.HasChanged)
            .Select(input => input.Look.Name)
            .ToHashSet();
        var awaited = command.Dependencies.AwaitedAmong(made.Values.Select(maker => maker.Output));
        var isLater = made.Where(each => !awaited.Contains(each.Value.Output))
            .ToLookup(each => command.Dependencies.IsAwaitedBy(each.Value.Target));
        var later = isLater[true].Select(each => each.Key).ToHashSet();
        observed.RemoveAll(input => IsAboutFile(input) && later.Contains(input.Look.Name));

        // If the file is made after all, the command runs again and is warned of then.
        Warn(command, [.. isLater[false].Where(each => !absent.Contains(each.Key))], (path, target) =>
            $"reads '{path}' without waiting for it; add '{target}' to its 'deps' or 'after'"
        );
        Warn(command, [.. isLater[true].Where(each => !absent.Contains(each.Key))], (path, target) =>
            $"reads '{path}', which is made only after it, for '{target}'; a clean build may differ"
        );
    }

    /// <summary>A command that has failed may have looked for a file that was still to be made.</summary>
    public void Suggest(Command command, List<ObservedInput> observed)
    {
        var absent = observed.Where(input => IsAboutFile(input) && (!FileSense.Exists(input.Fact) || input.HasChanged));
        var made = MakersOf(absent.Select(input => input.Look.Name), command);
        Warn(command, [.. made.Where(each => !command.Dependencies.IsAwaitedBy(each.Value.Target))], (path, target) =>
            $"looked for '{path}' without waiting for it; add '{target}' to its 'deps' or 'after'"
        );
    }

    private static bool IsAboutFile(ObservedInput input) =>
        input.Look.Aspect is Aspect.Content or Aspect.Presence && !Path.IsPathRooted(input.Look.Name);

    private Dictionary<string, Maker> MakersOf(IEnumerable<string> paths, Command command)
    {
        var (made, folders) = (new Dictionary<string, Maker>(), new Dictionary<string, Maker?>());
        foreach (var path in paths.Where(path => !Path.IsPathRooted(path)))
        {
            if ((MakerOf(path) ?? MakerOfFolder(Paths.FolderOf(path))) is { } maker && maker.Target != command.Record)
                made[path] = maker;
        }

        return made;

        Maker? MakerOfFolder(string folder) =>
            folder == "" ? null
            : folders.TryGetValue(folder, out var known) ? known
            : folders[folder] = MakerOf(folder) ?? MakerOfFolder(Paths.FolderOf(folder));
    }

    private Maker? MakerOf(string path) =>
        (session.Plan.OwnerOf(path) ?? session.Rules!.Named(path))
            is { Rule: { HasCommand: true, MakesFiles: true } } match
            ? new Maker(path, match.Target)
        : session.Ledger.Find(path) is { Origin: Origin.Created, IsShared: false } entry
        && (entry.IsMarked || entry.Left != default)
            ? new Maker(path, entry.Owner ?? path)
        : null;

    private void Warn(Command command, List<KeyValuePair<string, Maker>> edges, Func<string, string, string> describe)
    {
        var distinct = edges.DistinctBy(edge => edge.Value.Target).ToList();
        foreach (var (path, maker) in distinct.Take(MostNamed))
        {
            var more =
                distinct.Count > MostNamed && path == distinct[MostNamed - 1].Key
                    ? $" (and {distinct.Count - MostNamed} more like it)"
                    : "";

            // The same edge is missing for each target of a pattern rule.
            session.Faults.WarnOnce(
                new Warning($"the command for '{command.Target}' {describe(path, maker.Target)}{more}", command.Place),
                about: path
            );
        }
    }

    /// <param name="Output">The path itself, or an output folder that holds it.</param>
    /// <param name="Target">What to wait for.</param>
    private readonly record struct Maker(string Output, string Target);
}
