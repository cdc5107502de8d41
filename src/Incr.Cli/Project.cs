namespace Incr.Cli;

/// <summary>Where a build happens: the top rule file's folder, and where in it the user is.</summary>
internal sealed record Project(IDisk Disk, RuleRequest Rules)
{
    private static readonly string[] Misspellings = ["Buildfile.yml", "buildfile.yaml", "buildfile.yml"];

    /// <summary>Those that show that a Buildfile is meant.</summary>
    public static IEnumerable<string> Names => Misspellings.Prepend(BuildfileReader.FileName);

    /// <param name="request">The user's.</param>
    /// <param name="machine">Opens folders.</param>
    /// <param name="start">Where the user is.</param>
    /// <param name="includedFiles">Reads a project's top file for those that it includes.</param>
    public static Project Find(Request request, Machine machine, IDisk start, Func<Project, string[]> includedFiles)
    {
        if (request.Files is [var named, ..])
        {
            return request.Files is [_]
                ? At(start, named)
                : throw new BuildException("only one Buildfile can be named; join several with 'include'");
        }

        var found = Has("", BuildfileReader.FileName) ? At(start, BuildfileReader.FileName) : null;
        if (found is null && Array.Find(Misspellings, name => Has("", name)) is { } misspelt)
            throw new BuildException($"rename '{misspelt}' to {BuildfileReader.FileName}, or name it with -f");

        foreach (
            var folder in Paths
                .FoldersAbove(start.Root)
                .Where(folder => Has(folder, BuildfileReader.FileName) && !IsShared(start, folder))
        )
        {
            var outer = At(machine.OpenDisk(folder), BuildfileReader.FileName);
            if (
                found is null
                || includedFiles(outer)
                    .Contains(Paths.Within(folder, Paths.Join(found.Disk.Root, BuildfileReader.FileName)))
            )
            {
                found = outer;
            }
        }

        return found
            ?? throw new BuildException(
                $"there is no Makefile in '{start.Root}', and no {BuildfileReader.FileName} there or above; write one, or name one with -f"
            );

        bool Has(string folder, string name) => start.Has(Paths.Join(folder, name));

        Project At(IDisk top, string file) =>
            new(
                top,
                new RuleRequest(file, request.Definitions, Paths.Within(top.Root, start.Root)!, request.Shell)
                {
                    Observes = request.Observes,
                    IsStrict = request.IsStrict,
                }
            );
    }

    public static bool IsBuildfile(string file) => Path.GetExtension(file) is ".yaml" or ".yml";

    /// <summary>Anyone can leave a Buildfile or a store in a folder such as /tmp, and those run commands.</summary>
    public static bool IsShared(IDisk disk, string folder) =>
        ((UnixFileMode)disk.Stat(folder, followLink: true).Mode).HasFlag(UnixFileMode.StickyBit);
}
