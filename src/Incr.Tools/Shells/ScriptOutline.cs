using System.Buffers;
using System.Text;

namespace Incr.Tools.Shells;

/// <summary>
/// What can be told of a script without running it: the programs it starts and the variables it names.
/// </summary>
public sealed class ScriptOutline
{
    private static readonly SearchValues<char> NameCharacters = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"
    );

    /// <summary>After one of these, the next word is again a command.</summary>
    private static readonly HashSet<string> Keywords =
    [
        "!",
        "{",
        "if",
        "then",
        "else",
        "elif",
        "while",
        "until",
        "do",
        "time",
        "exec",
        "command",
    ];

    private static readonly HashSet<string> BuiltIns =
    [
        "}",
        "fi",
        "done",
        "esac",
        "for",
        "case",
        ".",
        ":",
        "alias",
        "bg",
        "break",
        "cd",
        "continue",
        "echo",
        "eval",
        "exit",
        "export",
        "false",
        "fc",
        "fg",
        "getopts",
        "hash",
        "jobs",
        "kill",
        "local",
        "printf",
        "pwd",
        "read",
        "readonly",
        "return",
        "set",
        "shift",
        "source",
        "test",
        "times",
        "trap",
        "true",
        "type",
        "ulimit",
        "umask",
        "unalias",
        "unset",
        "wait",
    ];

    private readonly StringBuilder word = new();
    private readonly List<string>? words;
    private Expecting expecting;
    private bool inWord;
    private bool isKnown = true;
    private bool isRedirected;
    private bool needsShell;
    private string? lastFolder;

    private ScriptOutline(string script, List<string>? words)
    {
        this.words = words;
        script = script.Trim();
        var lexer = new ShellLexer(script);
        for (var at = 0; at < script.Length; at++)
            Take(script[at], lexer.Read(at));
        EndWord();
        needsShell |=
            lexer.Quoting != Quoting.None || script.EndsWith('\\') || script.Contains("\\\n") || script.Contains('{');
    }

    private enum Expecting
    {
        Command,
        Folder,
        Arguments,
    }

    /// <summary>
    /// The first word of each simple command: a name to look for on PATH, or a path from the script's folder.
    /// </summary>
    public List<string> Programs { get; } = [];

    /// <summary>Whether it starts more than what clears the way for a target.</summary>
    public bool DoesWork => Programs.Exists(program => Paths.NameOf(program) is not ("rm" or "mkdir"));

    public static ScriptOutline Of(string script) => new(script, null);

    /// <returns>The words of a script that is one plain command; null if it takes a shell to run it.</returns>
    public static List<string>? PlainWords(string script) =>
        new ScriptOutline(script, []) is { needsShell: false, words: [_, ..] words } ? words : null;

    /// <summary>All its words, less their quotes.</summary>
    public static List<string> WordsOf(string script) => new ScriptOutline(script, []).words!;

    /// <summary>Quotes are not heeded, since quoted text is often a script for another shell.</summary>
    public static IEnumerable<string> VariablesIn(string script)
    {
        for (var at = script.IndexOf('$'); at >= 0; at = script.IndexOf('$', at + 1))
        {
            var rest = script.AsSpan(at + 1).TrimStart('{').TrimStart('#');
            var name = rest.IndexOfAnyExcept(NameCharacters) is >= 0 and var end ? rest[..end] : rest;
            if (name is [not (>= '0' and <= '9'), ..])
                yield return name.ToString();
        }
    }

    public static bool IsAssignment(string text) =>
        text.AsSpan().IndexOfAnyExcept(NameCharacters) is > 0 and var end && text[end] == '=';

    /// <summary>Whether the word after it is again a command.</summary>
    public static bool IsKeyword(string text) => Keywords.Contains(text);

    public static bool IsLauncher(string program) => KnownPrograms.TraitsOf(program).Has(ProgramTraits.RunsOperand);

    private void Take(char c, ShellRole role)
    {
        needsShell |= role is not (ShellRole.Literal or ShellRole.Quote or ShellRole.Blank);
        switch (role)
        {
            case ShellRole.Literal or ShellRole.Expansion:
                (inWord, isKnown) = (true, isKnown && role == ShellRole.Literal);
                word.Append(c);
                break;
            case ShellRole.Quote:
                inWord = true;
                break;
            case ShellRole.Redirection:
                // The digit in 2>log names a stream, not a command.
                isRedirected |= word.Length == 1 && char.IsAsciiDigit(word[0]);
                EndWord();
                isRedirected = true;
                break;
            case ShellRole.Separator or ShellRole.Resumption:
                EndWord();
                (expecting, inWord, isKnown) = (
                    Expecting.Command,
                    role == ShellRole.Resumption,
                    role == ShellRole.Separator
                );
                break;
            default:
                EndWord();
                break;
        }
    }

    private void EndWord()
    {
        if (!inWord)
            return;
        words?.Add(word.ToString());
        if (!isRedirected && expecting != Expecting.Arguments)
            expecting = Interpret(word.ToString());
        word.Clear();
        (inWord, isKnown, isRedirected) = (false, true, false);
    }

    /// <returns>What the next word is.</returns>
    private Expecting Interpret(string text)
    {
        if (expecting == Expecting.Folder)
        {
            lastFolder = isKnown ? Paths.Join(lastFolder ?? "", text) : null;
            return Expecting.Arguments;
        }

        // An empty word is the rest of one that held a substitution, as in X=$(date) cc.
        var followsLauncher = Programs is [.., var last] && IsLauncher(last);
        var isPrefix = text is "" or ['-', ..] || (followsLauncher && char.IsAsciiDigit(text[0]));
        needsShell |=
            (isPrefix && Programs.Count == 0)
            || IsAssignment(text)
            || Keywords.Contains(text)
            || BuiltIns.Contains(text);
        if (isPrefix || IsAssignment(text) || Keywords.Contains(text))
            return Expecting.Command;
        if (text == "cd")
            return Expecting.Folder;

        if (isKnown && !BuiltIns.Contains(text))
        {
            Programs.Add(text);

            // Whether the last cd is still in force is not known, so the program counts in both places.
            if (lastFolder is not null && text.Contains('/'))
                Programs.Add(Paths.Join(lastFolder, text));
        }

        return IsLauncher(text) ? Expecting.Command : Expecting.Arguments;
    }
}
