namespace Incr.Tools.Shells;

/// <summary>What can be told of a script without running it.</summary>
public static partial class ScriptOutline
{
    /// <summary>
    /// The programs that a script starts, also through launchers such as <c>env</c>. Each is a name to look for on
    /// PATH, or a path from the script's folder. Those that come from a variable are left out.
    /// </summary>
    public static List<string> ProgramsIn(string script)
    {
        var (programs, lastFolder) = (new List<string>(), (string?)null);
        var isPastProgram = new List<bool>();
        foreach (var command in ShellScanner.CommandsIn(script, entersSubstitutions: true))
        {
            var words = command.Words;
            isPastProgram.Add(command.Resumes is { } before && isPastProgram[before]);
            for (var at = 0; at < words.Count && !isPastProgram[^1]; at++)
            {
                var name = words[at].Text;
                if (StandsBeforeProgram(name, programs))
                    continue;
                if (name == "cd" && at + 1 < words.Count)
                    lastFolder = words[at + 1].Value is { } folder ? Paths.Join(lastFolder ?? "", folder) : null;
                if (words[at].IsLiteral && !ShellSyntax.IsBuiltIn(name))
                {
                    programs.Add(name);

                    // Whether the last cd is still in force is not known, so the program counts in both places.
                    if (lastFolder is not null && name.Contains('/'))
                        programs.Add(Paths.Join(lastFolder, name));
                }

                // The last word may be the '$' of a substitution, as in 'env $(cat settings) cc'.
                isPastProgram[^1] = !KnownPrograms.IsLauncher(name) && name != "$";
            }
        }

        return programs;
    }

    /// <summary>Whether a script starts any program but those that clear the way for a target.</summary>
    public static bool DoesWork(string script) =>
        ProgramsIn(script).Exists(program => Paths.NameOf(program) is not ("rm" or "mkdir"));

    /// <summary>
    /// Whether a script only sets options and traps for signals. Kbuild has such a line for each object in each build.
    /// </summary>
    public static bool DoesNothing(string script) => OnlySettings.IsMatch(script);

    [GeneratedRegex(@"\A\s*((:|set -e|trap '[^']*' (HUP|INT|QUIT|TERM|PIPE))[ \t]*(;\s*|\z))+\z")]
    private static partial Regex OnlySettings { get; }

    /// <returns>The words of a script that is one plain command; null if it takes a shell to run it.</returns>
    public static List<string>? PlainWords(string script)
    {
        script = script.Trim();
        var isPlain =
            ShellLexer.Scan(script).All(each => each.Role is ShellRole.Literal or ShellRole.Quote or ShellRole.Blank)
            && ShellLexer.QuotingAtEnd(script) == Quoting.None
            && !script.EndsWith('\\')
            && !script.Contains("\\\n")
            && !script.Contains('{');
        return
            isPlain
            && ShellScanner.WordsIn(script) is [var first, ..] words
            && !StandsBeforeProgram(first, [])
            && !ShellSyntax.IsBuiltIn(first)
            ? words
            : null;
    }

    /// <summary>
    /// Whether a word is an assignment, a keyword or a launcher's option, like the 5 in <c>timeout 5 cc</c>. An empty
    /// word is the rest of one that held a substitution, as in <c>X=$(date) cc</c>.
    /// </summary>
    private static bool StandsBeforeProgram(string word, List<string> earlier) =>
        word is "" or ['-', ..]
        || (char.IsAsciiDigit(word[0]) && earlier is [.., var last] && KnownPrograms.IsLauncher(last))
        || ShellSyntax.IsAssignment(word)
        || ShellSyntax.IsKeyword(word);
}
