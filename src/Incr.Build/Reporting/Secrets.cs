namespace Incr.Build;

/// <summary>
/// What the environment holds that is never recorded or sent: the values of variables that are named as secrets are,
/// and the logins in URLs. Nor is the value of any other variable recorded, once the build has used it. Safe on any
/// thread.
/// </summary>
public sealed class Secrets(IReadOnlyDictionary<string, string> environment)
{
    /// <summary>A shorter text would be found anywhere.</summary>
    public const int Shortest = 6;

    /// <summary>The start of a long one is enough to find it by.</summary>
    private const int LongestSought = 1024;

    private static readonly string[] Marks = ["TOKEN", "SECRET", "PASSWORD", "PASSWD", "PASSPHRASE", "CREDENTIAL"],
        Endings = ["KEY", "_PASS", "_AUTH", ServerTerms.HeadersVariable];

    private readonly Lazy<(string Name, string Value)[]> all = new(() =>
        [
            .. from variable in environment
            let value = IsNamedAsSecret(variable.Key) ? variable.Value.Trim() : LoginIn(variable.Value)
            where value.Length >= Shortest
            select (variable.Key, value),
        ]
    );

    private readonly Lock turn = new();
    private readonly HashSet<(string Name, string Value)> used = [];
    private (string Name, string Value)[]? longestFirst;

    /// <summary>Call it for each variable that the rules read.</summary>
    public void NoteUse(string name)
    {
        if (PrivateValueOf(name) is not { } value)
            return;
        lock (turn)
            longestFirst = used.Add((name, value)) ? null : longestFirst;
    }

    /// <summary>Call it for each script, before anything of it is recorded.</summary>
    public void NoteUsesIn(string script)
    {
        foreach (var name in ScriptOutline.VariablesIn(script))
            NoteUse(name);
    }

    /// <summary>Puts each one's name in its place.</summary>
    public string Masked(string text)
    {
        lock (turn)
        {
            longestFirst ??= [.. all.Value.Union(used).OrderByDescending(secret => secret.Value.Length)];
            return longestFirst.Aggregate(text, (rest, secret) => rest.Replace(secret.Value, $"[{secret.Name}]"));
        }
    }

    /// <summary>What to search for: the secrets, and the values of some more variables.</summary>
    internal string[] With(IEnumerable<string> names) =>
        [
            .. all
                .Value.Select(secret => secret.Value)
                .Union(names.Select(PrivateValueOf).OfType<string>())
                .Select(value => value[..Math.Min(value.Length, LongestSought)]),
        ];

    private static bool IsNamedAsSecret(string name) =>
        Array.Exists(Marks, mark => name.Contains(mark, StringComparison.OrdinalIgnoreCase))
        || Array.Exists(Endings, ending => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase));

    private static string LoginIn(string url) =>
        url.Split("://", 2) is [_, var rest] && rest.Split('/')[0].Split('@') is [var login, _] && login.Contains(':')
            ? login
            : "";

    /// <summary>Tools, flags and paths are what a command consists of, and cannot be kept out.</summary>
    private string? PrivateValueOf(string name) =>
        environment.GetValueOrDefault(name) is { Length: >= Shortest } value
        && !Path.IsPathRooted(value)
        && name is not ("CC" or "CXX" or "AR" or "LDLIBS")
        && !name.EndsWith("FLAGS", StringComparison.Ordinal)
        && !name.EndsWith("PATH", StringComparison.Ordinal)
            ? value
            : null;
}
