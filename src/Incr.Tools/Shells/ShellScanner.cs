namespace Incr.Tools.Shells;

/// <summary>A word of a script.</summary>
/// <param name="Written">The word as it stands in the script, with its quotes.</param>
/// <param name="Text">The word less its quotes, with variables and patterns left unexpanded.</param>
/// <param name="IsLiteral">False if it holds something that the shell expands.</param>
/// <param name="Start">Its position in the script.</param>
public readonly record struct ShellWord(string Written, string Text, bool IsLiteral, int Start = 0)
{
    /// <summary>What a program gets for this word, or null if only the shell can know.</summary>
    public string? Value => IsLiteral ? Text : null;
}

/// <summary>What stands between two separators of a script, which may be nothing.</summary>
/// <param name="Redirections">The words after a <c>&lt;</c> or <c>&gt;</c>, which are not among its words.</param>
/// <param name="Separator">The character that ends it.</param>
public sealed record ShellCommand(
    List<ShellWord> Words,
    List<(bool IsOutput, ShellWord File)> Redirections,
    char Separator
)
{
    /// <summary>If this is the rest of a command after a substitution, the index of the part before that.</summary>
    public int? Resumes { get; init; }
}

/// <summary>Cuts a script into commands and words, by the roles that <see cref="ShellLexer"/> gives.</summary>
public sealed class ShellScanner
{
    private readonly string script;
    private readonly bool entersSubstitutions;
    private readonly StringBuilder text = new();
    private readonly List<ShellCommand> commands = [];
    private readonly List<string> substitutions = [];
    private readonly Stack<int> suspended = [];
    private List<ShellWord> words = [];
    private int? resumes;
    private List<(bool, ShellWord)> redirections = [];
    private int? wordStart;
    private int substitutionDepth;
    private int substitutionStart;
    private bool isLiteral = true;
    private char? redirection;

    private ShellScanner(string script, bool entersSubstitutions) =>
        (this.script, this.entersSubstitutions) = (script, entersSubstitutions);

    /// <param name="entersSubstitutions">
    /// If so, <c>cc $(date) x</c> is three commands, and the last starts with an empty word that is not literal. If
    /// not, it is one command, and <c>$(date)</c> is one of its words.
    /// </param>
    public static List<ShellCommand> CommandsIn(string script, bool entersSubstitutions = false) =>
        Scan(script, entersSubstitutions).commands;

    /// <summary>The scripts in the outermost command substitutions.</summary>
    public static List<string> SubstitutionsIn(string script) => Scan(script, entersSubstitutions: false).substitutions;

    /// <summary>All the words of a script less their quotes, with those in substitutions and redirections.</summary>
    public static List<string> WordsIn(string script) =>
        [
            .. from command in CommandsIn(script, entersSubstitutions: true)
            from word in command.Words.Concat(command.Redirections.Select(each => each.File))
            select word.Text,
        ];

    /// <summary>The words of a script that may name files: each, and its parts, as in <c>-Wl,-Map=x</c>.</summary>
    public static IEnumerable<string> PossiblePathsIn(string script) =>
        WordsIn(script).SelectMany(word => word.Split('=', ',').Append(word));

    private static ShellScanner Scan(string script, bool entersSubstitutions)
    {
        var (scanner, lexer) = (new ShellScanner(script, entersSubstitutions), new ShellLexer(script));
        for (var at = 0; at < script.Length; at++)
        {
            // A backslash before a line end joins the lines, even within a word.
            var role = lexer.Read(at);
            if (role == ShellRole.Quote && script.AsSpan(at).StartsWith("\\\n"))
                lexer.Read(++at);
            else
                scanner.Take(at, role);
        }

        scanner.EndCommand(script.Length, '\n');
        return scanner;
    }

    private void Take(int at, ShellRole role)
    {
        var c = script[at];
        var opens = role == ShellRole.Separator && (c == '`' || (c == '(' && at > 0 && script[at - 1] == '$'));
        if (!entersSubstitutions)
        {
            if (opens && substitutionDepth == 0)
                substitutionStart = at + 1;
            else if (role == ShellRole.Resumption && substitutionDepth == 1)
                substitutions.Add(script[substitutionStart..at]);
            substitutionDepth += opens ? 1 : role == ShellRole.Resumption ? -1 : 0;
            role = substitutionDepth > 0 || role == ShellRole.Resumption ? ShellRole.Expansion : role;
        }

        switch (role)
        {
            case ShellRole.Literal or ShellRole.Expansion:
                (wordStart, isLiteral) = (wordStart ?? at, isLiteral && role == ShellRole.Literal);
                text.Append(c);
                break;
            case ShellRole.Quote:
                wordStart ??= at;
                break;
            case ShellRole.Separator:
                if (opens)
                    suspended.Push(commands.Count);
                EndCommand(at, c);
                break;
            case ShellRole.Resumption:
                EndCommand(at, c);
                (wordStart, isLiteral, resumes) = (at + 1, false, suspended.Pop());
                break;
            case ShellRole.Redirection:
                // The digit in 2>log names a stream, and is no word.
                if (wordStart == at - 1 && char.IsAsciiDigit(script[at - 1]))
                    (wordStart, text.Length) = (null, 0);
                EndWord(at);
                redirection ??= c;
                break;
            default:
                EndWord(at);
                break;
        }
    }

    private void EndWord(int at)
    {
        if (wordStart is not { } start)
            return;
        var written = script[start..at];
        var word = new ShellWord(written, text.Length == written.Length ? written : $"{text}", isLiteral, start);
        if (redirection is null)
            words.Add(word);
        else
            redirections.Add((redirection == '>', word));
        (wordStart, text.Length, isLiteral, redirection) = (null, 0, true, null);
    }

    private void EndCommand(int at, char separator)
    {
        EndWord(at);
        commands.Add(new ShellCommand(words, redirections, separator) { Resumes = resumes });
        (words, redirections, redirection, resumes) = ([], [], null, null);
    }
}
