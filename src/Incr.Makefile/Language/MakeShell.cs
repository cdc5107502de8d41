namespace Incr.Makefile.Language;

/// <summary>
/// The shell that <c>SHELL</c> and <c>.SHELLFLAGS</c> name. A simple command goes without it exactly where it does in
/// make, since that shows: the shell's <c>echo</c> reads backslashes, and <c>/bin/echo</c> does not.
/// </summary>
internal sealed class MakeShell(Expander expander)
{
    private const string Special = "#;\"*?[]&|<>(){}$`^~!\n";

    private static readonly HashSet<string> ShellBuiltIns =
    [
        .. Words.Of(
            ". : alias bg break case cd command continue eval exec exit export fc fg for getopts hash if jobs login "
                + "logout read readonly return set shift test times trap type ulimit umask unalias unset wait while"
        ),
    ];

    private readonly string[] program = WordsIn(expander.ValueOf("SHELL")) is [_, ..] words
        ? words
        : Shell.Default.Words;
    private readonly string[] flags = WordsIn(expander.ValueOf(".SHELLFLAGS"));
    private readonly bool hasDefaultIfs = Words.IsBlank(expander.ValueOf("IFS"));

    public bool IsDefault => program is ["/bin/sh"] && flags is ["-c" or "-ec"] && hasDefaultIfs;

    public bool IsPosixShell =>
        Paths.NameOf(program[^1]) is "sh" or "bash" or "ksh" or "rksh" or "zsh" or "ash" or "dash";

    /// <summary>The program and the arguments that run a command; empty if there is nothing to run.</summary>
    public string[] ArgumentsFor(string command) =>
        IsPosixShell && (command.Trim() == ":" || (IsDefault && ScriptOutline.DoesNothing(command))) ? []
        : IsDefault && Split(command) is { } words && (words is [] || !ShellBuiltIns.Contains(words[0])) ? words
        : [.. program, .. flags, command];

    /// <summary>Under <c>.POSIX</c> the shell stops at the first error, but not in a line that may fail.</summary>
    public string[] ArgumentsFor(string line, bool mayFail) =>
        ArgumentsFor(line) is var words
        && mayFail
        && words is [var shell, "-ec", var script]
        && expander.Scope.Find(".SHELLFLAGS")?.Origin == VariableOrigin.Default
            ? [shell, "-c", script]
            : words;

    public override string ToString() => Words.Join([.. program, .. flags]);

    private static string[] WordsIn(string text) => Split(text, mayAssign: true) ?? Words.Of(text);

    /// <summary>Splits a simple command into words; null if only a shell can tell what they are.</summary>
    private static string[]? Split(string text, bool mayAssign = false)
    {
        var (words, word) = (new List<string>(), (StringBuilder?)null);
        for (var at = 0; at < text.Length; at++)
        {
            switch (text[at])
            {
                case ' ' or '\t':
                    words.AddRange(word is null ? [] : [$"{word}"]);
                    word = null;
                    break;
                case '\\' when text.AsSpan(at) is [_, '\n', ..]:
                    at++;
                    break;
                case '\\' when at + 1 < text.Length:
                    (word ??= new()).Append(text[++at]);
                    break;
                case '\'' when text.IndexOf('\'', at + 1) is >= 0 and var end:
                    (word ??= new()).Append(text, at + 1, end - at - 1);
                    at = end;
                    break;
                case var c when c is '\'' or '\\' || Special.Contains(c) || (c == '=' && words is [] && !mayAssign):
                    return null;
                default:
                    (word ??= new()).Append(text[at]);
                    break;
            }
        }

        return word is null ? [.. words] : [.. words, $"{word}"];
    }
}
