namespace Incr.Makefile.Language;

/// <summary>The functions that look at the world outside, or act on it.</summary>
internal static class SystemFunctions
{
    public static IEnumerable<MakeFunction> All =>
        [
            new("wildcard", 1, 1, (expander, given) => FindFiles(expander, given[0])),
            new("realpath", 1, 1, (expander, given) => Words.Map(given[0], expander.Host.Resolve)),
            new("abspath", 1, 1, (expander, given) =>
                Words.Map(given[0], path => Paths.Plain(Paths.Join(expander.Host.FileSystem.Folder, path)))
            ),
            new("shell", 1, 1, (expander, given) => Run(expander, given[0], dropsAllLineEnds: true)),
            new("file", 1, 2, UseFile),
            MessageFunction("info", (expander, text) => expander.Host.Console.Say(text)),
            MessageFunction("warning", (expander, text) => expander.Warn(text)),
            MessageFunction("error", (expander, text) => throw new MakefileException(text, expander.Place)),
            new("guile", 1, 1, (expander, _) =>
                throw expander.Error("the function 'guile' is not supported", "use $(shell guile ...)")
            ),
        ];

    /// <summary>Runs a script for <c>$(shell)</c> or <c>!=</c>, and gives its output on one line.</summary>
    public static string Run(Expander expander, string script, bool dropsAllLineEnds)
    {
        if (Words.IsBlank(script))
            return "";
        if (expander.DryExpansion is { } dryExpansion)
            return dryExpansion.SkipShellCall(script);
        var (answer, status) = new MakeShell(expander).ArgumentsFor(script) is [_, ..] words
            ? expander.Host.Run(words, ShellExports.For(expander, words))
            : (new ProbeAnswer("", default), 0);
        expander.Makefile.Globals.Set(".SHELLSTATUS", $"{status}", VariableOrigin.Override);

        var output = UpToZero(answer.Output).Replace("\r\n", "\n");
        output = (dropsAllLineEnds ? output.TrimEnd('\n') : WithoutLastLineEnd(output)).Replace('\n', ' ');

        // A $(shell) in a recipe is judged by its script and not by its answer, so it needs no note.
        if (expander.Host.FileSystem is { Step: not null, Expansion: null })
            expander.Host.Clock.NoteAnswer(script, answer, output);
        return output;
    }

    /// <summary>Kbuild asks for a million plain names in one build, so those are spared the general way.</summary>
    private static string FindFiles(Expander expander, string names) =>
        NameLists.ArePlain(names)
            ? Words.Map(names, name =>
                expander.DryExpansion?.IsTargetOrItsFolder(name) == true || expander.Host.IsThere(name) ? name : null
            )
            : Words.Join(FileNames.Split(names).SelectMany(name => Glob(expander, name)));

    private static List<string> Glob(Expander expander, string name) =>
        expander.DryExpansion?.IsTargetOrItsFolder(name) == true ? [name]
        : ArchiveMember.Parse(name) is { } member ? member.Matching(expander.Host.FileSystem)
        : expander.Host.Glob(expander.WithHome(name));

    /// <summary>A function that prints its argument. Through <c>call</c> it gets several, which are rejoined.</summary>
    private static MakeFunction MessageFunction(string name, Action<Expander, string> tell) =>
        new(name, 1, 1, (expander, given) =>
        {
            if (
                expander.DryExpansion is null
                && (expander.Host.FileSystem.Expansion?.IsRehearsal != true || name == "error")
            )
            {
                tell(expander, string.Join(", ", given));
            }

            return "";
        });

    /// <summary>Cuts text at the first NUL, which no name or command can hold.</summary>
    private static string UpToZero(string text) => text.Split('\0', 2)[0];

    private static string WithoutLastLineEnd(string text) =>
        text is [.., '\r', '\n'] ? text[..^2]
        : text is [.., '\n'] ? text[..^1]
        : text;

    private static string UseFile(Expander expander, string[] given)
    {
        var operation = Array.Find([">>", ">", "<"], each => given[0].StartsWith(each, StringComparison.Ordinal))
            ?? throw expander.Error($"file: invalid file operation: {given[0]}", "start with '>', '>>' or '<'");
        var path = given[0][operation.Length..].Trim(Words.Space);
        if (path == "")
            throw expander.Error("file: missing filename");
        if (operation == "<" && given is not [_])
            throw expander.Error("file: too many arguments", "'<' only reads");

        var text = given is [_, var written, ..] ? written + (written.EndsWith('\n') ? "" : "\n") : "";
        if (expander.DryExpansion is { } dryExpansion && !(operation == "<" && dryExpansion.MayRead(path)))
        {
            dryExpansion.Effects.Add($"$(file {given[0]},{text})");
            return "";
        }

        // A survey writes files only while the Makefile is being read, never for a recipe.
        if (operation != "<" && expander.Host.Options.Survey is not null && expander.Makefile.Rules.IsClosed)
            return "";
        try
        {
            if (operation == "<")
                return WithoutLastLineEnd(UpToZero(ByteText.Decode(expander.Host.Read(path, expander.Place))));
            // An inner build's streams need not be those of the process.
            if (path is "/dev/stdout" or "/dev/stderr" && text != "")
                expander.Host.Console.Say(text[..^1], isError: path == "/dev/stderr");
            else
                expander.Host.FileSystem.Write(path, ByteText.Encode(text), appends: operation == ">>");
            return "";
        }
        catch (IOException error)
        {
            throw new MakefileException($"open: {path}: {SystemError.CauseOf(error)}", expander.Place);
        }
    }
}
