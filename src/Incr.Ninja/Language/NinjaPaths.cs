namespace Incr.Ninja.Language;

/// <summary>
/// Spells paths exactly as ninja does, since its logs hold them and the hashes of commands with them.
/// </summary>
internal static class NinjaPaths
{
    private static readonly SearchValues<char> Unquoted = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+-./_"
    );

    public static string Quoted(string path) =>
        path.AsSpan().ContainsAnyExcept(Unquoted) ? ShellQuotes.Quoted(path) : path;

    public static string Canonical(string path) => IsCanonical(path) ? path : Tidied(path);

    public static ReadOnlySpan<char> Canonical(ReadOnlySpan<char> path) => IsCanonical(path) ? path : Tidied($"{path}");

    private static bool IsCanonical(ReadOnlySpan<char> path)
    {
        while (path is ['.', '.', '/', not '/', ..])
            path = path[3..];
        return path is not (['.', '/', ..] or [.., '/']) && path.IndexOf("/.") < 0 && path.IndexOf("//") < 0;
    }

    /// <summary>Drops each <c>.</c> and <c>..</c> that can be dropped by the text alone.</summary>
    private static string Tidied(string path)
    {
        var parts = new List<string>();
        foreach (var part in path.Split('/').Where(part => part is not ("" or ".")))
        {
            if (part == ".." && parts is [.., not ".."])
                parts.RemoveAt(parts.Count - 1);
            else
                parts.Add(part);
        }

        return path[0] == '/' ? $"/{string.Join('/', parts)}"
            : parts is [] ? "."
            : string.Join('/', parts);
    }
}
