namespace Incr.Convert;

/// <summary>Tells how a script treats failure, without running it.</summary>
internal static partial class ShellText
{
    /// <summary>Whether a script goes on after a command fails, and so would differ under <c>sh -e</c>.</summary>
    public static bool ContinuesAfterFailure(string script) =>
        !script.StartsWith("set -e", StringComparison.Ordinal)
        && ShellLexer
            .Scan(script)
            .Any(each => each is (var at, ';' or '\n', ShellRole.Separator) && !Closing.IsMatch(script, at + 1));

    /// <summary>Whether a script ends with a program that hardly ever fails, such as <c>uname</c>.</summary>
    public static bool CannotFail(string script) => !ContinuesAfterFailure(script) && HarmlessEnd.IsMatch(script);

    /// <summary>Adds <c>|| true</c> to a script, with the brackets that its expanded form calls for.</summary>
    public static string IgnoringFailure(string script, string expanded) =>
        ShellLexer.QuotingAtEnd(script) == Quoting.Comment ? $"({script}\n) || true"
        : ContinuesAfterFailure(expanded) || Abrupt.IsMatch(expanded) ? $"( {script} ) || true"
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
