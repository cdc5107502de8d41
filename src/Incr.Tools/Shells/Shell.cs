namespace Incr.Tools.Shells;

/// <summary>The program that runs scripts, with any options of its own.</summary>
public readonly record struct Shell(string CommandLine)
{
    public static Shell Default { get; } = new("/bin/sh");

    public string[] Words => CommandLine.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    public string[] WordsFor(string script) => [.. Words, "-e", "-c", script];

    /// <returns>The script in a command that ends as <c>sh -ec SCRIPT</c> does; null for any other.</returns>
    public static string? ScriptIn(IReadOnlyList<string> words) =>
        words is [.., ['-', .., 'c'], var script] ? script : null;
}
