using System.Text;

namespace Incr.Makefile.Recipes;

/// <summary>
/// A shell command less what cannot bear on its target: the words that it prints first, which change with <c>V=1</c>
/// and with CMake's count of its steps; and spacing and empty quotes, which change as a Makefile saves and rereads its
/// flags.
/// </summary>
internal static class NormalizedCommand
{
    public static string Of(string command)
    {
        var (gist, quote, isChatter) = (new StringBuilder(), '\0', StartsWithChatter(command));
        for (var at = 0; at < command.Length; at++)
        {
            var rest = command.AsSpan(at);

            // From here on, quotes may nest and space may count.
            if (quote != '\'' && rest is ['`', ..] or ['$', '(' or '{' or '\'', ..] or ['<', '<', ..] or ['#', ..])
                return gist.Append(rest).ToString();
            if (quote == '\0' && isChatter && rest is [';', ..] or ['&', '&', ..])
                return Of(rest.TrimStart(";& \t").ToString());

            var isAfterSpace = gist.Length == 0 || gist[^1] == ' ';
            var (length, counts) = rest switch
            {
                _ when quote == '\'' => (1, true),
                ['\\', '\n', ..] => (2, false),
                ['\\', _, ..] => (2, true),
                _ when quote != '\0' => (1, true),
                ['>', '&', '2', ..] => (3, true),
                ['\'', '\'', ..] or ['"', '"', ..] => (2, gist is not [.., '=']),
                [' ' or '\t', ..] => (1, !isAfterSpace || gist is [.., '\\', ' ']),
                _ => (1, true),
            };
            if (length == 1 && rest[0] is '\'' or '"' && (quote == '\0' || quote == rest[0]))
                quote = quote == '\0' ? rest[0] : '\0';
            isChatter &= !(length == 1 && quote == '\0' && rest[0] is '>' or '<' or '|' or '&' or '\n');
            if (counts)
                gist.Append(quote == '\0' && rest[0] == '\t' ? " " : rest[..length]);
            at += length - 1;
        }

        return isChatter ? "" : gist is [.., not '\\', ' '] ? gist.ToString(0, gist.Length - 1) : gist.ToString();
    }

    private static bool StartsWithChatter(string command) =>
        Words.Split(command) is var (program, arguments)
        && (
            (program, arguments) is ("echo", _) or ("printf", not ['-', 'v', ..])
            || arguments.StartsWith("-E cmake_echo_color ", StringComparison.Ordinal)
        );
}
