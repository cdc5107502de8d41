namespace Incr.Host.Files;

/// <summary>Looks for programs along <c>PATH</c>, as a shell would.</summary>
public sealed class ProgramFinder(IDisk disk, string? inheritedPath)
{
    public string DefaultPath { get; } = inheritedPath ?? "/usr/local/bin:/usr/bin:/bin";

    /// <summary>The search path of a command that runs in a folder, with its own PATH if it has one.</summary>
    public string SearchPath(string folder, string? ownPath) =>
        folder == ""
            ? ownPath ?? DefaultPath
            : string.Join(
                Path.PathSeparator,
                (ownPath ?? DefaultPath).Split(Path.PathSeparator).Select(entry => Paths.Join(folder, entry))
            );

    public string? Find(string searchPath, string program) =>
        searchPath
            .Split(Path.PathSeparator)
            .Select(folder => Paths.Join(folder, program))
            .FirstOrDefault(path => disk.Stat(path, followLink: true) is { Kind: FileKind.File, IsExecutable: true });

    /// <summary>What a word of a script would run; null if <c>PATH</c> has no such program.</summary>
    public string? Find(string program, string folder, string? ownPath) =>
        program.Contains('/') ? Paths.Join(folder, program) : Find(SearchPath(folder, ownPath), program);
}
