namespace Incr.Remote.Transport;

/// <summary>Finds what to send a server as <c>Authorization</c>.</summary>
internal static partial class Credentials
{
    private const int LongestNetrc = 1 << 20;

    /// <summary>A macro's definition, which ends at an empty line; a comment; or a word, perhaps in quotes.</summary>
    [GeneratedRegex("""\bmacdef\s[\s\S]*?(\n\n|\z)|(?<=^|\n)[ \t]*#.*|"(?<quoted>(\\.|[^"\\])*)"|(?<word>\S+)""")]
    private static partial Regex Tokens { get; }

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escapes { get; }

    /// <returns>From the URL, or else a token's variable, or else <c>.netrc</c>; null if none has any.</returns>
    public static string? For(
        ServerAddress server,
        string tokenVariable,
        IReadOnlyDictionary<string, string> environment,
        IDisk disk
    )
    {
        var token = environment.GetValueOrDefault(tokenVariable, "").Trim();
        if (!token.All(c => c is >= ' ' and <= '~'))
            throw new BuildException($"{tokenVariable} holds a character that no header may have");
        return server.Login != "" ? Basic(server.Login.Contains(':') ? server.Login : $"{server.Login}:")
            : token != "" ? $"Bearer {token}"
            : LoginFor(server.Url.Host, ReadNetrc(environment, disk)) is { } login ? Basic(login)
            : null;
    }

    private static string Basic(string login) => $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(login))}";

    private static string ReadNetrc(IReadOnlyDictionary<string, string> environment, IDisk disk)
    {
        var path = environment.GetValueOrDefault("NETRC")
            ?? Paths.Join(environment.GetValueOrDefault("HOME", "/"), ".netrc");
        return ByteText.DecodeDocument(FileErrors.OrDefault(() => disk.ReadAll(path, LongestNetrc)) ?? []);
    }

    /// <summary>
    /// The login for a host. The <c>default</c> entry is ignored, or any Buildfile could send it to a host of its
    /// choice.
    /// </summary>
    private static string? LoginFor(string host, string netrc)
    {
        var words = new Queue<string>(
            from match in Tokens.Matches(netrc)
            where match.Groups["quoted"].Success || match.Groups["word"].Success
            select match.Groups["word"].Success ? match.Value : Escapes.Replace(match.Groups["quoted"].Value, "$1")
        );
        Dictionary<string, string>? entry = null;
        while (words.TryDequeue(out var key) && !(entry is not null && key is "machine" or "default"))
        {
            var value =
                key is "machine" or "login" or "password" or "account" && words.Count > 0 ? words.Dequeue() : "";
            if (key == "machine" && value.Equals(host, StringComparison.OrdinalIgnoreCase))
                entry = [];
            entry?[key] = value;
        }

        return entry is null ? null : $"{entry.GetValueOrDefault("login")}:{entry.GetValueOrDefault("password")}";
    }
}
