namespace Incr.Tools.Compiles;

/// <summary>
/// How one source is compiled: an entry of <c>compile_commands.json</c>. Its three paths are absolute.
/// </summary>
/// <param name="Arguments">The whole command, starting with the compiler.</param>
/// <param name="Output">Empty if the command names no object file.</param>
public sealed partial record CompileCommand(string Folder, string Source, string[] Arguments, string Output)
{
    private static readonly string[] OptionsWithValue = (
        "-o -x -D -U -I -L -l -B -T -u -z -MF -MT -MQ -MJ -include -include-pch -imacros -isystem -iquote -idirafter "
        + "-isysroot -iprefix -iwithprefix -Xlinker -Xassembler -Xpreprocessor -Xclang -arch -target -framework "
        + "--param --sysroot --serialize-diagnostics -aux-info"
    ).Split(' ');

    [GeneratedRegex(
        @"^(-[lL].*|-Wl,.*|-Xlinker|-[Tuz]|-framework|-s|-shared|-static.*|-rdynamic|-(no-)?pie"
            + @"|[^-].*\.(o|lo|a|la|dylib|so[.\d]*|s|S))$"
    )]
    private static partial Regex ForLinker { get; }

    /// <summary>The options that have the compiler write a file, or say which.</summary>
    [GeneratedRegex(
        @"^(-c|-S|--precompile|-fmodule-output.*|-o.*|-M.*|-Wp,-M.*|--?save-temps.*|-fdump-.*|-ftime-trace.*"
            + "|--serialize-diagnostics|-aux-info)$"
    )]
    private static partial Regex ForOutput { get; }

    /// <summary>The command that runs only the preprocessor, and prints a depfile of all that it reads.</summary>
    public string[] Scan =>
        [
            Arguments[0],
            .. Classify(Arguments[1..], takesAssembly: false)
                .Where(each => !ForOutput.IsMatch(each.Words[0]))
                .SelectMany(each => each.Words),
            "-M",
            "-w",
        ];

    /// <summary>
    /// Whether a command could be a compile, judging by the words that are known without running a shell.
    /// </summary>
    public static bool MayBeCompile(IReadOnlyList<ShellWord> words) =>
        !NeverRunsItsArguments(words[0].Value ?? "")
        && (IsCompiler(words[0].Value ?? "") || words.Any(word => word.Value is "-c" or "-o"));

    /// <summary>Whether a command is almost surely a compile, judging by the same words.</summary>
    public static bool IsLikelyCompile(IReadOnlyList<ShellWord> words) =>
        MayBeCompile(words) && (words.Any(word => IsCompiler(word.Value ?? "")) || SeemsToCompileSource(words));

    /// <returns>An entry for each source that a simple command compiles.</returns>
    /// <param name="takesAssembly">Whether assembly that goes through the preprocessor counts as a source.</param>
    public static IEnumerable<CompileCommand> Parse(string folder, string[] words, bool takesAssembly = false)
    {
        if (WithoutLaunchers(words) is not [var compiler, .. var rest])
            return [];
        var arguments = Classify(rest, takesAssembly);
        var links = !arguments.Exists(each => each.Words[0] is "-c" or "-S" or "-fsyntax-only" or "--precompile");
        if (arguments.Exists(each => each.Words[0] is "-E" or "-M" or "-MM" or "-###"))
            return [];

        // A command that also links is cut down to its compile, or clang's tools would warn of unused arguments.
        if (links)
        {
            var forCompiler = arguments.Where(each =>
                each.IsSource || (each.Words[0] != "-o" && !ForLinker.IsMatch(each.Words[0]))
            );
            arguments = [new(["-c"], IsSource: false), .. forCompiler];
        }

        var output = arguments.FindLast(each => each.Words is ["-o", _])?.Words[1];
        var sources = arguments.Where(each => each.IsSource);
        return sources.Select(source => new CompileCommand(
            folder,
            Absolute(source.Words[0]),
            [compiler, .. WithOnly(source).SelectMany(each => each.Words)],
            output is null ? "" : Absolute(output)
        ));

        IEnumerable<CompilerArgument> WithOnly(CompilerArgument source) =>
            arguments.Where(each => !each.IsSource || ReferenceEquals(each, source));

        string Absolute(string path) => Paths.Plain(Paths.Join(folder, path));
    }

    private static bool SeemsToCompileSource(IReadOnlyList<ShellWord> words) =>
        words.Any(word => FileTypes.IsCSource(word.Written.TrimEnd('"', '\'')))
        && (words[0].Value is null || words.Any(word => word.Value == "-c"));

    private static bool IsSourceIn(string language, string file) =>
        language is "c" or "c++" or "c++-module" or "objective-c" or "objective-c++" or "cuda"
        || (language == "none" && FileTypes.IsCSource(file));

    private static bool IsCompiler(string word) => !word.StartsWith('-') && KnownPrograms.IsCCompiler(word);

    /// <summary>
    /// Whether a program, such as <c>echo</c>, may be given the words of a compile and does not run them.
    /// </summary>
    private static bool NeverRunsItsArguments(string program) =>
        KnownPrograms.TraitsOf(program) is var traits
        && traits.Has(ProgramTraits.Pure)
        && !traits.Has(
            ProgramTraits.Toolchain | ProgramTraits.ToolchainScript | ProgramTraits.RunsOperand | ProgramTraits.Shell
        );

    /// <summary>
    /// The command from its compiler on; empty if it has none. Anything may come before a compiler: ccache, env,
    /// libtool, a project's own script.
    /// </summary>
    private static string[] WithoutLaunchers(string[] words)
    {
        if (words is [] || NeverRunsItsArguments(words[0]) || words.Contains("--mode=link"))
            return [];
        var (compiles, namesOutput) = (words.Contains("-c"), words.Contains("-o"));
        var at = Array.FindIndex(words, word => IsCompiler(word) && !ShellSyntax.IsAssignment(word));
        if (at == 0 || (at > 0 && (compiles || namesOutput) && words[at - 1] is not ("-o" or "-c")))
            return words[at..];

        // A compiler with a name of its own is known by its options. distcc may be given none, and then means cc.
        var rest = words.SkipWhile(word => KnownPrograms.IsLauncher(word) || ShellSyntax.IsAssignment(word)).ToArray();
        return !compiles || !namesOutput ? []
            : rest is [['-', ..], ..] ? ["cc", .. rest]
            : rest;
    }

    private static List<CompilerArgument> Classify(string[] words, bool takesAssembly)
    {
        var (arguments, language) = (new List<CompilerArgument>(), "none");
        for (var at = 0; at < words.Length; at++)
        {
            string[] own =
                OptionsWithValue.Contains(words[at]) && at + 1 < words.Length ? [words[at], words[++at]] : [words[at]];
            language = own switch
            {
                ["-x", var named] => named,
                [['-', 'x', .. var named]] => named,
                _ => language,
            };
            var isSource =
                own is [[not ('-' or '@'), ..] file]
                && file != "/dev/null"
                && (IsSourceIn(language, file) || (takesAssembly && FileTypes.Of(file) == FileType.Assembly));
            arguments.Add(new CompilerArgument(own, isSource));
        }

        return arguments;
    }

    /// <summary>A file, or an option with its value.</summary>
    private sealed record CompilerArgument(string[] Words, bool IsSource);
}
