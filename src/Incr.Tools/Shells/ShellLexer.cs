namespace Incr.Tools.Shells;

/// <summary>What surrounds a position in a script.</summary>
public enum Quoting
{
    None,
    SingleQuotes,
    DoubleQuotes,
    Comment,
    Document,
    LiteralDocument,
}

/// <summary>What one character of a script does.</summary>
public enum ShellRole
{
    /// <summary>It is part of a word, as itself.</summary>
    Literal,

    /// <summary>A quote or backslash: part of a word, but not of its value.</summary>
    Quote,

    /// <summary>It makes the word's value something that only the shell can know.</summary>
    Expansion,

    Blank,
    Redirection,

    /// <summary>A command may start after it.</summary>
    Separator,

    /// <summary>It ends a command substitution, and the word around that goes on.</summary>
    Resumption,

    /// <summary>In a comment or a here-document.</summary>
    Inert,
}

/// <summary>Follows a POSIX shell's quoting through a script, one character at a time.</summary>
public sealed partial class ShellLexer(string script)
{
    private readonly Stack<(char Closer, Quoting Outer, bool IsSubstitution)> open = new();
    private readonly Queue<(string End, bool IsLiteral)> documents = new();
    private bool isEscaped;
    private bool inWord;

    public Quoting Quoting { get; private set; }

    /// <summary>Backquotes around the position. The shell takes off a layer of backslashes for each.</summary>
    public int Backquotes => open.Count(entry => entry.Closer == '`');

    public static IEnumerable<(int At, char Character, ShellRole Role)> Scan(string script)
    {
        var lexer = new ShellLexer(script);
        for (var at = 0; at < script.Length; at++)
            yield return (at, script[at], lexer.Read(at));
    }

    /// <summary>The quotes, comment or here-document that a script leaves open.</summary>
    public static Quoting QuotingAtEnd(string script)
    {
        var lexer = new ShellLexer(script);
        for (var at = 0; at < script.Length; at++)
            lexer.Read(at);
        return lexer.Quoting;
    }

    /// <summary>Gives the role of the character at a position. Call it for each position in turn.</summary>
    public ShellRole Read(int at)
    {
        var role = Classify(script[at], at);
        inWord = role is ShellRole.Literal or ShellRole.Quote or ShellRole.Expansion or ShellRole.Resumption;
        return role;
    }

    [GeneratedRegex("""\G<<-?[ \t]*(?<quote>['"\\]?)(?<end>[A-Za-z_][\w.-]*)""")]
    private static partial Regex DocumentStart { get; }

    private ShellRole Classify(char c, int at)
    {
        if (isEscaped)
        {
            isEscaped = false;
            return c == '\n' ? ShellRole.Blank : ShellRole.Literal;
        }

        return (Quoting, c) switch
        {
            (Quoting.SingleQuotes, '\'') or (Quoting.DoubleQuotes, '"') => Enter(Quoting.None, ShellRole.Quote),
            (Quoting.SingleQuotes, _) => ShellRole.Literal,
            (not Quoting.DoubleQuotes, '\n') => EndLine(at),
            (Quoting.Comment or Quoting.LiteralDocument, _) => ShellRole.Inert,
            (Quoting.None, '\\') => Escape(),
            (_, '\\') when at + 1 < script.Length && script[at + 1] is '$' or '`' or '"' or '\\' or '\n' => Escape(),
            (_, '`') when open.TryPeek(out var top) && top.Closer == '`' => Close(),
            (_, '`') => Open('`', isSubstitution: true),
            (_, '(') when script.AsSpan(0, at) is [.., '$'] and not [.., '\\', _] => Open(')', isSubstitution: true),
            (Quoting.Document, _) => ShellRole.Inert,
            (_, '$') => ShellRole.Expansion,
            (Quoting.DoubleQuotes, _) => ShellRole.Literal,
            (_, '\'') => Enter(Quoting.SingleQuotes, ShellRole.Quote),
            (_, '"') => Enter(Quoting.DoubleQuotes, ShellRole.Quote),
            (_, '#') when !inWord => Enter(Quoting.Comment, ShellRole.Inert),
            (_, ' ' or '\t') => ShellRole.Blank,
            (_, '(') => Open(')', isSubstitution: false),
            (_, ')') when open.TryPeek(out var top) && top.Closer == ')' => Close(),
            (_, '&') when at > 0 && script[at - 1] is '<' or '>' => ShellRole.Redirection,
            (_, ';' or '&' or '|' or ')') => ShellRole.Separator,
            (_, '<' or '>') => Redirect(at),
            (_, '*' or '?' or '[' or '~') => ShellRole.Expansion,
            _ => ShellRole.Literal,
        };
    }

    private ShellRole Enter(Quoting quoting, ShellRole role)
    {
        Quoting = quoting;
        return role;
    }

    private ShellRole Escape()
    {
        isEscaped = true;
        return ShellRole.Quote;
    }

    private ShellRole Open(char closer, bool isSubstitution)
    {
        open.Push((closer, Quoting, isSubstitution));
        return Enter(Quoting.None, ShellRole.Separator);
    }

    private ShellRole Close()
    {
        var (_, outer, isSubstitution) = open.Pop();
        return Enter(outer, isSubstitution ? ShellRole.Resumption : ShellRole.Separator);
    }

    private ShellRole Redirect(int at)
    {
        var isDoubled = script.AsSpan(at).StartsWith("<<") && (at == 0 || script[at - 1] != '<');
        if (isDoubled && DocumentStart.Match(script, at) is { Success: true } start)
            documents.Enqueue((start.Groups["end"].Value, start.Groups["quote"].Length > 0));
        return ShellRole.Redirection;
    }

    private ShellRole EndLine(int at)
    {
        var line = script.AsSpan(0, at)[(script.AsSpan(0, at).LastIndexOf('\n') + 1)..];
        var isInDocument = Quoting is Quoting.Document or Quoting.LiteralDocument;
        if (isInDocument && line.TrimStart('\t').SequenceEqual(documents.Peek().End))
            documents.Dequeue();

        var next =
            !documents.TryPeek(out var document) ? Quoting.None
            : document.IsLiteral ? Quoting.LiteralDocument
            : Quoting.Document;
        return Enter(next, ShellRole.Separator);
    }
}
