namespace Incr.Convert;

/// <summary>
/// A rule's prerequisites, sorted into <c>deps</c> and <c>after</c>. A folder is no input, so it goes to <c>after</c>,
/// or is dropped if it holds the targets, since incr creates it then.
/// </summary>
internal sealed class SortedPrerequisites
{
    public SortedPrerequisites(
        RuleWalk walk,
        IEnumerable<WrittenWord> normal,
        IEnumerable<WrittenWord> orderOnly,
        string[] targets
    )
    {
        var byKind = normal.SelectMany(WithoutWaits).Where(word => !IsDepfile(word)).ToLookup(IsFolder);
        Deps = [.. byKind[false]];
        IsForced = Deps.Exists(word => word.Names is [var name] && walk.Find(name)?.IsForce == true);
        After =
        [
            .. byKind[true]
                .Concat(orderOnly.SelectMany(WithoutWaits))
                .Where(word => !(IsFolder(word) && word.Names.All(HoldsTargets))),
        ];

        // An object may name its own depfile, only to be made again when that is missing.
        static bool IsDepfile(WrittenWord word) => word.Names is not [] && word.Names.All(FileTypes.IsDepfile);

        bool IsFolder(WrittenWord word) =>
            word.Names is not [] && word.Names.All(name => walk.Find(name)?.IsFolder == true);

        bool HoldsTargets(string folder) =>
            targets.All(name =>
                walk.Find(name)?.IsPhony != true && Paths.FoldersAbove(name).Contains(folder.TrimEnd('/'))
            );
    }

    public List<WrittenWord> Deps { get; }

    public List<WrittenWord> After { get; }

    /// <summary>Whether a prerequisite is like <c>FORCE</c>. In a Buildfile that takes <c>always</c>.</summary>
    public bool IsForced { get; }

    /// <summary><see cref="SerialOrder"/> translates <c>.WAIT</c>. A variable that holds one is written out.</summary>
    private static IEnumerable<WrittenWord> WithoutWaits(WrittenWord word) =>
        word.Names.Contains(NameLists.Wait)
            ? word.Names.Where(name => name != NameLists.Wait).Select(name => WrittenWord.Literal(word.Site, name))
            : [word];
}
