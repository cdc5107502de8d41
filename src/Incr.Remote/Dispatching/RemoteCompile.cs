namespace Incr.Remote.Dispatching;

/// <summary>A gcc or clang command that compiles one source to one object, alike on any equal toolchain.</summary>
internal sealed class RemoteCompile
{
    /// <summary>
    /// Prefixes of flags whose results depend on files or paths that a preprocessor scan does not show.
    /// </summary>
    private static readonly string[] LocalOnlyFlags = (
        "@ -E -S -fprofile- -fauto-profile -fbranch-probabilities --coverage -ftest-coverage -fmodule -include-pch "
        + "-save-temps -flto -gsplit-dwarf -Xclang"
    ).Split(' ');

    private static readonly string[] ForDepfile = ["-MD", "-MMD", "-MP"],
        ForDepfileWithValue = ["-MF", "-MT", "-MQ"];

    private RemoteCompile(string[] words, string folder) => (Words, Folder) = (words, folder);

    /// <summary>The command, without any launcher such as ccache.</summary>
    public string[] Words { get; }

    /// <summary>Where it runs, relative to the project.</summary>
    public string Folder { get; }

    public string Source { get; private set; } = "";

    /// <summary>The object, and the depfile if there is one, relative to <see cref="Folder"/>.</summary>
    public List<string> Outputs { get; } = [];

    /// <summary>The command that runs only the preprocessor, which reads all that the compiler would.</summary>
    public List<string> Scan { get; } = [];

    /// <summary>The command that assembles an empty file, so that the assembler's own files are observed.</summary>
    public string[] AssemblerProbe =>
        [
            Words[0],
            .. Words.Where(word =>
                word is ['-', 'B' or 'm', ..]
                || word.StartsWith("--target=", StringComparison.Ordinal)
                || word.EndsWith("integrated-as", StringComparison.Ordinal)
            ),
            .. (string[])["-c", "-x", "assembler", "/dev/null", "-o", "/dev/null"],
        ];

    /// <summary>Whether a command compiles to an object. Its words may still hold shell expansions.</summary>
    public static bool IsCompile(IEnumerable<string> command) =>
        WithoutLauncher(command) is [var compiler, ..] words
        && KnownPrograms.IsCompiler(compiler)
        && words.Contains("-c");

    public static string[] WithoutLauncher(IEnumerable<string> command) =>
        [.. command.SkipWhile(word => KnownPrograms.TraitsOf(word).Has(ProgramTraits.CompilerLauncher))];

    /// <param name="command">One for which <see cref="IsCompile"/> holds.</param>
    /// <exception cref="RunsHereException">It is no such compile.</exception>
    public static RemoteCompile Of(IEnumerable<string> command, string folder)
    {
        var words = WithoutLauncher(command);
        if (Array.Find(words, KeepsLocal) is { } flag)
            throw new RunsHereException($"it compiles with {(flag is ['@', ..] ? "a response file" : flag)}");

        var (compile, sources) = (new RemoteCompile(words, folder), new List<string>());
        var (target, depfile) = ((string?)null, (string?)null);
        for (var at = 0; at < words.Length; at++)
        {
            var (word, next) = (words[at], words.ElementAtOrDefault(at + 1));
            if (word == "-o" || ForDepfileWithValue.Contains(word))
                (target, depfile, at) = (word == "-o" ? next : target, word == "-MF" ? next : depfile, at + 1);
            else if (word.Split(',') is ["-Wp", "-MD" or "-MMD", var named])
                depfile = named;
            else if (word is ['-', 'o' or 'M', ..] && !ForDepfile.Contains(word))
                throw new RunsHereException($"it compiles with {word}");
            else if (word != "-c" && !ForDepfile.Contains(word) && !word.Contains(PrefixMaps.Flag))
                compile.Scan.Add(word);
            if (word is not ['-', ..] && IsSource(word))
                sources.Add(word);
        }

        if (sources is not [var source])
            throw new RunsHereException("it does not compile exactly one C, C++ or assembly source");
        compile.Source = source;

        // Without -fpch-preprocess, gcc does not look for precompiled headers.
        compile.Scan.AddRange(["-M", "-w", "-fpch-preprocess"]);
        compile.Outputs.Add(target ??= Path.ChangeExtension(Paths.NameOf(source), ".o"));
        if (depfile is not null || words.Contains("-MD") || words.Contains("-MMD"))
            compile.Outputs.Add(depfile ?? Path.ChangeExtension(target, ".d"));
        return compile;
    }

    /// <summary>Whether its object has debug information that names its folder, spelled so, without any map.</summary>
    public bool NamesFolder(string spelled) =>
        Words.Any(word => word is ['-', 'g', ..])
        && !Words.Any(word =>
            word.Split(PrefixMaps.Flag) is ["-ffile" or "-fdebug", _]
            && spelled.StartsWith(PrefixMaps.FolderMappedBy(word)!, StringComparison.Ordinal)
        );

    private static bool KeepsLocal(string word) =>
        UploadPolicy.IsBoundToMachine(word)
        || Array.Exists(LocalOnlyFlags, start => word.StartsWith(start, StringComparison.Ordinal));

    private static bool IsSource(string word) =>
        FileTypes.Of(word) is FileType.C or FileType.Cxx or FileType.ObjectiveC or FileType.Assembly;
}
