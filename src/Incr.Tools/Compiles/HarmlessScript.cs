namespace Incr.Tools.Compiles;

/// <summary>
/// Tells by its text alone that a script does no more than compute files of its own, so that it may be taken for a pure
/// one before it has ever been observed. Whatever is in doubt counts against it.
/// </summary>
/// <param name="isOwnPath">Whether the script may write at a path that it spells.</param>
public sealed class HarmlessScript(Predicate<string> isOwnPath)
{
    private static readonly string[] WriteNothing =
        "echo printf test [ true false : exit set trap fi done esac } for case".Split(' ');

    public bool Holds(string script)
    {
        var (commands, nested) = (
            ShellScanner.CommandsIn(script),
            ShellScanner.CommandsIn(script, entersSubstitutions: true)
        );
        var assigned = commands
            .SelectMany(command => command.Words)
            .Where(word => ShellSyntax.IsAssignment(word.Written))
            .Select(word => word.Written.Split('=')[0])
            .ToHashSet();

        // What follows a substitution looks like a command of its own, and is judged as part of the whole one.
        return commands.TrueForAll(command => Runs(command) && Redirects(command))
            && nested.TrueForAll(command =>
                (command.Words is [{ IsLiteral: false }, ..] || Runs(command)) && Redirects(command)
            )
            && (!script.Contains(">>") || ShellScanner.WordsIn(script).Exists(FileTypes.IsDepfile));

        bool Redirects(ShellCommand command) =>
            command.Redirections.TrueForAll(each => !each.IsOutput || IsOwn(each.File));

        bool IsOwn(ShellWord word) =>
            word.Text is not ['~', ..]
            && !word.Written.Contains('`')
            && !word.Written.Contains("$(")
            && assigned.IsSupersetOf(ShellSyntax.VariablesIn(word.Text))
            && isOwnPath(word.Text);

        bool Runs(ShellCommand command) =>
            command
                .Words.SkipWhile(word => ShellSyntax.IsKeyword(word.Text) || ShellSyntax.IsAssignment(word.Written))
                .ToList() switch
            {
                [] => true,
                [{ IsLiteral: false, Text: not "[" }, ..] => false,
                [var program, ..] when WriteNothing.Contains(program.Text) => true,
                [{ Text: "cd" }, var folder] => IsOwn(folder),
                var words when IsOfToolchain(words) => true,
                [var program, .. var rest] => IsPlainTool(program.Text, rest)
                    && rest.TrueForAll(word => word.Text is ['-', ..] || IsOwn(word)),
            };
    }

    /// <summary>
    /// Whether a command is a compiler, a linker, one of the binutils or libtool, perhaps behind a launcher.
    /// </summary>
    public static bool IsOfToolchain(IEnumerable<ShellWord> command) =>
        command.Select(word => word.Text).ToList() is var words
        && KnownPrograms
            .TraitsOf(words.SkipWhile(KnownPrograms.IsPlainShell).FirstOrDefault(""))
            .Has(ProgramTraits.Toolchain | ProgramTraits.ToolchainScript)
        && !words.Exists(word => word is ['@', ..] or "--mode=install" or "--mode=execute");

    private static bool IsPlainTool(string program, List<ShellWord> arguments) =>
        KnownPrograms.TraitsOf(program, () => arguments.ConvertAll(word => word.Text)) is { } traits
        && traits.Has(ProgramTraits.Pure | ProgramTraits.Reports)
        && !traits.Has(
            ProgramTraits.Interprets
                | ProgramTraits.RunsOperand
                | ProgramTraits.UsesClock
                | ProgramTraits.Acts
                | ProgramTraits.Synchronises
        )
        && !arguments.Exists(word => word.Text is "-i" or "--in-place" or "env" or "chdir" or "cmake_link_script");
}
