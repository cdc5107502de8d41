namespace Incr.Remote.Dispatching;

/// <summary>
/// Sends the compiles within a longer script to the remote service, while the rest runs locally. A launcher script is
/// inserted before each compiler. It signals incr by testing for a file; that system call is observed, and so is held
/// until incr has tried the compile remotely and written its answer.
/// </summary>
internal sealed class CompilerShim : IDisposable
{
    /// <summary>The launcher's shell, spelled oddly to tell it from a shell that the script itself starts.</summary>
    private const string OwnShell = "/bin/./sh";

    private const string LibtoolMode = "--mode=compile";

    private const string Launcher = """
        test -e "$0?$$"
        test -e "$0.$$" && . "$0.$$"
        exec "$@"
        """;

    private readonly AccessLog accessLog;
    private readonly CommandOutput output;
    private readonly IDisk disk;
    private readonly Compiler tryCompile;
    private readonly string launcher;

    private CompilerShim(AccessLog accessLog, CommandOutput output, IDisk disk, Compiler tryCompile)
    {
        (this.accessLog, this.output, this.disk, this.tryCompile) = (accessLog, output, disk, tryCompile);
        var folder = DiskExtensions.NewTemporaryName("remote");
        disk.CreateFolder(folder);
        disk.SetMode(folder, Modes.OwnerMayAll);
        disk.WriteWhole(launcher = Paths.Join(folder, "launcher"), ByteText.Encode(Launcher));

        // libtool prints the commands that it runs.
        output.Omitted = ByteText.Encode($"{OwnShell} {launcher} ");
    }

    /// <returns>False if the compile has to run locally.</returns>
    public delegate bool Compiler(
        IReadOnlyList<string> words,
        string folder,
        Dictionary<string, string> environment,
        CommandOutput output
    );

    /// <summary>The script with launchers inserted. Run it in place of the original.</summary>
    public ScriptLine Line { get; private set; } = null!;

    public IObserver Observer => new AccessInterceptor(accessLog, Saw);

    /// <returns>Null if the script has no compile that can be sent.</returns>
    public static CompilerShim? For(
        ScriptLine line,
        AccessLog accessLog,
        CommandOutput output,
        IDisk disk,
        Compiler tryCompile
    )
    {
        if (CompilesIn(line) is not [_, ..] starts)
            return null;
        if (FileErrors.OrDefault(() => new CompilerShim(accessLog, output, disk, tryCompile)) is not { } shim)
            return null;
        var text = new StringBuilder(line.Text);
        foreach (var start in starts.OrderDescending())
            text.Insert(start, $"{OwnShell} {ShellQuotes.Quoted(shim.launcher)} ");
        shim.Line = line.WithText($"{text}");
        return shim;
    }

    public void Dispose()
    {
        output.Omitted = null;
        disk.DeleteTree(Paths.FolderOf(launcher));
    }

    /// <returns>The offset of each compile in the script's text.</returns>
    private static List<int> CompilesIn(ScriptLine line)
    {
        // Give up on functions, which may have a compiler's name; on arrays, whose words are no commands; and on
        // background jobs, since one compile is answered at a time.
        var (text, skeleton, starts) = (line.Text, SkeletonOf(line.Text), new List<int>());
        if (skeleton.Contains("()") || text.Contains("=(") || skeleton.Replace("&&", "").Contains('&'))
            return [];
        foreach (var phrase in ShellScanner.CommandsIn(text))
        {
            var words = phrase.Words.ConvertAll(word => word.Value ?? word.Written);
            var at = words.FindIndex(word => !ShellSyntax.IsAssignment(word) && !ShellSyntax.IsKeyword(word));
            if (at < 0)
                continue;
            if (ShellSyntax.ChangesState(words[at]))
                return [];

            // libtool prints the launcher's name, which must reach no file.
            if (IsLibtoolCompile(words[at..]) && phrase.Separator != '|' && !skeleton.Contains('>'))
                at = words.IndexOf(LibtoolMode) + 1;
            else if (line.Plain is not null)
                continue;
            if (RemoteCompile.IsCompile(words.Skip(at)))
                starts.Add(phrase.Words[at].Start);
        }

        return starts;
    }

    /// <summary>
    /// Requires <c>--tag</c>: without it libtool infers the language from the first word, the launcher.
    /// </summary>
    private static bool IsLibtoolCompile(List<string> words) =>
        KnownPrograms
            .TraitsOf(words.SkipWhile(KnownPrograms.IsPlainShell).FirstOrDefault(""))
            .Has(ProgramTraits.ToolchainScript)
        && words.Contains(LibtoolMode)
        && words.Exists(word => word.Split('=') is ["--tag", _]);

    /// <summary>A script's separators and redirections, with no blanks, and an x for each other character.</summary>
    private static string SkeletonOf(string text) =>
        string.Concat(ShellLexer.Scan(text).Select(each => SignFor(each.Role, each.Character)));

    private static string SignFor(ShellRole role, char character) =>
        role switch
        {
            ShellRole.Separator => $"{character}",
            ShellRole.Redirection => ">",
            ShellRole.Blank => "",
            _ => "x",
        };

    private void Saw(Access access, string path, string program)
    {
        if (!path.StartsWith(launcher, StringComparison.Ordinal) && path != OwnShell)
            accessLog.Saw(access, path, program);
        else if (path.StartsWith($"{launcher}?", StringComparison.Ordinal))
            Answer(process: path[(launcher.Length + 1)..]);
    }

    /// <summary>
    /// Tries a launcher's compile remotely. If this writes no answer, the launcher runs the compiler.
    /// </summary>
    private void Answer(string process)
    {
        var (answer, printed) = ($"{launcher}.{process}", new CommandOutput());

        // If this fails, the process has been killed, or the compiler will meet the same trouble and report it.
        FileErrors.Try(() =>
        {
            disk.DeleteTree(answer);
            var environment = ListOf($"/proc/{process}/environ")
                .Select(entry => entry.Split('=', 2))
                .DistinctBy(parts => parts[0])
                .ToDictionary(parts => parts[0], parts => parts[^1]);
            if (
                ListOf($"/proc/{process}/cmdline") is [OwnShell, _, .. var words]
                && Paths.Within(disk.Root, disk.ReadLink($"/proc/{process}/cwd") ?? "/") is { } folder
                && RemoteCompile.IsCompile(words)
                && tryCompile(words, folder, environment, printed)
            )
            {
                disk.WriteWhole(answer, ByteText.Encode(Replay(RemoteCompile.WithoutLauncher(words)[0], printed)));
            }
        });
    }

    /// <summary>
    /// A script that prints the compile's output. It also searches PATH, so that the search is observed.
    /// </summary>
    private static string Replay(string compiler, CommandOutput printed) =>
        $"command -v {ShellQuotes.Quoted(compiler)} >/dev/null\n"
        + string.Concat(
            printed.Pieces.Select(piece =>
                $"printf %s {ShellQuotes.Quoted(ByteText.Decode(piece.Bytes))} >&{(piece.IsError ? 2 : 1)}\n"
            )
        )
        + "exit 0\n";

    /// <summary>Reads a list of zero-terminated strings from <c>/proc</c>, whose files report no length.</summary>
    private string[] ListOf(string path)
    {
        using var file = disk.OpenRead(path);
        using var bytes = new MemoryStream();
        file.CopyTo(bytes);
        return ByteText.Decode(bytes.ToArray()).Split('\0')[..^1];
    }
}
