namespace Incr.Makefile.Tracking;

/// <summary>
/// A Makefile's access to files, programs and the environment, apart from its recipes. The current <see cref="Step"/>
/// comes to rest on whatever is looked at. Paths are relative to the Makefile's folder.
/// </summary>
/// <param name="isRecording">False if the build goes by times alone, and stores nothing.</param>
internal sealed class TrackedFileSystem(
    string folder,
    bool isRecording,
    Secrets secrets,
    Senses senses,
    Ledger ledger,
    OutputGuard outputGuard,
    Sense makefiles,
    ShellProbes probes,
    RecipeProbes recipeProbes
)
{
    /// <summary>Each listing is taken once. Taking it again after every command would be quadratic.</summary>
    private readonly Dictionary<(string Folder, string Wildcard), (Listing Listing, Fact Fact)> listings = [];

    private readonly IDisk disk = senses.Disk;
    private readonly AbsenceCache absences = new(senses.Disk, senses.World);
    private HashSet<Fact>? restedOn;
    private (string Path, int Epoch, FileStatus Status) lastAsked;

    /// <summary>The step that rests on whatever is looked at; null if nothing is being tracked.</summary>
    public Step? Step
    {
        get;
        set
        {
            field = isRecording ? value : null;
            restedOn = null;
        }
    }

    /// <summary>The recipe that is being expanded for real, if one is.</summary>
    public RealExpansion? Expansion { get; set; }

    /// <summary>A digest of all facts that steps have come to rest on, and of the answers of programs.</summary>
    public Digest Seen { get; private set; }

    /// <summary>
    /// For <see cref="LastReadings"/>: what each file, wildcard and <c>$(shell)</c> has given so far.
    /// </summary>
    public Dictionary<Digest, Digest> Reading { get; } = [];

    /// <summary>Counts the writes to files, and the runs of programs that may have written.</summary>
    public int Effects { get; private set; }

    /// <summary>The Makefile's folder, as an absolute path through no link.</summary>
    public string Folder => Paths.Join(disk.Root, folder);

    public long Now => disk.Clock.Now;

    /// <summary>A file's status, untracked. It is for a file that its own target's step will rest on.</summary>
    public FileStatus Peek(string path, bool followsLink = true) =>
        path == "" ? default : disk.Stat(InProject(path), followsLink);

    /// <summary>
    /// As <see cref="Peek"/>, on the graph's thread. Several checks ask about a target one after another, and only the
    /// first asks the disk, unless a command has ended in between.
    /// </summary>
    public FileStatus StatusOf(string path)
    {
        if (lastAsked.Path != path || lastAsked.Epoch != senses.World.Epoch)
            lastAsked = (path, senses.World.Epoch, Peek(path));
        return lastAsked.Status;
    }

    public string? ReadLink(string path) => disk.ReadLink(InProject(path));

    public FileKind KindOf(string path, bool followsLink = true)
    {
        var kind = FileKind.Absent;
        if (path != "")
        {
            var presence = senses.World.Observe(senses.Presence[InProject(path)]);
            kind = PresenceSense.KindOf(Step is null ? presence : RestOn(presence));
        }

        if (kind != FileKind.Link || !followsLink)
            return kind;
        RestOnTime(path);
        return Peek(path).Kind;
    }

    /// <summary>
    /// Whether a file exists, for the pattern rule search, which tries some thirty names for each source. The step
    /// rests on one listing for all absent names that match the wildcard. A file that exists is left to its own step.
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
            secrets.NoteUse(name);
    }

    /// <summary>Has the step rest on which environment variables there are, and on their values.</summary>
    public void RestOnAllVariables() => RestOnVariable(VariableSense.All);

    public IEnumerable<string> List(string path, string wildcard)
    {
        var within = Paths.WithoutTrailingSlash(InProject(path));
        if (Step is not { } step)
        {
            return disk.ListIfAllowed(within)
                .Where(entry => GlobListingSense.Matches(wildcard, entry))
                .Select(entry => entry.Name);
        }

        var listing = senses.Listings.List(step, within, wildcard);
        Seen = Seen.With(listing.Digest);
        NoteRead(Paths.Join(within, wildcard), listing.Digest);
        return listing.Entries.Select(entry => entry.Name);
    }

    public string Resolve(string path)
    {
        RestOn(senses.Locations, path);
        return disk.Resolve(InProject(path)).Real;
    }

    /// <summary>Reads a file; null if it has more bytes than the limit. A Makefile's comments are untracked.</summary>
    public byte[]? Read(string path, int limit, bool isMakefile)
    {
        var isSpecial = Peek(path).Kind == FileKind.Special;
        if (isSpecial)
            Step?.MarkVolatile();

        // The fact is taken before the bytes, so that an edit between the two shows as a change next time.
        var subject = (isMakefile && !isSpecial ? makefiles : senses.Files)[InProject(path)];
        if (Step is not null)
            NoteRead(subject.Name, RestOn(senses.World.Observe(subject)).Digest);
        return disk.ReadAll(InProject(path), limit);
    }

    /// <summary>Has the step rest on a Makefile's comments too.</summary>
    public void RestOnWhole(string path) => RestOn(senses.Files, path);

    /// <summary>What the ledger knows of a plain depfile; null unless the file is as its compiler left it.</summary>
    public RecordedDepfile? LookUpDepfile(string path) =>
        isRecording
        && InProject(path) is var name
        && FileTypes.IsDepfile(name)
        && ledger.Find(name) is { Owner: { } owner, IsUnfinished: false } side
        && side.Traits.HasFlag(SideFileTraits.PlainDepfile)
        && Peek(path).Modified == side.Modified
            ? new(RelativeName(owner), side.Content, side.Modified)
            : null;

    /// <summary>
    /// <see cref="LookUpDepfile"/> for many paths on all cores, redone for a path if a program has run before its turn.
    /// One line may include thousands of depfiles, and on one core that takes a third of the time of reading the
    /// Makefile.
    /// </summary>
    public IEnumerable<RecordedDepfile?> LookUpDepfiles(IReadOnlyList<string> paths)
    {
        var (found, epoch) = (new RecordedDepfile?[paths.Count], senses.World.Epoch);
        if (isRecording && paths.Any(FileTypes.IsDepfile))
        {
            ParallelLoop.ForEach(paths.Count, ParallelLoop.FilesPerThread, index =>
                found[index] = LookUpDepfile(paths[index])
            );
        }

        return paths.Select((path, index) => senses.World.Epoch == epoch ? found[index] : LookUpDepfile(path));
    }

    /// <summary>
    /// Has the step rest only on a depfile's presence, through its folder's listing; false if no listing shows it. A
    /// compiler's own depfile lists only what the compiler was seen to read, and a clean build does without it. This
    /// spares a third of a build with nothing to do. An edit to the depfile in place is noticed only with some other
    /// change.
    /// </summary>
    public bool TryRestOnDepfile(string path)
    {
        if (ListingWith(InProject(path)) is not { } listing)
            return false;
        RestOn(listing);
        return true;
    }

    public PlainDepfile? ReadDepfile(string path) => PlainDepfile.Read(disk, InProject(path));

    public Stream Open(string path) => disk.OpenRead(InProject(path));

    public ProbeAnswer Ask(IReadOnlyList<string> words, ShellEnvironment environment)
    {
        var (call, isReading) = (new ShellCall(folder, words, environment), Step is not null && Expansion is null);
        var answer = isReading ? probes.Ask(Step!, call) : recipeProbes.Ask(Step, Expansion, call);
        (Seen, Effects) = (Seen.With(answer.Digest), Effects + 1);
        if (isReading)
            Reading[call.Name] = answer is { UsesClock: true, Inputs: { } inputs } ? inputs() : answer.Digest;
        return answer;
    }

    /// <inheritdoc cref="ProbeSense.RestOnFactsIfIdle"/>
    public void EndReading(Step root) => probes.Sense.RestOnFactsIfIdle(root);

    /// <summary>Under <c>--why</c>: whether this build or another has found the file due.</summary>
    public bool IsDueElsewhere(string path) =>
        senses.Files.PretendedByAll is { IsEmpty: false }
        && senses.Files.IsPretended(senses.Locations.Tidy(InProject(path)));

    public void Write(string path, byte[] bytes, bool appends)
    {
        Expansion?.BeforeEffect();
        Effects++;
        Step?.MarkVolatile();
        var name = Canonical(path);
        Expansion?.Log?.NoteWrite(name, appends);
        if (appends)
            WriteNow();
        else
            outputGuard.Overwrite(name, WriteNow);

        void WriteNow()
        {
            using (var file = disk.OpenWrite(InProject(path), appends))
                file.Write(bytes);
            senses.World.Invalidate();
        }
    }

    /// <summary>Touches a file for <c>-t</c>. It then counts as not made by incr, and goes by its time.</summary>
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
        outputGuard.Drop(name, hasStore: isRecording);
    }

    /// <summary>The canonical name of a path, relative to the project, as the ledger and the facts have it.</summary>
    public string Canonical(string path) =>
        Paths.WithoutTrailingSlash(senses.Locations.Canonical(Step, InProject(path)));

    /// <summary>A listing of the files with this one's extension, for a file of which only presence counts.</summary>
    public Fact? ListingWith(string name) =>
        Step is not null && Path.GetExtension(name) is not "" and var extension
            ? ListingThatShows(name, $"*{Wildcard.Escape(extension)}", isThere: true)
            : null;

    /// <summary>Turns a name relative to the project into one relative to the Makefile's folder.</summary>
    public string RelativeName(string name) => Paths.SeenFrom(folder, name);

    private string InProject(string path) => Paths.Join(folder, path);

    /// <summary>A folder's listing for a wildcard; null if it disagrees on whether the path is there.</summary>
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

    /// <summary>Depfiles come and change with each build, and change no command.</summary>
    private void NoteRead(string name, Digest content)
    {
        if (!FileTypes.IsDepfile(name))
            Reading[Digest.Of(name)] = content;
    }

    private void RestOn(Sense sense, string path)
    {
        if (Step is not null)
            RestOn(senses.World.Observe(sense[InProject(path)]));
    }

    private Fact RestOn(Fact fact)
    {
        if ((restedOn ??= []).Add(fact))
            Seen = Seen.With(Step!.RestOn(fact).Digest);
        return fact;
    }
}

/// <summary>A <see cref="PlainDepfile"/> as its compiler left it, and as the ledger knows it.</summary>
internal sealed record RecordedDepfile(string Target, Digest Content, long Modified);
