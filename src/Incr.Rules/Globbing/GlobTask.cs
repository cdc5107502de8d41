namespace Incr.Rules.Globbing;

/// <summary>
/// <c>glob(patterns, exclusions, built)</c> gives the matching paths, less those of incr's own outputs that a clean
/// build would not see.
/// </summary>
internal sealed class GlobTask(Senses senses, Ledger ledger) : TaskDefinition("glob", "1")
{
    private readonly Dictionary<Digest, IncrementalGlob> kept = [];

    public override Expr Reduce(Step step)
    {
        var exclusions = TextsAt(step, 1);
        if (!kept.TryGetValue(step.Key, out var glob))
            glob = new IncrementalGlob(senses, ledger, exclusions, built: TextsAt(step, 2));
        if (senses.Listings.Kept is not null)
            kept[step.Key] = glob;
        return glob.Patch(step, TextsAt(step, 0).SelectMany(pattern => Search(step, pattern, glob)));
    }

    private static string[] TextsAt(Step step, int argument) =>
        [.. ((ListValue)step.Arguments[argument]).Items.Select(item => $"{item}")];

    /// <summary>Walks the folders that a pattern leads through, and gives the listings that hold its matches.</summary>
    private IEnumerable<GlobLeaf> Search(Step step, string pattern, IncrementalGlob glob)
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
            if (!visited.Add(next) || (folder != "" && glob.Excludes(folder)))
                continue;

            var (segment, isLast) = (segments[index], index == segments.Length - 1);
            if (segment == Wildcard.AnyFolders)
            {
                foreach (var subfolder in FoldersIn(folder, GlobListingSense.Subfolders))
                    pending.Push((subfolder, index));
                if (isLast)
                    yield return new GlobLeaf(folder, "*", TakesFolders: wantsFolders, TakesOthers: !wantsFolders);
                else
                    pending.Push((folder, index + 1));
            }
            else if (isLast)
            {
                yield return new GlobLeaf(folder, segment, TakesFolders: true, TakesOthers: !wantsFolders);
            }
            else
            {
                var paths = Wildcard.IsLiteral(segment) ? [Paths.Join(folder, segment)] : FoldersIn(folder, segment);
                foreach (var path in paths)
                    pending.Push((path, index + 1));
            }
        }

        IEnumerable<string> FoldersIn(string folder, string wildcard) =>
            senses
                .Listings.List(step, folder, wildcard)
                .Entries.Where(entry => entry.Kind is FileKind.Folder or FileKind.Link)
                .Select(entry => Paths.Join(folder, entry.Name));
    }
}
