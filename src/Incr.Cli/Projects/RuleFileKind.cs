namespace Incr.Cli.Projects;

/// <summary>
/// A kind of rule file that an <see cref="IRuleReader"/> reads, which is every kind but a Makefile. To add a front end,
/// add a line to <see cref="All"/>.
/// </summary>
/// <param name="FileName">The name that incr looks for, in the starting folder and above.</param>
/// <param name="Suffixes">A file named with <c>-f</c> is of this kind if it has one of these.</param>
internal sealed record RuleFileKind(string FileName, string[] Suffixes, IRuleReader Reader)
{
    public static readonly RuleFileKind Buildfile = new(
        BuildfileReader.FileName,
        [".yaml", ".yml"],
        new BuildfileReader()
    )
    {
        Misspellings = ["Buildfile.yml", "buildfile.yaml", "buildfile.yml"],
        IncludedFiles = BuildfileReader.IncludedFiles,
    };

    /// <summary>
    /// If a folder has several rule files, the earlier kind wins. <see cref="MakefileProjectFinder"/> says when a
    /// Makefile does.
    /// </summary>
    public static readonly RuleFileKind[] All = [Buildfile];

    /// <summary>Names that the user is asked to correct to <see cref="FileName"/>.</summary>
    public string[] Misspellings { get; init; } = [];

    /// <summary>The files that a top file includes. A folder whose file is listed is part of that project.</summary>
    public Func<RuleRequest, RuleReadContext, string[]> IncludedFiles { get; init; } = (_, _) => [];

    /// <summary>The names that show that the user means this kind.</summary>
    public IEnumerable<string> Names => Misspellings.Prepend(FileName);

    /// <returns>The kind of a file named with <c>-f</c>; null if it is a Makefile.</returns>
    public static RuleFileKind? Of(string file) =>
        Array.Find(All, kind => kind.Suffixes.Contains(Path.GetExtension(file)));

    /// <returns>The kind of the rule file in a folder; null if it has none, or only a Makefile.</returns>
    public static RuleFileKind? In(IDisk disk, string folder) =>
        Array.Find(All, kind => disk.Has(Paths.Join(folder, kind.FileName)));
}
