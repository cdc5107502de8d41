namespace Incr.Tools.Shells;

/// <summary>The shell's keywords, built-in commands and variables.</summary>
public static class ShellSyntax
{
    private static readonly SearchValues<char> NameCharacters = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"
    );

    private static readonly HashSet<string> Keywords =
    [
        .. "! { if then else elif while until do time exec command".Split(' '),
    ];

    private static readonly HashSet<string> BuiltIns =
    [
        .. "} fi done esac for case . : alias bg break cd continue echo eval exit export false fc fg".Split(' '),
        .. "getopts hash jobs kill local printf pwd read readonly return set shift source test times".Split(' '),
        .. "trap true type ulimit umask unalias unset wait".Split(' '),
    ];

    /// <summary>Whether the word after this one is again a command, as after <c>if</c> or <c>exec</c>.</summary>
    public static bool IsKeyword(string word) => Keywords.Contains(word);

    /// <summary>Whether the shell itself handles a command with this first word, and starts no program.</summary>
    public static bool IsBuiltIn(string word) => BuiltIns.Contains(word);

    /// <summary>Whether, after this command, a program's name may mean something else or its outputs differ.</summary>
    public static bool ChangesState(string word) =>
        word is "." or "source" or "eval" or "alias" or "function" or "umask" or "ulimit";

    /// <summary>Whether a built-in depends on which files exist, or runs text from outside the script.</summary>
    public static bool ProbesFiles(string word) => word is "." or "source" or "eval" or "test" or "[" or "cd" or "read";

    public static bool IsAssignment(string word) =>
        word.AsSpan().IndexOfAnyExcept(NameCharacters) is > 0 and var end && word[end] == '=';

    /// <summary>
    /// The names after each <c>$</c> in a script. Quotes are not heeded, since quoted text is often a script for
    /// another shell.
    /// </summary>
    public static IEnumerable<string> VariablesIn(string script)
    {
        for (var at = script.IndexOf('$'); at >= 0; at = script.IndexOf('$', at + 1))
        {
            var rest = script.AsSpan(at + 1).TrimStart('{').TrimStart('#');
            var name = rest.IndexOfAnyExcept(NameCharacters) is >= 0 and var end ? rest[..end] : rest;
            if (name is [not (>= '0' and <= '9'), ..])
                yield return name.ToString();
        }
    }
}
