namespace Incr.Cli.Projects;

/// <summary>Decides whether the rules are in a Makefile, and which project's store the build then uses.</summary>
internal sealed class MakefileProjectFinder(Request request, ProcessContext context, IDisk start)
{
    private readonly Machine machine = context.Machine;

    public StoreFinder Stores { get; } = new(start, context.Machine.Environment);

    /// <summary>The folder that has the store or is to get it, whether or not this user may write there.</summary>
    public string Nearest => Stores.FindProject(mayBeForeign: request.Mode is Mode.Log or Mode.Graph);

    public static bool MayKeepStoreIn(string folder, IDisk disk, Machine machine) =>
        machine.MayWrite(Paths.Join(folder, IStore.Folder) is var store && disk.Has(store) ? store : folder);

    public bool HasMakefile()
    {
        if (request.Files is not [])
            return request.Files.All(file => RuleFileKind.Of(file) is null);
        if (request.Program.IsMake || request.Mode == Mode.Convert)
            return true;

        // A converted project keeps its Makefile, whose recipes may call $(MAKE).
        var hasOtherRules = RuleFileKind.All.Any(kind => kind.Names.Any(start.Has));
        var prefersMakefile = request.AsksForTimes || NestedBuilds.OuterProject(machine.Environment) is not null;
        if ((!hasOtherRules || prefersMakefile) && ParsedMakefile.UsualNames.Any(start.Has))
            return true;

        // With no rule file at all, the built-in rules may still do.
        var takesGoals =
            request.Mode is Mode.Build or Mode.Watch or Mode.Why or Mode.Question or Mode.Compdb or Mode.Graph;
        return ((takesGoals && request.Goals is not []) || request.Mode is Mode.Log or Mode.Cache)
            && !hasOtherRules
            && Paths.FoldersAbove(start.Root).All(folder => RuleFileKind.In(start, folder) is null);
    }

    /// <returns>The project whose store the build uses; null if it is to keep no store and go by times.</returns>
    public IDisk? OpenProject()
    {
        if (request.Mode.OnlyReads || request.AsksForTimes || (request.Program.IsMake && !request.Mode.NeedsStore))
            return null;

        // A Makefile among read-only sources may only install, or build elsewhere.
        var project = Open(Nearest);
        return request.Mode.NeedsStore || MayKeepStoreOf(project) ? project : null;
    }

    public IDisk Open(string project)
    {
        var store = Stores.StoreOf(project);
        return context.OuterProjectAt(project, store)?.Disk
            ?? ((project, store) == (start.Root, start.StoreFolder) ? start : machine.OpenDisk(project, store));
    }

    private bool MayKeepStoreOf(IDisk project) =>
        project.StoreFolder == IStore.Folder
            ? MayKeepStoreIn(project.Root, start, machine)
            : machine.MayWrite(project.Root)
                && MayKeepStoreIn(NestedBuilds.OutermostProject(machine.Environment)!, start, machine);
}
