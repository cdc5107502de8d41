namespace Incr.Cli.Projects;

/// <summary>A project whose rules are not in a Makefile: its top folder, and its top rule file.</summary>
internal sealed record Project(IDisk Disk, RuleFileKind Kind, RuleRequest Rules)
{
    /// <summary>Takes the nearest rule file at or above the start, or the one further up that includes it.</summary>
    /// <param name="start">The folder where the user is.</param>
    /// <param name="includedFiles">Reads a project's top file, and returns the files that it includes.</param>
    public static Project Find(Request request, Machine machine, IDisk start, Func<Project, string[]> includedFiles)
    {
        if (request.Files is [var named, ..])
        {
            return request.Files is [_]
                ? At(start, RuleFileKind.Of(named)!, named)
                : throw new BuildException("only one Buildfile can be named; join several with 'include'");
        }

        var found = RuleFileKind.In(start, "") is { } here ? At(start, here, here.FileName) : null;
        foreach (var kind in found is null ? RuleFileKind.All : [])
        {
            if (Array.Find(kind.Misspellings, start.Has) is { } misspelt)
                throw new BuildException($"rename '{misspelt}' to {kind.FileName}, or name it with -f");
        }

        foreach (var folder in Paths.FoldersAbove(start.Root))
        {
            if (RuleFileKind.In(start, folder) is not { } kind || IsShared(start, folder))
                continue;
            var outer = At(machine.OpenDisk(folder), kind, kind.FileName);
            var inner = found is null ? null : Paths.Within(folder, Paths.Join(found.Disk.Root, found.Rules.File));
            if (found is null || includedFiles(outer).Contains(inner))
                found = outer;
        }

        return found
            ?? throw new BuildException(
                $"there is no Makefile or build.ninja in '{start.Root}', and no "
                    + string.Join(" or ", RuleFileKind.All.Select(kind => kind.FileName))
                    + " there or above; write one, or name one with -f"
            );

        Project At(IDisk top, RuleFileKind kind, string file) =>
            new(
                top,
                kind,
                new RuleRequest(file, request.Definitions, Paths.Within(top.Root, start.Root)!, request.Shell)
                {
                    Observes = request.Observes,
                    IsStrict = request.IsStrict,
                }
            );
    }

    /// <inheritdoc cref="RuleFrontEnd.ForQuestions"/>
    public RuleFrontEnd ForQuestions(BuildHost host) => RuleFrontEnd.ForQuestions(host, Kind.Reader, Rules);

    /// <summary>
    /// Whether a folder is sticky, as /tmp is. Anyone can leave a rule file or a store there, and those run commands,
    /// so the search upwards skips it.
    /// </summary>
    public static bool IsShared(IDisk disk, string folder) =>
        ((UnixFileMode)disk.Stat(folder, followLink: true).Mode).HasFlag(UnixFileMode.StickyBit);
}
