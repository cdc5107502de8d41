using System.Text.RegularExpressions;

namespace Incr.Convert;

/// <summary>What can be told of a script without running it.</summary>
internal static partial class ShellText
{
    /// <summary>
    /// Whether a script goes on after a command fails, and so would not do the same under <c>sh -e</c>.
    /// </summary>
    public static bool GoesOn(string script) =>
        !script.StartsWith("set -e", StringComparison.Ordinal)
        && ShellLexer
            .Scan(script)
            .Any(each => each is (var at, ';' or '\n', ShellRole.Separator) && !Closing.IsMatch(script, at + 1));

    /// <summary>Whether it ends with a program that reports no failure worth the name.</summary>
    public static bool CannotFail(string script) => !GoesOn(script) && HarmlessEnd.IsMatch(script);

    /// <summary>The same script, made to succeed.</summary>
    /// <param name="script">As it is to be written.</param>
    /// <param name="expanded">As it comes out here.</param>
    public static string Forgiven(string script, string expanded) =>
        ShellLexer.QuotingAtEnd(script) == Quoting.Comment ? $"({script}\n) || true"
        : GoesOn(expanded) || Abrupt.IsMatch(expanded) ? $"( {script} ) || true"
        : $"{script} || true";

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
