namespace Incr.Cli;

/// <summary>Whether the rules are a Makefile's, and where its store is.</summary>
internal sealed class MakefilePlace(Request request, Machine machine, IDisk start)
{
    public StoreFinder Stores { get; } = new(start, machine.Environment);

    /// <summary>The folder that has the store or is to get it, whether or not this user may use that.</summary>
    public string Nearest => Stores.FindProject(mayBeForeign: request.Mode is Mode.Log or Mode.Graph);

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

    /// <returns>The project with its store; null if none is to be kept.</returns>
    public IDisk? OpenProject()
    {
        var needsStore = request.Mode is Mode.Watch or Mode.Clean or Mode.Cache or Mode.Log;
        if (request.OnlyReads || AsksForTimes || (ProgramName.IsMake && !needsStore))
            return null;

        // A Makefile among read-only sources may only install, or build elsewhere.
        var project = Open(Nearest);
        var isKept =
            needsStore
            || (
                project.StoreFolder == IStore.Folder
                    ? MayKeepStoreIn(project.Root)
                    : machine.MayWrite(project.Root) && MayKeepStoreIn(Nesting.Top(machine.Environment)!)
            );
        return isKept ? project : null;
    }

    public IDisk Open(string project) =>
        Stores.StoreOf(project) is var store && (project, store) == (start.Root, start.StoreFolder)
            ? start
            : machine.OpenDisk(project, store);

    private bool MayKeepStoreIn(string folder) =>
        machine.MayWrite(Has(folder, IStore.Folder) ? Paths.Join(folder, IStore.Folder) : folder);

    private bool Has(string folder, string name) => start.Has(Paths.Join(folder, name));
}
