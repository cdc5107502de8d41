namespace Incr.Actions.Adopting;

/// <summary>What a <see cref="TargetScan"/> has found.</summary>
/// <param name="Files">The paths of the sources, headers, objects and libraries that the recipe would read.</param>
/// <param name="Members">The absolute paths that the words of <c>ar</c> name.</param>
/// <param name="IsComplete">False if the recipe may read more, as libtool and the linker's search do.</param>
/// <param name="RunsToolchain">Whether it compiles, archives or links.</param>
internal sealed record ScanResult(
    Observation Seen,
    HashSet<string> Files,
    HashSet<string> Members,
    bool IsComplete,
    bool RunsToolchain
);

/// <summary>
/// Finds out what a recipe would read, without running it. Each compile is run as far as its preprocessor, and
/// observed. For a link or an archive, the files are those that its words name. It runs on any thread.
/// </summary>
internal sealed class TargetScan(
    BuildAction action,
    DeclaredInput[] inputs,
    Senses senses,
    Launcher launcher,
    BuildHost host
) : IChangeListener
{
    private const ProgramTraits Links =
        ProgramTraits.CompilerDriver
        | ProgramTraits.Linker
        | ProgramTraits.ToolchainScript
        | ProgramTraits.CompilerLauncher;

    private static readonly string[] OptionsForOutputs =
    [
        "-o",
        "-MF",
        "-Map",
        "--Map",
        "--out-implib",
        "--dependency-file",
    ];

    private readonly IDisk disk = senses.Disk;
    private readonly HashSet<string> read = [],
        members = [];

    private bool isComplete = true,
        runsToolchain;

    /// <inheritdoc cref="Adoption.Listed"/>
    public IReadOnlyList<string>? Listed { get; init; }

    private AccessLog Log => field ??= new(action, inputs, senses, this);

    /// <param name="followsIncludes">False for a target that is due in any case.</param>
    /// <returns>Null if a scan has failed, or the recipe adds to an archive that is not its target.</returns>
    public ScanResult? Run(IEnumerable<string> scripts, bool followsIncludes)
    {
        var commands = scripts
            .SelectMany(SimpleCommand.AllIn)
            .Where(command => EffectScanner.IsOfToolchain(command.Words));
        if (!commands.All(command => Scan(command, followsIncludes)) || Log.Gap is not null)
            return null;
        var seen = new AccessAnalyzer(Log, action, senses).Read();
        read.UnionWith(seen.NamesOf(InputAspect.Content).Where(ProjectPaths.IsWithin));
        return new(seen, read, members, isComplete, runsToolchain);
    }

    public void WillDestroy(string path) => throw new RefusedCallException("a scan changes nothing");

    public void WillChangeUndeclared(string path, bool isNew) => WillDestroy(path);

    private static IEnumerable<string> ValuesOf(string option, string[] words) =>
        from each in words.Index()
        where each.Item.StartsWith(option, StringComparison.Ordinal)
        select each.Item == option ? words.ElementAtOrDefault(each.Index + 1) ?? "" : each.Item[option.Length..];

    private bool Scan(SimpleCommand command, bool followsIncludes)
    {
        // Variables that are set for this command alone, as in 'CPATH=inc cc', go before its scan too.
        var (whole, count) = command.Assignments is []
            ? (command, 0)
            : (command.ThroughEnv, command.Assignments.Count + 1);
        var calls = whole.Expand(Paths.Join(disk.Root, action.Folder), script =>
            Output(Shell.Default.WordsFor(script), action.Folder) ?? ""
        );
        return calls is not []
            && calls.TrueForAll(call => Scan(call.Folder, call.Words[..count], call.Words[count..], followsIncludes));
    }

    private bool Scan(string folder, string[] prefix, string[] words, bool followsIncludes)
    {
        var compiles = CompileCommand.Parse(folder, words, takesAssembly: true).ToList();
        var isLibtool = words.Contains("--mode=compile");
        if (Listed is not null && compiles is not [])
            TakeListed(Listed);
        else if (followsIncludes && !compiles.TrueForAll(FollowIncludes))
            return false;
        if (!isLibtool && !words.Contains("-c"))
        {
            return TakeOperands(
                folder,
                words,
                [.. compiles.Select(compile => compile.Source)],
                hasVariables: prefix is not []
            );
        }

        (isComplete, runsToolchain) = (isComplete && compiles is not [], true);
        return true;

        // libtool compiles once more for the shared library, with PIC defined.
        bool FollowIncludes(CompileCommand compile) =>
            Preprocess([.. prefix, .. compile.Scan], compile.Folder)
            && (
                !isLibtool
                || !read.Any(path => !Paths.IsOfDistribution(path) && senses.Shared.MacroOfLibtool.IsInFile(path))
                || Preprocess([.. prefix, .. compile.Scan, "-fPIC", "-DPIC"], compile.Folder)
            );
    }

    private void TakeListed(IReadOnlyList<string> headers)
    {
        isComplete = false;
        foreach (var path in headers.Where(read.Add))
            Log.Saw(Access.Reads, Paths.Join(disk.Root, path));
    }

    private bool Preprocess(string[] words, string folder)
    {
        if (Output(words, folder) is not { } depfile || Depfile.Parse(ByteText.Encode(depfile)) is not [_, ..] names)
            return false;
        read.UnionWith(names.Select(name => Paths.Join(folder, name)));
        return true;
    }

    private bool TakeOperands(string folder, string[] words, string[] sources, bool hasVariables)
    {
        var traits = KnownPrograms.TraitsOf(words.First(word => !KnownPrograms.IsPlainShell(word)));
        var parts = words.SelectMany(word => word.Split('=', ',')).ToArray();
        var named = parts.Zip(parts.Skip(1))
            .Where(pair => pair.Second is [not '-', ..] && !OptionsForOutputs.Contains(pair.First))
            .Select(pair => Paths.Join(folder, pair.Second))
            .ToList();
        var libraries =
            from name in ValuesOf("-l", parts)
            from path in ValuesOf("-L", parts)
            from file in (string[])(name is [':', .. var exact] ? [exact] : [$"lib{name}.so", $"lib{name}.a"])
            select Paths.Join(Paths.Join(folder, path), file);
        var target = disk.Resolve(action.LedgerName).Real;
        var isTarget = named
            .Concat(libraries)
            .Where(path => disk.Stat(path, followLink: true).Kind == FileKind.File)
            .ToLookup(path => disk.Resolve(path).Real == target);
        if (!traits.Has(Links | ProgramTraits.Archives))
        {
            isComplete &= !isTarget[false].Any();
            return true;
        }

        foreach (var path in isTarget[false])
        {
            Log.Saw(Access.Reads, path);
            read.Add(path);
            isComplete &=
                sources.Contains(Paths.Plain(path)) || (disk.IsObjectFile(path) && !disk.StartsWith(path, "!<thin>"u8));
        }

        // Only the linker knows where its options lead it.
        var mayLookElsewhere = hasVariables
            || Array.Exists(words, word => word is ['-', 'L' or 'T' or 'B', ..] or ['-', 'W', 'l', ..] or "-Xlinker")
            || host.Environment.Keys.Concat(action.Exports?.Names ?? []).Contains("LIBRARY_PATH");
        runsToolchain = true;
        isComplete &=
            traits.Has(ProgramTraits.Archives) || !(traits.Has(ProgramTraits.ToolchainScript) || mayLookElsewhere);
        members.UnionWith(traits.Has(ProgramTraits.Archives) ? named : []);
        return !traits.Has(ProgramTraits.Archives)
            || isTarget[true].Contains(named.Find(path => disk.StartsWith(path, "!<"u8)));
    }

    /// <returns>Null if the command fails.</returns>
    private string? Output(IReadOnlyList<string> words, string folder)
    {
        var output = new CommandOutput();
        var launch = new Launch("", words, folder, launcher.EnvironmentOf(action, number: 0))
        {
            Streams = Streams.Captured,
            Observer = Log,
        };
        return FileErrors.OrDefault(() => launcher.RunWords(launch, action, output, host.Interruption).IsSuccess)
            ? output.TextOf(isError: false)
            : null;
    }
}
