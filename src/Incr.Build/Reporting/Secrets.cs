namespace Incr.Build;

/// <summary>
/// What the environment holds that is never recorded or sent: the values of variables that are named as secrets are,
/// and the logins in URLs. A value such as <c>gcc</c> is a part of a command, and cannot be kept out.
/// </summary>
public sealed class Secrets(IReadOnlyDictionary<string, string> environment)
{
    /// <summary>A shorter text would be found anywhere.</summary>
    private const int Shortest = 6;

    /// <summary>The start of a long one is enough to find it by.</summary>
    private const int LongestSought = 1024;

    private static readonly string[] Marks = ["TOKEN", "SECRET", "PASSWORD", "PASSWD", "PASSPHRASE", "CREDENTIAL"],
        Endings = ["KEY", "_PASS", "_AUTH", ServerTerms.HeadersVariable];

    private readonly Lazy<(string Name, string Value)[]> all = new(() =>
        [
            .. from variable in environment
            let value = IsNamedAsSecret(variable.Key) ? variable.Value.Trim() : LoginIn(variable.Value)
            where value.Length >= Shortest
            orderby value.Length descending
            select (variable.Key, value),
        ]
    );

    /// <summary>Puts each one's name in its place.</summary>
    public string Masked(string text) =>
        all.Value.Aggregate(text, (rest, secret) => rest.Replace(secret.Value, $"[{secret.Name}]"));

    /// <summary>What to search for: the secrets, and some more values.</summary>
    internal string[] With(IEnumerable<string> values) =>
        [
            .. all
                .Value.Select(secret => secret.Value)
                .Union(values)
                .Where(value => value.Length >= Shortest)
                .Select(value => value[..Math.Min(value.Length, LongestSought)]),
        ];

    private static bool IsNamedAsSecret(string name) =>
        Array.Exists(Marks, mark => name.Contains(mark, StringComparison.OrdinalIgnoreCase))
        || Array.Exists(Endings, ending => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase));

    private static string LoginIn(string url) =>
        url.Split("://", 2) is [_, var rest] && rest.Split('/')[0].Split('@') is [var login, _] && login.Contains(':')
            ? login
            : "";
}
