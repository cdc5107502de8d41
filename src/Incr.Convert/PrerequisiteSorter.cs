namespace Incr.Convert;

/// <summary>
/// Sorts prerequisites into <c>deps</c> and <c>after</c>. A folder is no input, and incr creates that of an output.
/// </summary>
internal sealed class PrerequisiteSorter
{
    /// <param name="walk">Knows which are folders.</param>
    /// <param name="normal">The prerequisites before the bar.</param>
    /// <param name="orderOnly">Those after it.</param>
    /// <param name="targets">That need them.</param>
    public PrerequisiteSorter(RuleWalk walk, IEnumerable<Word> normal, IEnumerable<Word> orderOnly, string[] targets)
    {
        var byKind = normal.Where(word => !IsDepfile(word)).ToLookup(IsFolder);
        Deps = [.. byKind[false]];
        IsForced = Deps.Exists(word => word.Names is [var name] && walk.Find(name)?.IsForce == true);
        After = [.. byKind[true].Concat(orderOnly).Where(word => !(IsFolder(word) && word.Names.All(HoldsTargets)))];

        // An object may name its own depfile, only to be made again when that is missing.
        static bool IsDepfile(Word word) => word.Names is not [] && word.Names.All(FileTypes.IsDepfile);

        bool IsFolder(Word word) => word.Names is not [] && word.Names.All(name => walk.Find(name)?.IsFolder == true);

        bool HoldsTargets(string folder) =>
            targets.All(name =>
                walk.Find(name)?.IsPhony != true && Paths.FoldersAbove(name).Contains(folder.TrimEnd('/'))
            );
    }

    public List<Word> Deps { get; }

    public List<Word> After { get; }

    /// <summary>In a Buildfile, a phony target without a command makes nothing run.</summary>
    public bool IsForced { get; }
}
