namespace Incr.Build;

/// <summary>
/// <c>glob(patterns, exclusions, built)</c> gives the matching paths, less those of incr's own outputs that a clean
/// build would not see.
/// </summary>
internal sealed class GlobTask(Senses senses, Ledger ledger) : TaskDefinition("glob", "1")
{
    public override Expr Reduce(Step step)
    {
        var exclusions = TextsAt(step, 1);
        var found = new HashSet<string>();
        foreach (var pattern in TextsAt(step, 0))
            Search(step, pattern, IsExcluded, found);
        var built = TextsAt(step, 2).Select(path => Canonical(step, path)).ToHashSet();
        return ListValue.Of(
            found.Where(path => !IsExcluded(path) && !IsOutput(step, path, built)).Order(ByteText.Order)
        );

        bool IsExcluded(string path) => Array.Exists(exclusions, exclusion => Wildcard.Covers(exclusion, path));
    }

    private static string[] TextsAt(Step step, int argument) =>
        [.. ((ListValue)step.Arguments[argument]).Items.Select(item => $"{item}")];

    private void Search(Step step, string pattern, Func<string, bool> isExcluded, HashSet<string> found)
    {
        var segments = pattern.Split('/', StringSplitOptions.RemoveEmptyEntries);
        var wantsFolders = pattern.EndsWith('/');
        var visited = new HashSet<(string, int)>();
        var pending = new Stack<(string Folder, int Segment)>();
        if (segments.Length > 0)
            pending.Push((pattern.StartsWith('/') ? "/" : "", 0));

        while (pending.TryPop(out var next))
        {
            var (folder, index) = next;
            if (!visited.Add(next) || (folder != "" && isExcluded(folder)))
                continue;

            var (segment, isLast) = (segments[index], index == segments.Length - 1);
            if (segment == Wildcard.AnyFolders)
            {
                foreach (var subfolder in PathsIn(folder, ListingSense.Subfolders, _ => true))
                    pending.Push((subfolder, index));
                if (isLast)
                    AddMatches(folder, "*", kind => wantsFolders || kind != FileKind.Folder);
                else
                    pending.Push((folder, index + 1));
            }
            else if (isLast)
            {
                AddMatches(folder, segment, _ => true);
            }
            else
            {
                foreach (
                    var path in Wildcard.IsLiteral(segment)
                        ? [Paths.Join(folder, segment)]
                        : PathsIn(folder, segment, MayBeFolder)
                )
                {
                    pending.Push((path, index + 1));
                }
            }
        }

        void AddMatches(string folder, string wildcard, Func<FileKind, bool> isWanted) =>
            found.UnionWith(
                wantsFolders
                    ? PathsIn(folder, wildcard, kind => kind == FileKind.Folder).Select(path => path + "/")
                    : PathsIn(folder, wildcard, isWanted)
            );

        IEnumerable<string> PathsIn(string folder, string wildcard, Func<FileKind, bool> isWanted) =>
            senses
                .Listings.List(step, folder, wildcard)
                .Where(entry => isWanted(entry.Kind))
                .Select(entry => Paths.Join(folder, entry.Name));

        static bool MayBeFolder(FileKind kind) => kind is FileKind.Folder or FileKind.Link;
    }

    private string Canonical(Step step, string path) =>
        Paths.WithoutTrailingSlash(senses.Locations.Canonical(step, path));

    private bool IsOutput(Step step, string spelled, HashSet<string> built)
    {
        var path = Canonical(step, spelled);
        var withFolders = Paths.WithFoldersAbove(path);
        return !(built.Count > 0 && withFolders.Any(built.Contains))
            && (withFolders.Any(each => IsMade(step, each)) || HoldsOnlyOutputs(step, path));
    }

    /// <summary>
    /// Once a person has written to it, it may be a source whose rule is gone. Touching is not enough, as it is done to
    /// whole trees.
    /// </summary>
    private bool IsMade(Step step, string path) =>
        ledger.Find(path) is { Origin: Origin.Created } entry
        && (entry.IsMarked || step.Observe(senses.Unfollowed[path]).Digest == entry.Left);

    private bool HoldsOnlyOutputs(Step step, string folder) =>
        ledger.Find(folder) is { Origin: Origin.Scaffold }
        && senses
            .Listings.List(step, folder, "*")
            .Select(entry => Paths.Join(folder, entry.Name))
            .All(path => IsMade(step, path) || HoldsOnlyOutputs(step, path));
}
