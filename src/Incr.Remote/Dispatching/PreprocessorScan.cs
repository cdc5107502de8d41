namespace Incr.Remote.Dispatching;

/// <summary>Runs a compile's preprocessor here, to see all that the compile will need on a worker.</summary>
internal sealed class PreprocessorScan(
    Job job,
    RemoteCompile compile,
    AccessLog accessLog,
    BuildHost host,
    Launcher launcher,
    RemoteExecutor executor
)
{
    /// <summary>
    /// Text that keeps a compile local: no scan shows what the assembler includes, and file times differ.
    /// </summary>
    private static readonly string[] Unscanned = [".incbin", ".include ", ".include\t", "__TIMESTAMP__"];

    private readonly IDisk disk = host.Disk;

    /// <summary>The accesses of this scan alone, without those of the rest of the job.</summary>
    private readonly AccessLog needs = accessLog.NewEmpty();

    /// <param name="environment">The compile's whole local environment.</param>
    /// <param name="sent">The variables that go to the worker.</param>
    /// <exception cref="RunsHereException">The compile has to run locally.</exception>
    public RemoteWork Run(Dictionary<string, string> environment, Dictionary<string, string> sent)
    {
        // The locale does not affect an object, and its files would otherwise have to match on the worker.
        (environment["LC_ALL"], sent["LC_ALL"]) = ("C", "C");
        var outputs = compile.Outputs.ConvertAll(path =>
            Paths.Join(
                Paths.Relative(disk.Root, disk.Resolve(Paths.Join(compile.Folder, Paths.FolderOf(path))).Real),
                Paths.NameOf(path)
            )
        );
        RunsHereException.ThrowIf(
            !outputs.TrueForAll(ProjectPaths.IsWithin)
                || outputs.Exists(path => disk.Stat(path, followLink: false).Kind == FileKind.Link),
            "an output is a link, or is outside the project"
        );

        var tree = executor.TreeForCompiles;
        var found = Observe(compile.Scan, environment, Saw).TextOf(isError: false);
        var alias = new PathAlias(tree, compile.Folder, found);
        var (words, scan) = (alias.Script(compile.Words, compile.Source), alias.Script(compile.Scan, compile.Source));
        AddAssembler(environment, sent);
        RunsHereException.ThrowIf(
            needs.PathUses.Any(use => use.Name is "/dev/stdin" or "/dev/fd" or "/proc/self"),
            "it compiles from a descriptor"
        );

        // The worker scans too: a path that leaves the project may lead it to other headers, without any error. Its
        // lines break in other places if its paths are longer.
        var names = found.Split([' ', '\\', '\n'], StringSplitOptions.RemoveEmptyEntries);
        RunsHereException.ThrowIf(
            (!alias.IsUsed && names.Any(tree.Holds)) || MayUseAbsolutePath(tree, names),
            "it includes a file by its absolute path"
        );
        var digest = BlobId.Of(ByteText.Encode(string.Concat(names.Select(name => $"{alias.ToWorker(name)}\n")))).Hash;
        var script = $"test \"$({scan} | tr -s ' \\\\' '\\n\\n' | sha256sum)\" = '{digest}  -' && {words}";
        if (FolderName(environment) is var folder && compile.NamesFolder(folder))
            script += $" -fdebug-prefix-map=\"$PWD\"={ShellQuotes.Quoted(folder)}";
        var unscanned = executor.UploadPolicy.SearchFor(Unscanned);
        return new RemoteWork(script, compile.Folder, sent, needs.PathUses, [.. outputs.Distinct()])
        {
            IsExact = true,
            Tree = tree,
            Alias = alias.IsUsed ? alias : null,
            WhyInputsAreHidden = use =>
                use.Name.Contains(".gch") ? "it may use a precompiled header"
                : tree.Holds(use.Real) && unscanned.IsInFile(use.Name, use.Before)
                    ? $"'{use.Name}' has .incbin, .include or __TIMESTAMP__"
                : null,
        };
    }

    /// <summary>
    /// Whether a source may look for a file where the worker has none, as CMake's unity builds do. A file that is only
    /// tested for with <c>__has_include</c> is not listed, so the worker's scan would not show that it is missing.
    /// </summary>
    /// <param name="listed">The words that the scan has printed.</param>
    private bool MayUseAbsolutePath(WorkerTree tree, string[] listed)
    {
        var files = needs.PathUses.Where(use => use.Before.Kind == FileKind.File && tree.Holds(use.Real)).ToList();
        var names = listed.Select(Paths.NameOf).ToHashSet();
        var isAnyUnlisted = files.Exists(use => !names.Contains(Paths.NameOf(use.Real)));
        var search = executor.UploadPolicy.SearchFor(
            [.. tree.Folders.Select(folder => isAnyUnlisted ? folder : $"include \"{folder}")]
        );
        return files.Exists(use => search.IsInFile(use.Name, use.Before))
            || (isAnyUnlisted && compile.Words.Any(word => word is ['-', 'D', ..] && search.IsIn(word)));
    }

    /// <summary>
    /// Adds the assembler's own files, which no preprocessor reads. They are the same for each compile, and finding
    /// them takes as long as scanning a small source.
    /// </summary>
    private void AddAssembler(Dictionary<string, string> environment, Dictionary<string, string> sent)
    {
        var probe = compile.AssemblerProbe;
        var key = string.Join('\0', [compile.Folder, .. probe, .. sent.Select(each => $"{each}").Order()]);
        if (!executor.AssemblerAccesses.TryGetValue(key, out var accesses))
        {
            accesses = [];
            Observe(probe, environment, (access, path, program) => accesses.Add((access, path, program)));
            executor.AssemblerAccesses[key] = accesses = [.. accesses.Distinct()];
        }

        foreach (var (access, path, program) in accesses)
            Saw(access, path, program);
    }

    private void Saw(Access access, string path, string program)
    {
        needs.Saw(access, path, program);
        accessLog.Saw(access, path, program);
    }

    /// <summary>
    /// The folder that a compiler puts in debug information: <c>PWD</c> if that leads to its working folder.
    /// </summary>
    private string FolderName(Dictionary<string, string> environment) =>
        disk.Resolve(compile.Folder).Real is var real
        && environment.GetValueOrDefault("PWD") is ['/', ..] spelled
        && disk.Resolve(spelled).Real == real
            ? spelled
            : real;

    private CommandOutput Observe(
        IReadOnlyList<string> words,
        Dictionary<string, string> environment,
        Action<Access, string, string> saw
    )
    {
        var output = new CommandOutput();
        var launch = new Launch("", words, compile.Folder, environment)
        {
            Unset = [.. host.Environment.Keys.Except(environment.Keys)],
            Streams = Streams.Captured,
            Observer = new AccessInterceptor(accessLog, saw),
        };
        var succeeded = FileErrors.OrDefault(() => launcher.RunWords(launch, job.Action, output, job.Stop).IsSuccess);
        return accessLog.Gap is { } gap ? throw new RunsHereException($"it {gap}")
            : succeeded ? output
            : throw new RunsHereException("its preprocessor fails here");
    }
}
