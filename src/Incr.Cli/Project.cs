using Incr.Buildfile;
using Incr.Makefile;

namespace Incr.Cli;

/// <summary>Where a build happens: the top rule file's folder, and where in it the user is.</summary>
internal sealed record Project(IDisk Disk, RuleRequest Rules)
{
    private static readonly string[] Misspellings = ["Buildfile.yml", "buildfile.yaml", "buildfile.yml"];

    /// <param name="request">The user's.</param>
    /// <param name="machine">Opens folders.</param>
    /// <param name="includedFiles">Reads a project's top file for those that it includes.</param>
    public static Project Find(Request request, Machine machine, Func<Project, string[]> includedFiles)
    {
        var start = machine.OpenDisk(request.Folder);
        if (request.File is { } named)
        {
            return IsBuildfile(named)
                ? At(start, named)
                : throw new BuildException(
                    $"'{named}' does not end in .yaml or .yml, and incr builds only from Buildfiles"
                );
        }

        var found = Has("", BuildfileReader.FileName) ? At(start, BuildfileReader.FileName) : null;
        if (found is null && Array.Find(Misspellings, name => Has("", name)) is { } misspelt)
            throw new BuildException($"rename '{misspelt}' to {BuildfileReader.FileName}, or name it with -f");
        if (found is null && ParsedMakefile.UsualNames.FirstOrDefault(name => Has("", name)) is { } makefile)
        {
            throw new BuildException(
                $"there is a {makefile} here but no {BuildfileReader.FileName}, and incr builds only from Buildfiles; go to the folder that has one"
            );
        }

        foreach (
            var folder in Paths
                .FoldersAbove(start.Root)
                .Where(folder => Has(folder, BuildfileReader.FileName) && !IsShared(folder))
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
                $"there is no {BuildfileReader.FileName} in '{start.Root}' or above it; write one, or name one with -f"
            );

        bool Has(string folder, string name) =>
            start.Stat(Paths.Join(folder, name), followLink: false).Kind != FileKind.Absent;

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

    /// <summary>Anyone can leave a file in a folder such as /tmp, and a Buildfile runs commands.</summary>
    private static bool IsShared(string folder) =>
        !OperatingSystem.IsWindows() && File.GetUnixFileMode(folder).HasFlag(UnixFileMode.StickyBit);
}
