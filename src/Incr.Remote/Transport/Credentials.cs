namespace Incr.Remote.Transport;

/// <summary>Finds what to send a server as <c>Authorization</c>.</summary>
internal static partial class Credentials
{
    private const int LongestNetrc = 1 << 20;

    /// <summary>
    /// A macro's definition, which ends at an empty line; a comment; a key with its value, which may be in quotes or
    /// start with <c>#</c>; or any other word.
    /// </summary>
    [GeneratedRegex(
        """
        macdef\s[\s\S]*?(\n\n|\z) | \#.*
        | (?<key>machine|login|password|account) \s+ ("(?<quoted>(\\.|[^"\\])*)" | (?<word>\S+))
        | (?<key>\S+)
        """,
        RegexOptions.IgnorePatternWhitespace
    )]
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
        return server.Login.Contains(':') ? Basic(server.Login)
            : server.Login == "" && token != "" ? $"Bearer {token}"
            : LoginFor(server.Url.Host, server.Login, ReadNetrc(environment, disk)) is { } login ? Basic(login)
            : server.Login != "" ? Basic($"{server.Login}:")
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
    /// <param name="user">The user that the URL names; empty to take the host's first entry.</param>
    private static string? LoginFor(string host, string user, string netrc)
    {
        List<Dictionary<string, string>> entries = [[]];
        foreach (var groups in Tokens.Matches(netrc).Select(match => match.Groups))
        {
            if (groups["key"].Value is "machine" or "default")
                entries.Add([]);
            entries[^1][groups["key"].Value] = groups["word"].Value + Escapes.Replace(groups["quoted"].Value, "$1");
        }

        var found = entries.Find(entry =>
            host.Equals(entry.GetValueOrDefault("machine"), StringComparison.OrdinalIgnoreCase)
            && (user == "" || entry.GetValueOrDefault("login", user) == user)
        );
        return found is null ? null : $"{found.GetValueOrDefault("login", user)}:{found.GetValueOrDefault("password")}";
    }
}
