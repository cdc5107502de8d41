namespace Incr.Cli.Projects;

/// <summary>Finds the store for a Makefile's folder, so that a folder has one store however it is reached.</summary>
/// <remarks>
/// An inner build in a subfolder leaves a marker in <c>.incr/folders</c>, which leads a later <c>incr -C sub</c> to
/// the same store. An inner build outside the project keeps its store in the outermost one, under <c>.incr/inner</c>,
/// because a <c>.incr</c> in a scratch folder would make the recipe's <c>rmdir</c> fail.
/// </remarks>
/// <param name="start">The folder where the Makefile is read.</param>
internal sealed class StoreFinder(IDisk start, IReadOnlyDictionary<string, string> environment)
{
    private const string InnerStores = $"{IStore.Folder}/inner";

    /// <summary>The file in an inner store that names the folder which the store is for.</summary>
    private const string FolderNote = "folder";

    private readonly string? top = NestedBuilds.OutermostProject(environment);

    /// <summary>Removes the inner stores whose folders are gone. Call it when the outermost build has ended.</summary>
    public static void SweepInnerStores(IDisk project)
    {
        const int LongestPath = 4096;

        // This fails if another build is removing the same stores. The next build removes what is left.
        FileErrors.Try(() =>
        {
            foreach (var store in project.List(InnerStores).Select(entry => Paths.Join(InnerStores, entry.Name)))
            {
                var note = Paths.Join(store, FolderNote);
                var isOrphan = project.Has(note) && !project.Has(ByteText.Decode(project.ReadAll(note, LongestPath)));
                if (isOrphan && !BackupStore.HasSaved(project, store))
                    project.DeleteTree(store);
            }
        });
    }

    /// <param name="mayBeForeign">
    /// Whether, outside a git work tree, any store above will do. That is safe for a mode that only reads.
    /// </param>
    /// <returns>The folder whose store a build uses, or is to create.</returns>
    public string FindProject(bool mayBeForeign)
    {
        var folders = Paths.WithFoldersAbove(start.Root).ToList();
        var outerProject = IfAtOrAboveStart(NestedBuilds.OuterProject(environment));
        if (outerProject is not null && NestedBuilds.IsWatched(environment))
            return outerProject;
        if ((outerProject ?? IfAtOrAboveStart(top)) is { } outer)
            return folders.TakeWhile(folder => folder != outer).FirstOrDefault(HasStore) ?? outer;
        if (HasStore(start.Root))
            return start.Root;

        var workTree = folders.FindIndex(folder => start.Has(Paths.Join(folder, ".git")));
        var reach = workTree < 0 && mayBeForeign ? folders.Count : workTree + 1;
        var known = folders.Where((folder, depth) => HasStore(folder) && (depth < reach || HasMarker(folder)));
        return known.FirstOrDefault()
            ?? (top is null ? null : folders.Find(folder => start.Has(InnerStoreOf(folder))))
            ?? start.Root;
    }

    /// <returns>The folder of a project's store, for <see cref="IDisk.StoreFolder"/>.</returns>
    public string StoreOf(string project) =>
        top is null || project == top || HasStore(project) ? IStore.Folder : InnerStoreOf(project);

    /// <summary>Writes the marker or note by which later builds find the store, unless it is there already.</summary>
    public void Register(IDisk project, Action<string> prepare)
    {
        if (project.StoreFolder != IStore.Folder)
            Leave(Paths.Join(project.StoreFolder, FolderNote), project.Root, storeOf: top!);
        else if (top is not null && project.Root != start.Root)
            Leave(MarkerIn(project.Root), "", storeOf: project.Root);

        void Leave(string file, string text, string storeOf)
        {
            if (project.Has(file))
                return;
            prepare(storeOf);
            project.CreateFolders(Paths.FolderOf(file));
            project.WriteWhole(file, ByteText.Encode(text));
        }
    }

    private string? IfAtOrAboveStart(string? folder) =>
        folder is ['/', ..] && Paths.Within(folder, start.Root) is not null ? folder : null;

    private bool HasStore(string folder) => start.Has(Paths.Join(folder, IStore.Folder));

    private bool HasMarker(string folder) => start.Has(MarkerIn(folder)) && !Project.IsShared(start, folder);

    private string MarkerIn(string project) =>
        Paths.Join(project, $"{IStore.Folder}/folders/{Digest.Of(Paths.Within(project, start.Root)!)}");

    private string InnerStoreOf(string folder) => Paths.Join(top!, $"{InnerStores}/{Digest.Of(folder)}");
}
