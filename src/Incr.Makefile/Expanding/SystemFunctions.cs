namespace Incr.Makefile;

/// <summary>The functions that look at the world outside, or act on it.</summary>
internal static class SystemFunctions
{
    public static IEnumerable<Function> All =>
        [
            new("wildcard", 1, 1, (expander, given) =>
                Words.Join(
                    FileNames
                        .Split(given[0])
                        .SelectMany(name => expander.Outside.Glob(FileNames.WithHome(name, expander)))
                )
            ),
            new("realpath", 1, 1, (expander, given) => Words.Map(given[0], expander.Outside.Resolve)),
            new("abspath", 1, 1, (expander, given) =>
                Words.Map(given[0], path => Absolute(Paths.Join(expander.Outside.Folder, path)))
            ),
            new("shell", 1, 1, (expander, given) => Run(expander, given[0], dropsAllLineEnds: true)),
            new("file", 1, 2, UseFile),
            Telling("info", (expander, text) => expander.Outside.Print(text)),
            Telling("warning", (expander, text) => expander.Outside.Warn(text, expander.Place)),
            Telling("error", (expander, text) => throw new MakefileException(text, expander.Place)),
            new("guile", 1, 1, (expander, _) =>
                throw expander.Mistake("the function 'guile' is not supported", "use $(shell guile ...)")
            ),
        ];

    /// <returns>What a script prints, on one line.</returns>
    public static string Run(Expander expander, string script, bool dropsAllLineEnds)
    {
        if (Words.IsBlank(script))
            return "";
        var shell = Words.Of(expander.ValueOf("SHELL")) is [_, ..] words ? words : Shell.Default.Words;
        var (output, status) = expander.Outside.Run([.. shell, .. Words.Of(expander.ValueOf(".SHELLFLAGS")), script]);
        expander.Makefile.Globals.Own[".SHELLSTATUS"] = new Variable(
            ".SHELLSTATUS",
            $"{status}",
            isRecursive: false,
            Origin.Override
        );

        output = output.Replace("\r\n", "\n");
        return (dropsAllLineEnds ? output.TrimEnd('\n') : WithoutLastLineEnd(output)).Replace('\n', ' ');
    }

    /// <summary>Through <c>call</c>, commas make several arguments of its one.</summary>
    private static Function Telling(string name, Action<Expander, string> tell) => new(name, 1, 1, (expander, given) =>
        {
            tell(expander, string.Join(", ", given));
            return "";
        });

    private static string WithoutLastLineEnd(string text) =>
        text is [.., '\r', '\n'] ? text[..^2]
        : text is [.., '\n'] ? text[..^1]
        : text;

    /// <summary>By its text alone, with no look at links.</summary>
    private static string Absolute(string path)
    {
        var parts = new Stack<string>();
        foreach (var part in path.Split('/').Where(part => part is not ("" or ".")))
        {
            if (part == "..")
                parts.TryPop(out _);
            else
                parts.Push(part);
        }

        return "/" + string.Join('/', parts.Reverse());
    }

    private static string UseFile(Expander expander, string[] given)
    {
        var operation = Array.Find([">>", ">", "<"], each => given[0].StartsWith(each, StringComparison.Ordinal))
            ?? throw expander.Mistake($"file: invalid file operation: {given[0]}", "start with '>', '>>' or '<'");
        var path = given[0][operation.Length..].TrimStart(Words.Space);
        if (path == "")
            throw expander.Mistake("file: missing filename");
        if (operation == "<")
        {
            return given is [_]
                ? WithoutLastLineEnd(ByteText.Decode(expander.Outside.Read(path, expander.Place)))
                : throw expander.Mistake("file: too many arguments", "'<' only reads");
        }

        var text = given is [_, var written, ..] ? written + (written.EndsWith('\n') ? "" : "\n") : "";
        expander.Outside.Write(path, text, appends: operation == ">>", expander.Place);
        return "";
    }
}
