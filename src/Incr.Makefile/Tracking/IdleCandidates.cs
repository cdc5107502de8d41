namespace Incr.Makefile.Tracking;

/// <summary>
/// Tells by its text whether a command that make runs in every build is worth observing, to see if it is idle. A test,
/// an install or an editor is not: it gets the real terminal, its privileges and its full speed, as under make.
/// </summary>
internal sealed partial class IdleCandidates(IDisk disk, ProgramFinder programs)
{
    private const int MostNestedScripts = 3, LargestScript = 64 << 10;

    /// <summary>
    /// Gaining privileges, which an observed process cannot; and giving an inner build another setting or descriptor,
    /// or putting it in the background, so that it could not be handed over.
    /// </summary>
    [GeneratedRegex(
        @"\b(sudo|SUDO|su|doas|pkexec|umask|ulimit|LD_PRELOAD)\b|\b[3-9]>|[^&>|<]&\s*($|[;)\n]|\s\w)"
    )]
    private static partial Regex Obstacle { get; }

    /// <param name="words">A program and its arguments. It may be a shell with a script.</param>
    public bool MayBeIdle(IReadOnlyList<string> words, string folder, string? ownPath)
    {
        var isScript = Shell.ScriptIn(words) is not null && KnownPrograms.IsPlainShell(words[0]);
        return MayBeIdle(isScript ? words[^1] : string.Join(' ', words.Select(ShellQuotes.QuotedIfNeeded)), depth: 0);

        bool MayBeIdle(string script, int depth) =>
            !Obstacle.IsMatch(script)
            && ScriptOutline.ProgramsIn(script).TrueForAll(program => IsKnown(program, depth))
            && ShellScanner.CommandsIn(script, entersSubstitutions: true).TrueForAll(each => IsFit(each, depth));

        // A name that is not on PATH is a function, or a pattern of a 'case'.
        bool IsKnown(string program, int depth) =>
            KnownPrograms.MayBeIdle(program)
            ?? (programs.Find(program, folder, ownPath) is not { } path || !disk.Has(path) || IsFitScript(path, depth));

        bool IsFit(ShellCommand command, int depth) =>
            command
                .Words.SkipWhile(word => ShellSyntax.IsKeyword(word.Text) || ShellSyntax.IsAssignment(word.Text))
                .ToList() switch
            {
                [{ IsLiteral: false, Text: var program }, ..] => depth > 0 || !ShellSyntax.VariablesIn(program).Any(),
                [var shell, { Text: [not '-', ..] } file, ..] when KnownPrograms.IsPlainShell(shell.Text) =>
                    file.IsLiteral && IsFitScript(Paths.Join(folder, file.Text), depth),
                _ => true,
            };

        bool IsFitScript(string path, int depth) =>
            depth < MostNestedScripts
            && FileErrors.OrDefault(() =>
                disk.Stat(path, followLink: true).Kind == FileKind.File ? disk.ReadAll(path, LargestScript) : null
            )
                is { } bytes
            && ByteText.Decode(bytes) is var text
            && IsForShell(text)
            && MayBeIdle(text, depth + 1);
    }

    private static bool IsForShell(string text) =>
        text.StartsWith("#!", StringComparison.Ordinal)
            ? text.Split('\n', 2)[0][2..].Split(' ').Any(KnownPrograms.IsPlainShell)
            : !text.Contains('\0');
}
