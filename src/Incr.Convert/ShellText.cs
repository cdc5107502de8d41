using System.Text;
using System.Text.RegularExpressions;

namespace Incr.Convert;

/// <summary>What can be told of a script without running it.</summary>
internal static partial class ShellText
{
    /// <summary>Stands among a command's words for any redirection of output.</summary>
    public const string Into = ">";

    private static readonly string[] Keywords = Words.Of("if then else elif do while until ! { exec time");

    /// <summary>The words of each simple command, without their quotes, and from its program on.</summary>
    public static List<string[]> Commands(string script)
    {
        var (commands, words, word) = (new List<string[]>(), new List<string>(), new StringBuilder());
        var lexer = new ShellLexer(script += "\n");
        for (var at = 0; at < script.Length; at++)
        {
            var role = lexer.Read(at);
            if (role is ShellRole.Literal or ShellRole.Expansion)
                word.Append(script[at]);
            if (role is not (ShellRole.Blank or ShellRole.Redirection or ShellRole.Separator))
                continue;
            if (word.Length > 0)
                words.Add(word.ToString());
            word.Clear();
            if (script[at] == '>')
                words.Add(Into);
            if (role != ShellRole.Separator)
                continue;
            if (words.SkipWhile(Keywords.Contains).ToArray() is [_, ..] command)
                commands.Add(command);
            words.Clear();
        }

        return commands;
    }

    /// <summary>Whether it goes on after a command fails, and so would not do the same under <c>sh -e</c>.</summary>
    public static bool GoesOn(string script)
    {
        var lexer = new ShellLexer(script);
        for (var at = 0; at < script.Length; at++)
        {
            if (lexer.Read(at) == ShellRole.Separator && script[at] is ';' or '\n' && !Closing.IsMatch(script, at + 1))
                return !script.StartsWith("set -e", StringComparison.Ordinal);
        }

        return false;
    }

    /// <summary>Whether it ends with a program that reports no failure worth the name.</summary>
    public static bool CannotFail(string script) => !GoesOn(script) && HarmlessEnd.IsMatch(script);

    /// <summary>The same script, made to succeed.</summary>
    /// <param name="script">As it is to be written.</param>
    /// <param name="expanded">As it comes out here.</param>
    public static string Forgiven(string script, string expanded) =>
        EndsInComment(script) ? $"({script}\n) || true"
        : GoesOn(expanded) || Abrupt.IsMatch(expanded) ? $"( {script} ) || true"
        : $"{script} || true";

    private static bool EndsInComment(string script)
    {
        var lexer = new ShellLexer(script);
        for (var at = 0; at < script.Length; at++)
            lexer.Read(at);
        return lexer.Quoting == Quoting.Comment;
    }

    [GeneratedRegex(@"\G(\s|\\\n)*((then|else|elif|fi|do|esac)\b|[;})]|\z)")]
    private static partial Regex Closing { get; }

    [GeneratedRegex(@"[;&]\s*\z|\bexit\b|\A\s*\z")]
    private static partial Regex Abrupt { get; }

    [GeneratedRegex(
        @"(\A(uname|pwd|date|echo)|\|\s*(awk|sed|tr|cut|head|tail|sort|wc)|\|\|\s*(echo|true))\b"
            + @"('[^']*'|[^|&;'])*'?\z"
    )]
    private static partial Regex HarmlessEnd { get; }
}
