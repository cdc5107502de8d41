namespace Incr.Makefile.Recipes;

/// <summary>
/// Reduces a shell command to what can bear on its target. It drops a leading <c>echo</c>, which changes with
/// <c>V=1</c> and with CMake's count of its steps; and extra spaces and empty quotes, which change as a Makefile saves
/// and rereads its flags.
/// </summary>
internal static class NormalizedCommand
{
    /// <summary>Normalizes each line if the shell is a POSIX one, and drops the lines that become empty.</summary>
    public static List<string> Of(List<RecipeLine> lines, MakeShell shell) =>
        [.. lines.Select(line => shell.IsPosixShell ? Of(line.Text) : line.Text).Where(text => text != "")];

    private static string Of(string command)
    {
        var (normal, lexer, isEcho) = (new StringBuilder(), new ShellLexer(command), StartsWithEcho(command));
        for (var at = 0; at < command.Length;)
        {
            var rest = command.AsSpan(at);
            var (isBare, isVerbatim) = (lexer.Quoting == Quoting.None, lexer.Quoting == Quoting.SingleQuotes);

            // From here on, quotes may nest and space may count, so the rest is kept as it is.
            if (!isVerbatim && rest is ['`', ..] or ['$', '(' or '{' or '\'', ..] or ['<', '<', ..] or ['#', ..])
                return normal.Append(rest).ToString();
            if (isBare && isEcho && rest is [';', ..] or ['&', '&', ..])
                return Of(rest.TrimStart(";& \t").ToString());
            var (length, counts) = rest switch
            {
                _ when isVerbatim => (1, true),
                ['\\', var escaped, ..] => (2, escaped != '\n'),
                _ when !isBare => (1, true),
                ['>', '&', '2', ..] => (3, true),
                ['\'', '\'', ..] or ['"', '"', ..] => (2, normal is not [.., '=']),
                [' ' or '\t', ..] => (1, normal is [.., not ' '] or [.., '\\', ' ']),
                _ => (1, true),
            };
            isEcho &= !(length == 1 && isBare && rest[0] is '>' or '<' or '|' or '&' or '\n');
            if (counts)
                normal.Append(isBare && rest[0] == '\t' ? " " : rest[..length]);
            while (length-- > 0)
                lexer.Read(at++);
        }

        return isEcho ? ""
            : normal is [.., not '\\', ' '] ? normal.ToString(0, normal.Length - 1)
            : normal.ToString();
    }

    private static bool StartsWithEcho(string command) =>
        Words.Split(command) is var (program, arguments)
        && (
            (program, arguments) is ("echo", _) or ("printf", not ['-', 'v', ..])
            || arguments.StartsWith("-E cmake_echo_color ", StringComparison.Ordinal)
        );
}
