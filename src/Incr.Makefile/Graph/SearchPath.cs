namespace Incr.Makefile.Graph;

/// <summary>Finds a file that is not where its name says: by <c>vpath</c>, by <c>VPATH</c>, or as a library.</summary>
internal sealed class SearchPath(ParsedMakefile makefile, TargetGraph graph)
{
    private static readonly string[] LibraryFolders =
    [
        "/lib",
        "/usr/lib",
        $"/lib/{MakeVersion.Processor}-linux-gnu",
        $"/usr/lib/{MakeVersion.Processor}-linux-gnu",
        "/usr/local/lib",
    ];

    private readonly TrackedFileSystem fileSystem = makefile.Host.FileSystem;
    private readonly string[] general = FoldersIn(makefile, "VPATH");
    private readonly string[] kept = FoldersIn(makefile, "GPATH");

    public void Locate(TargetNode node)
    {
        if (node.IsLocated)
            return;
        node.IsLocated = true;
        var isLibrary = node.Name.StartsWith("-l", StringComparison.Ordinal);
        var name = node.Member?.Archive ?? node.Name;
        var mayBeElsewhere = !node.Is(TargetTraits.Phony) && (isLibrary || FoldersFor(name).Any());
        if (!mayBeElsewhere || fileSystem.StatusOf(name).Kind != FileKind.Absent)
            return;

        if ((Find(name) ?? (isLibrary ? FindLibrary(name[2..]) : null)) is not { } path)
            return;
        fileSystem.KindOf(name);
        var traits = graph.Find(FileNames.WithoutDot(path))?.Traits ?? TargetTraits.None;
        node.Traits |= traits & (TargetTraits.Old | TargetTraits.New);
        node.Path = node.Member is { } member ? $"{path}({member.Name})" : path;
    }

    /// <summary>Whether a search found the file in another folder, and <c>GPATH</c> does not keep it there.</summary>
    public bool IsFoundElsewhere(TargetNode node) =>
        node.Path != node.Name && !kept.Any(folder => Paths.Join(folder, node.Name) == node.Path);

    /// <summary>The path at which a node's recipe makes it.</summary>
    public string BuildPathOf(TargetNode node) => IsFoundElsewhere(node) ? node.Name : node.Path;

    public void UseBuildPath(TargetNode node) => node.Path = BuildPathOf(node);

    /// <summary>Looks for a file along the search path; null if it is nowhere.</summary>
    /// <param name="exists">Tests a path, if the caller has a cheaper way than the usual.</param>
    public string? Find(string name, Func<string, bool>? exists = null) =>
        FoldersFor(name)
            .Select(folder => folder == "." ? name : Paths.Join(folder, name))
            .FirstOrDefault(path => IsAt(path, name, exists));

    private static string[] FoldersIn(ParsedMakefile makefile, string variable) =>
        Array.ConvertAll(Words.Of(makefile.Expander.ValueOf(variable).Replace(':', ' ')), Paths.WithoutTrailingSlash);

    /// <summary>A file that the rules mention counts as present, but only a target may stand in for a target.</summary>
    private bool IsAt(string path, string name, Func<string, bool>? exists) =>
        (
            path != name
            && graph.Find(FileNames.WithoutDot(path)) is { } known
            && (known.Rules is not [] || !graph.HasTarget(name))
        ) || (exists?.Invoke(path) ?? fileSystem.KindOf(path) != FileKind.Absent);

    private IEnumerable<string> FoldersFor(string name) =>
        name.StartsWith('/') ? []
        : makefile.Rules.SearchPaths is [] ? general
        : makefile
            .Rules.SearchPaths.Where(each => each.Pattern.StemOf(name) is not null)
            .SelectMany(each => each.Folders)
            .Concat(general);

    /// <summary>Finds the file for <c>-lname</c>. An earlier folder wins over an earlier pattern.</summary>
    private string? FindLibrary(string stem)
    {
        var written = Words.Of(makefile.Expander.ValueOf(".LIBPATTERNS"));
        var patterns = written.Select(Pattern.Parse).ToLookup(each => each.HasStem);
        foreach (var odd in patterns[false])
            makefile.Host.Console.Warn($".LIBPATTERNS element '{odd}' is not a pattern");
        var names = patterns[true].Select(pattern => pattern.With(stem)).ToList();
        var anyName = new Pattern("", "");
        var searched =
            from each in makefile.Rules.SearchPaths.Append((Pattern: anyName, Folders: [.. general, .. LibraryFolders]))
            from folder in each.Folders
            from name in names
            where each.Pattern.StemOf(name) is not null
            select Paths.Join(folder, name);
        return names.Find(name => fileSystem.KindOf(name) != FileKind.Absent)
            ?? searched.FirstOrDefault(path => IsAt(path, $"-l{stem}", exists: null));
    }
}
