namespace Incr.Tools.Programs;

/// <summary>
/// The words of a command that may be shown although the command itself is not: compiler flags that carry no free text,
/// and the compilers' names. Any other word may be a password, as <c>-phunter2</c> is.
/// </summary>
public static class SafeToShowWords
{
    private static readonly string[] Words =
        "-c -s -w -E -S -MD -MMD -MP -m32 -m64 -lm -pg -pie -pipe -pthread -pedantic -shared -static".Split(' ');

    private static readonly string[] Levels = ["", "0", "1", "2", "3", "s", "g", "z", "fast", "gdb", "gdb3"];

    private static readonly string[] WithValue = ["-std", "-march", "-mtune", "-mcpu", "-fsanitize", "-fvisibility"];

    public static bool Has(string word) =>
        word.Split('=', 2) switch
        {
            [['-', 'D', ..] macro, { Length: <= 2 } value] => Has(macro) && value.All(char.IsAsciiDigit),
            [var flag, _] => WithValue.Contains(flag) && !word.Contains('\0'),
            _ => word switch
            {
                _ when Words.Contains(word) => true,
                ['-', 'O' or 'g', .. var level] => Levels.Contains(level),
                ['-', 'W' or 'f', .. var name] => name.All(c => char.IsAsciiLetter(c) || c is '-' or '+'),
                ['-', 'D' or 'U', .. var name] => name.All(c => char.IsAsciiLetterUpper(c) || c == '_'),
                _ => KnownPrograms.IsCompilerName(word),
            },
        };
}
