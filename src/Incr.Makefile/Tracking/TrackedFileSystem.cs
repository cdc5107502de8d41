namespace Incr.Makefile.Tracking;

/// <summary>
/// All that a Makefile sees of the world, or does to it besides its recipes. Paths are relative to its folder.
/// </summary>
/// <param name="isRecording">False if the build goes by times alone, and stores nothing.</param>
internal sealed class TrackedFileSystem(
    string folder,
    bool isRecording,
    BuildHost host,
    Senses senses,
    Ledger ledger,
    OutputKeeper keeper,
    Sense makefiles,
    ShellRunner shell,
    ShellProbes probes
)
{
    /// <summary>
    /// Each is taken once. A folder changes with every command, and listing it again each time would cost its square.
    /// </summary>
    private readonly Dictionary<(string Folder, string Wildcard), (Listing Listing, Fact Fact)> listings = [];

    private readonly IDisk disk = host.Disk;
    private readonly AbsenceCache absences = new(host.Disk, senses.World);
    private HashSet<Fact>? restedOn;

    /// <summary>Rests on whatever is seen; null while nothing does.</summary>
    public Step? Step
    {
        get;
        set
        {
            field = isRecording ? value : null;
            restedOn = null;
        }
    }

    /// <summary>Hears of each <c>$(shell)</c> while a recipe that will be recorded is expanded for real.</summary>
    public RecipeExpansionLog? Expansion { get; set; }

    /// <summary>Stands for all that steps have come to rest on.</summary>
    public Digest Seen { get; private set; }

    /// <summary>How often it has written to a file, or run a program that may have.</summary>
    public int Effects { get; private set; }

    /// <summary>Absolute, and through no link.</summary>
    public string Folder => Paths.Join(disk.Root, folder);

    public long Now => disk.Clock.Now;

    /// <summary>Nothing rests on this: it is for a file whose own step will.</summary>
    public FileStatus Peek(string path, bool followsLink = true) =>
        path == "" ? default : disk.Stat(InProject(path), followsLink);

    public string? ReadLink(string path) => disk.ReadLink(InProject(path));

    public FileKind KindOf(string path, bool followsLink = true)
    {
        var kind = Peek(path, followsLink: false).Kind;
        RestOn(senses.Presence, path);
        if (kind != FileKind.Link || !followsLink)
            return kind;
        RestOnTime(path);
        return Peek(path).Kind;
    }

    /// <summary>
    /// For a search that tries some thirty names for each source. One listing vouches for all that match a wildcard and
    /// are absent; one that is there is left for its own step to rest on.
    /// </summary>
    public bool Has(string path, string wildcard)
    {
        if (path != "" && !absences.IsAbsent(InProject(path)))
            return true;
        if (Step is not null && ListingThatShows(InProject(path), wildcard, isThere: false) is { } listing)
            RestOn(listing);
        else if (Step is not null)
            KindOf(path);
        return false;
    }

    public void RestOnTime(string path) => RestOn(senses.Times, path);

    public void RestOnVariable(string name)
    {
        if (Step is not null)
            RestOn(senses.World.Observe(senses.Variables[name]));
        else
            host.Secrets.NoteUse(name);
    }

    /// <summary>On which there are, and on their values.</summary>
    public void RestOnAllVariables() => RestOnVariable(VariableSense.All);

    public IEnumerable<string> List(string path, string wildcard)
    {
        var within = Paths.WithoutTrailingSlash(InProject(path));
        if (Step is not { } step)
        {
            return disk.ListIfAllowed(within)
                .Where(entry => ListingSense.Matches(wildcard, entry))
                .Select(entry => entry.Name);
        }

        var listing = senses.Listings.List(step, within, wildcard);
        Seen = Seen.With(listing.Digest);
        return listing.Entries.Select(entry => entry.Name);
    }

    /// <returns>Absolute and through no link.</returns>
    public string Resolve(string path)
    {
        RestOn(senses.Locations, path);
        return disk.Resolve(InProject(path)).Real;
    }

    /// <param name="path">A file that is there.</param>
    /// <param name="limit">In bytes.</param>
    /// <param name="isMakefile">If so, its comments do not count.</param>
    /// <returns>Null if the file holds more than the limit.</returns>
    public byte[]? Read(string path, int limit, bool isMakefile)
    {
        var isSpecial = Peek(path).Kind == FileKind.Special;
        if (isSpecial)
            Step?.MarkVolatile();

        // Looked at first, so that an edit between the two shows as a change next time.
        RestOn(isMakefile && !isSpecial ? makefiles : senses.Files, path);
        return disk.ReadAll(InProject(path), limit);
    }

    /// <summary>For a Makefile whose comments have come to matter.</summary>
    public void RestOnWhole(string path) => RestOn(senses.Files, path);

    /// <returns>Null unless it is a plain depfile, and as its compiler left it.</returns>
    public OwnDepfile? LookUpDepfile(string path) =>
        isRecording
        && InProject(path) is var name
        && FileTypes.IsDepfile(name)
        && ledger.Find(name) is { Owner: { } owner, IsMarked: false } side
        && side.Traits.HasFlag(SideTraits.PlainDepfile)
        && Peek(path).Modified == side.Modified
            ? new(Spelled(owner), side.Content, side.Modified)
            : null;

    /// <summary>
    /// The same for each path, as of when its turn comes. One line may include thousands, and on one core that was a
    /// third of reading the Makefile.
    /// </summary>
    public IEnumerable<OwnDepfile?> LookUpDepfiles(IReadOnlyList<string> paths)
    {
        var (found, epoch) = (new OwnDepfile?[paths.Count], senses.World.Epoch);
        if (isRecording && paths.Any(FileTypes.IsDepfile))
        {
            ledger.Load();
            Cores.ForEach(paths.Count, Cores.FilesPerThread, index => found[index] = LookUpDepfile(paths[index]));
        }

        return paths.Select((path, index) => senses.World.Epoch == epoch ? found[index] : LookUpDepfile(path));
    }

    /// <summary>
    /// A compiler's own depfile lists only what it was seen to read, and a clean build does without it. So a build with
    /// nothing to do need only know that it is there, which spares a third of its work.
    /// </summary>
    /// <returns>False if no listing vouches for it.</returns>
    public bool TryRestOnDepfile(string path)
    {
        if (ListingWith(InProject(path)) is not { } listing)
            return false;
        RestOn(listing);
        return true;
    }

    public PlainDepfile? ReadDepfile(string path) => PlainDepfile.Read(disk, InProject(path));

    public Stream Open(string path) => disk.OpenRead(InProject(path));

    public Answer Ask(IReadOnlyList<string> words)
    {
        Effects++;
        var answer =
            Step is { } step ? probes.Ask(step, folder, words)
            : Expansion is { } expansion ? expansion.Ask(folder, words)
            : shell.Run(folder, words);
        Seen = Seen.With(answer.Digest);
        return answer;
    }

    public void Write(string path, byte[] bytes, bool appends)
    {
        Effects++;
        Step?.MarkVolatile();
        var name = Canonical(path);
        Expansion?.NoteWrite(name, appends);
        if (appends)
            WriteNow();
        else
            keeper.Overwrite(name, WriteNow);

        void WriteNow()
        {
            using (var file = disk.OpenWrite(InProject(path), appends))
                file.Write(bytes);
            senses.World.Invalidate();
        }
    }

    /// <summary>From here on it counts as a file that incr has never made, and so goes by its time.</summary>
    public void Touch(string path)
    {
        if (Peek(path).Kind == FileKind.Absent)
            Write(path, [], appends: true);
        disk.Touch(InProject(path));
        senses.World.Invalidate();
        if (isRecording && ledger.Find(Canonical(path)) is { } entry)
            ledger.Write(new LedgerEntry(entry.Path, OutputOrigin.Kept));
    }

    /// <summary>Removes a target that is half made, or was made only on the way to another.</summary>
    public void Remove(string path)
    {
        var name = Canonical(path);
        if (isRecording && ledger.Find(name) is { MayBeAbsent: false } entry)
            ledger.Write(entry with { MayBeAbsent = true });
        keeper.Drop(name, hasStore: isRecording);
    }

    /// <summary>The one name that the project has for it.</summary>
    public string Canonical(string path) =>
        Paths.WithoutTrailingSlash(senses.Locations.Canonical(Step, InProject(path)));

    /// <summary>For a file whose content does not count: one listing vouches for it and for all its like.</summary>
    public Fact? ListingWith(string name) =>
        Step is not null && Path.GetExtension(name) is not "" and var extension
            ? ListingThatShows(name, $"*{Wildcard.Escape(extension)}", isThere: true)
            : null;

    /// <summary>A name of the project's, as the Makefile would spell it.</summary>
    public string Spelled(string name) => Paths.SeenFrom(folder, name);

    private string InProject(string path) => Paths.Join(folder, path);

    /// <returns>Null if the listing that was taken does not show the path to be as it is said to be.</returns>
    private Fact? ListingThatShows(string path, string wildcard, bool isThere)
    {
        var (within, name) = (Paths.FolderOf(path), Paths.NameOf(path));
        if (!Wildcard.MatchesName(wildcard, name))
            return null;
        if (!listings.TryGetValue((within, wildcard), out var known))
        {
            var listing = senses.Listings.List(Step!, within, wildcard);
            listings[(within, wildcard)] = known = (listing, senses.Listings[$"{within}\0{wildcard}"].Latest!);
        }

        return known.Listing.Find(name) is not null == isThere ? known.Fact : null;
    }

    private void RestOn(Sense sense, string path)
    {
        if (Step is not null)
            RestOn(senses.World.Observe(sense[InProject(path)]));
    }

    private void RestOn(Fact fact)
    {
        if ((restedOn ??= []).Add(fact))
            Seen = Seen.With(Step!.RestOn(fact).Digest);
    }
}

/// <summary>A <see cref="PlainDepfile"/> as its compiler left it, and as the ledger knows it.</summary>
public sealed record OwnDepfile(string Target, Digest Content, long Modified);
