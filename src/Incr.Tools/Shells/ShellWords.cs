using System.Text;

namespace Incr.Tools.Shells;

/// <param name="Written">With its quotes.</param>
/// <param name="Value">Null if only the shell can know it.</param>
public readonly record struct ShellWord(string Written, string? Value)
{
    /// <summary>Its position in the script that it was cut from.</summary>
    public int Start { get; init; }
}

/// <summary>The words up to a separator, less redirections.</summary>
/// <param name="Words">There may be none.</param>
/// <param name="Separator">The character that ends them.</param>
public sealed record ShellPhrase(List<ShellWord> Words, char Separator);

/// <summary>Cuts a script into phrases. A command substitution stays a part of its word.</summary>
public sealed class ShellWords
{
    private readonly string script;
    private readonly StringBuilder value = new();
    private readonly List<ShellPhrase> phrases = [];
    private List<ShellWord> words = [];
    private int? start;
    private int depth;
    private bool isKnown = true;
    private bool isRedirected;

    private ShellWords(string script) => this.script = script;

    public static List<ShellPhrase> Of(string script)
    {
        var (cutter, lexer) = (new ShellWords(script), new ShellLexer(script));
        for (var at = 0; at < script.Length; at++)
        {
            // A backslash before a line end joins the lines, even within a word.
            var role = lexer.Read(at);
            if (role == ShellRole.Quote && script.AsSpan(at).StartsWith("\\\n"))
                lexer.Read(++at);
            else
                cutter.Take(at, role);
        }

        cutter.EndPhrase(script.Length, '\n');
        return cutter.phrases;
    }

    private void Take(int at, ShellRole role)
    {
        var c = script[at];
        var opens = role == ShellRole.Separator && (c == '`' || (c == '(' && at > 0 && script[at - 1] == '$'));
        depth += opens ? 1 : role == ShellRole.Resumption ? -1 : 0;
        if (depth > 0 || role is ShellRole.Resumption or ShellRole.Expansion)
        {
            (start, isKnown) = (start ?? at, false);
        }
        else if (role is ShellRole.Literal or ShellRole.Quote)
        {
            start ??= at;
            value.Append(role == ShellRole.Literal ? c : null);
        }
        else if (role == ShellRole.Separator)
        {
            EndPhrase(at, c);
        }
        else
        {
            // The digit in 2>log names a stream.
            isRedirected |= role == ShellRole.Redirection && start == at - 1 && char.IsAsciiDigit(script[at - 1]);
            EndWord(at);
            isRedirected |= role == ShellRole.Redirection;
        }
    }

    private void EndWord(int at)
    {
        if (start is not { } from)
            return;
        if (!isRedirected)
            words.Add(new ShellWord(script[from..at], isKnown ? value.ToString() : null) { Start = from });
        value.Clear();
        (start, isKnown, isRedirected) = (null, true, false);
    }

    private void EndPhrase(int at, char separator)
    {
        EndWord(at);
        phrases.Add(new ShellPhrase(words, separator));
        (words, isRedirected) = ([], false);
    }
}
