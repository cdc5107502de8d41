namespace Incr.Actions.Adopting;

/// <summary>
/// Finds out what a recipe would read, without running it. Each compile is run as far as its preprocessor, and
/// observed. For a link or an archive, the files are those that its words name. It runs on any thread.
/// </summary>
internal sealed class TargetScan(
    BuildAction action,
    DeclaredInput[] inputs,
    Senses senses,
    Launcher launcher,
    Interruption stop
) : IChangeListener
{
    private readonly IDisk disk = senses.Disk;
    private readonly HashSet<string> read = [];

    /// <summary>The absolute paths that the words of <c>ar</c> name.</summary>
    public HashSet<string> Members { get; } = [];

    /// <summary>
    /// False if the recipe reads through a file that names others, as libtool's and linker scripts do.
    /// </summary>
    public bool IsComplete { get; private set; } = true;

    public bool RunsToolchain { get; private set; }

    private AccessLog Log => field ??= new(action, inputs, senses, this);

    /// <param name="followsIncludes">False for a target that is due in any case.</param>
    /// <returns>Null if a scan has failed, or a file has been found that no scan can follow.</returns>
    public Observation? Run(IEnumerable<string> scripts, bool followsIncludes)
    {
        var calls =
            from command in scripts.SelectMany(SimpleCommand.AllIn)
            where HarmlessScript.IsOfToolchain(command.Words)
            from call in command.Expand(Paths.Join(disk.Root, action.Folder), script =>
                Output(Shell.Default.WordsFor(script), action.Folder) ?? ""
            )
            select call;
        foreach (var (folder, words) in calls)
        {
            var compiles = CompileCommand.Parse(folder, words, takesAssembly: true).ToList();
            if (followsIncludes && !compiles.TrueForAll(FollowIncludes))
                return null;
            if (words.Contains("-c") || words.Contains("--mode=compile"))
                (IsComplete, RunsToolchain) = (IsComplete && compiles is not [], true);
            else
                TakeOperands(folder, words, [.. compiles.Select(compile => compile.Source)]);
        }

        return Log.Gap is null ? new AccessAnalyzer(Log, action, senses).Read() : null;
    }

    /// <returns>
    /// A file that the recipe would read and that was modified after a moment; null if there is none.
    /// </returns>
    public string? FindNewerThan(long moment) =>
        read.FirstOrDefault(path => disk.Stat(path, followLink: true).Modified > moment);

    /// <returns>A source that has the assembler include a file, which the preprocessor knows nothing of.</returns>
    public string? FindIncluderOfAssembler() =>
        read.FirstOrDefault(path =>
            !Paths.IsOfDistribution(path)
            && FileTypes.IsPreprocessed(path)
            && senses.Shared.AssemblerIncludes.IsInFile(path)
        );

    public void WillDestroy(string path) => throw new RefusedCallException("a scan changes nothing");

    public void WillChangeUndeclared(string path, bool isNew) => WillDestroy(path);

    private bool FollowIncludes(CompileCommand compile)
    {
        if (
            Output(compile.Scan, compile.Folder, Log) is not { } depfile
            || Depfile.Parse(ByteText.Encode(depfile)) is not [_, ..] names
        )
        {
            return false;
        }

        read.UnionWith(names.Select(name => Paths.Join(compile.Folder, name)));
        return true;
    }

    private void TakeOperands(string folder, string[] words, string[] sources)
    {
        var traits = KnownPrograms.TraitsOf(words.First(word => !KnownPrograms.IsPlainShell(word)));
        var isArchiver = traits.Has(ProgramTraits.Archives);
        if (
            !isArchiver
            && !traits.Has(
                ProgramTraits.CompilerDriver
                    | ProgramTraits.Linker
                    | ProgramTraits.ToolchainScript
                    | ProgramTraits.CompilerLauncher
            )
        )
        {
            return;
        }

        var searched = ValuesOf("-L", words).Select(path => Paths.Join(folder, path)).ToList();
        var libraries = from name in ValuesOf("-l", words)
            from path in searched
            from suffix in (string[])[".so", ".a"]
            select $"{path}/lib{name}{suffix}";
        var named = words
            .Index()
            .Skip(1)
            .Where(each => words[each.Index - 1] is not ("-o" or "-MF"))
            .SelectMany(each => each.Item.Split('=', ','))
            .Where(word => word is [not '-', ..])
            .Select(word => Paths.Join(folder, word))
            .ToList();
        (RunsToolchain, IsComplete) = (true, IsComplete && !traits.Has(ProgramTraits.ToolchainScript));
        Members.UnionWith(isArchiver ? named : []);
        var target = disk.Resolve(action.LedgerName).Real;
        foreach (
            var path in named
                .Concat(libraries)
                .Where(path =>
                    disk.Stat(path, followLink: true).Kind == FileKind.File && disk.Resolve(path).Real != target
                )
        )
        {
            Log.Saw(Access.Reads, path);
            read.Add(path);
            IsComplete &=
                sources.Contains(Paths.Plain(path)) || (disk.IsObjectFile(path) && !disk.StartsWith(path, "!<thin>"u8));
        }
    }

    private static IEnumerable<string> ValuesOf(string option, string[] words) =>
        from each in words.Index()
        where each.Item.StartsWith(option, StringComparison.Ordinal)
        select each.Item == option ? words.ElementAtOrDefault(each.Index + 1) ?? "" : each.Item[option.Length..];

    /// <returns>Null if the command fails.</returns>
    private string? Output(IReadOnlyList<string> words, string folder, IObserver? observer = null)
    {
        var output = new CommandOutput();
        var launch = new Launch("", words, folder, launcher.EnvironmentOf(action, number: 0))
        {
            Streams = Streams.Captured,
            Observer = observer,
        };
        return FileErrors.OrDefault(() => launcher.RunWords(launch, action, output, stop).IsSuccess)
            ? output.TextOf(isError: false)
            : null;
    }
}
