using Incr.Buildfile;
using Incr.Makefile;

namespace Incr.Cli;

/// <summary>Whether the rules are a Makefile's, and where its store is.</summary>
internal sealed class MakefilePlace(Request request, Machine machine, IDisk start)
{
    /// <summary>The nearest folder of the work tree that has a store, or else the starting one.</summary>
    public string Nearest
    {
        get
        {
            var folders = Paths.WithFoldersAbove(start.Root).ToList();
            var inWorkTree = folders[..(folders.FindIndex(folder => Has(folder, ".git")) + 1)];

            // To read what is recorded does no harm even if the store is another project's.
            return (inWorkTree is [] && request.Mode is Mode.Log or Mode.Graph ? folders : inWorkTree).Find(folder =>
                Has(folder, IStore.Folder)
            ) ?? start.Root;
        }
    }

    private bool AsksForTimes => request.Arguments.Has(OwnFlags.Times);

    private string? OuterProject => Nesting.Project(machine.Environment);

    public bool HasMakefile()
    {
        if (request.Files is not [])
            return !request.Files.Any(Project.IsBuildfile);
        if (ProgramName.IsMake || request.Mode == Mode.Convert)
            return true;

        // A converted project keeps its Makefile, whose recipes may call $(MAKE).
        var hasBuildfile = Project.Names.Any(start.Has);
        if ((!hasBuildfile || AsksForTimes || OuterProject is not null) && ParsedMakefile.UsualNames.Any(start.Has))
            return true;

        // With no rule file at all, the built-in rules may still do.
        var takesGoals =
            request.Mode is Mode.Build or Mode.Watch or Mode.Why or Mode.Question or Mode.Compdb or Mode.Graph;
        return ((takesGoals && request.Goals is not []) || request.Mode == Mode.Log)
            && !hasBuildfile
            && !Paths.FoldersAbove(start.Root).Any(folder => Has(folder, BuildfileReader.FileName));
    }

    /// <returns>The folder that has the store, or is to get it; null if none is to be kept.</returns>
    public string? FindProject()
    {
        var needsStore = request.Mode is Mode.Watch or Mode.Clean or Mode.Cache or Mode.Log;
        if (request.OnlyReads || AsksForTimes || (ProgramName.IsMake && !needsStore))
            return null;
        if (OuterProject is ['/', ..] outer && Paths.Within(outer, start.Root) is not null)
            return outer;

        var project = Nearest;

        // A Makefile among read-only sources may only install, or build elsewhere.
        var written = Has(project, IStore.Folder) ? Paths.Join(project, IStore.Folder) : project;
        return needsStore || machine.MayWrite(written) ? project : null;
    }

    private bool Has(string folder, string name) => start.Has(Paths.Join(folder, name));
}
