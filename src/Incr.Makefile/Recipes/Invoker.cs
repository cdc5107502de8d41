using System.Text;

namespace Incr.Makefile.Recipes;

/// <summary>
/// Turns a command into a program and its arguments. It goes without the shell just where make does, since that shows:
/// the shell's <c>echo</c> reads backslashes, and the program of that name does not.
/// </summary>
internal sealed class Invoker(Expander expander)
{
    private const string Special = "#;\"*?[]&|<>(){}$`^~!\n";

    private static readonly HashSet<string> ShellWords =
    [
        .. Words.Of(
            ". : alias bg break case cd command continue eval exec exit export fc fg for getopts hash if jobs login "
                + "logout read readonly return set shift test times trap type ulimit umask unalias unset wait while"
        ),
    ];

    private readonly string[] shell = WordsIn(expander.ValueOf("SHELL")) is [_, ..] words ? words : Shell.Default.Words;
    private readonly string[] flags = WordsIn(expander.ValueOf(".SHELLFLAGS"));
    private readonly bool splitsAsUsual = Words.IsBlank(expander.ValueOf("IFS"));

    public bool IsUsual => shell is ["/bin/sh"] && flags is ["-c" or "-ec"] && splitsAsUsual;

    public bool IsPosixShell =>
        Paths.NameOf(shell[^1]) is "sh" or "bash" or "ksh" or "rksh" or "zsh" or "ash" or "dash";

    /// <returns>Empty if there is nothing to run.</returns>
    public string[] WordsFor(string command) =>
        IsPosixShell && command.Trim() == ":" ? []
        : IsUsual && Split(command) is { } words && (words is [] || !ShellWords.Contains(words[0])) ? words
        : [.. shell, .. flags, command];

    /// <inheritdoc cref="NormalizedCommand"/>
    public List<string> Normalize(List<RecipeLine> lines) =>
        [.. lines.Select(line => IsPosixShell ? NormalizedCommand.Of(line.Text) : line.Text).Where(text => text != "")];

    public override string ToString() => Words.Join([.. shell, .. flags]);

    private static string[] WordsIn(string text) => Split(text, mayAssign: true) ?? Words.Of(text);

    /// <returns>Null if it takes a shell to tell what the words are.</returns>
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
