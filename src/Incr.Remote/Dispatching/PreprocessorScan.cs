namespace Incr.Remote.Dispatching;

/// <summary>Runs a compile's preprocessor here, to see all that the compile will need on a worker.</summary>
internal sealed class PreprocessorScan(
    Job job,
    RemoteCompile compile,
    AccessLog accessLog,
    BuildHost host,
    Launcher launcher,
    UploadPolicy uploadPolicy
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
    /// <returns>Null if the compile has to run locally.</returns>
    public RemoteWork? Run(Dictionary<string, string> environment, Dictionary<string, string> sent)
    {
        // The locale does not affect an object, and its files would otherwise have to match on the worker.
        (environment["LC_ALL"], sent["LC_ALL"]) = ("C", "C");
        var outputs = compile.Outputs.ConvertAll(path =>
            Paths.Join(disk.Resolve(Paths.Join(compile.Folder, Paths.FolderOf(path))).Name, Paths.NameOf(path))
        );
        var found = new CommandOutput();
        if (
            !outputs.TrueForAll(ProjectPaths.IsWithin)
            || outputs.Exists(path => disk.Stat(path, followLink: false).Kind == FileKind.Link)
            || !Observe(compile.Scan, environment, found)
            || !Observe(compile.AssemblerProbe, environment, new())
            || needs.PathUses.Any(use => use.Name is "/dev/stdin" or "/dev/fd" or "/proc/self")
        )
        {
            return null;
        }

        // The worker scans too: a path that leaves the project may lead it to other headers, without any error.
        var digest = BlobId.Of(ByteText.Encode(found.TextOf(isError: false))).Hash;
        var workersRoot = $"'\"${ActionPackage.RootVariable}\"'";
        var words = PrefixMaps.Moved(ShellQuotes.QuotedWords(compile.Words), disk.Root, workersRoot);
        var script = $"test \"$({ShellQuotes.QuotedWords(compile.Scan)} | sha256sum)\" = '{digest}  -' && {words}";
        if (compile.NamesFolder)
            script += $" -fdebug-prefix-map=\"$PWD\"={ShellQuotes.Quoted(FolderName(environment))}";
        var unscanned = uploadPolicy.SearchFor(Unscanned);
        return new RemoteWork(script, compile.Folder, sent, needs.PathUses, [.. outputs.Distinct()])
        {
            IsExact = true,
            MayHideInputs = use =>
                use.Name.Contains(".gch") || (use.IsInProject && unscanned.IsInFile(use.Name)),
        };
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

    private bool Observe(IReadOnlyList<string> words, Dictionary<string, string> environment, CommandOutput output)
    {
        var launch = new Launch("", words, compile.Folder, environment)
        {
            Unset = [.. host.Environment.Keys.Except(environment.Keys)],
            Streams = Streams.Captured,
            Observer = new AccessInterceptor(accessLog, Saw),
        };
        return FileErrors.OrDefault(() => launcher.RunWords(launch, job.Action, output, job.Stop).IsSuccess)
            && accessLog.Gap is null;
    }
}
