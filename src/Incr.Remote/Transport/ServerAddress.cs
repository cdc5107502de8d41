namespace Incr.Remote.Transport;

/// <summary>A server's URL, with any credentials kept apart. No message repeats what was typed.</summary>
/// <param name="Url">With the scheme <c>http</c> or <c>https</c>, and ending in a slash.</param>
/// <param name="Name">The URL for messages: as typed, less the credentials.</param>
/// <param name="Login">As <c>user:password</c>; empty if there is none.</param>
internal sealed record ServerAddress(Uri Url, string Name, string Login)
{
    private static readonly string[] LibsslNames = ["libssl.so.3", "libssl.so.4", "libssl.so.1.1"];

    private static readonly Lazy<bool> HasLibssl = new(() =>
        !OperatingSystem.IsLinux() || Array.Exists(LibsslNames, name => NativeLibrary.TryLoad(name, out _))
    );

    public static ServerAddress OfCache(string text) =>
        Parse(text, "http", "https")
        ?? throw new BuildException(
            $"the shared cache must be a folder, or a URL such as https://host/path{HintFor(text)}"
        );

    /// <summary>
    /// Also true for <c>host:port</c>, which would otherwise become a folder with any password in its name.
    /// </summary>
    public static bool IsMeantAsUrl(string text) =>
        text.Contains("://") || (!Path.IsPathRooted(text) && text.Split('/')[0].Contains(':'));

    public static ServerAddress OfRemoteService(string text) =>
        Parse(text, "grpc", "grpcs", "http", "https")
        ?? throw new BuildException(
            $"the remote service must be a URL such as grpc://host:port, or grpcs://host/instance for TLS{HintFor(text)}"
        );

    public static SocketsHttpHandler NewHandler(NoProxyList proxy) =>
        new()
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            Proxy = proxy,
        };

    /// <summary>Call it before each request that may need TLS. Without libssl, .NET would abort the process.</summary>
    public static void RequireTlsFor(Uri url)
    {
        if (url.Scheme == Uri.UriSchemeHttps && !HasLibssl.Value)
            throw new IOException("TLS needs libssl, which is not installed");
    }

    public override string ToString() => Name;

    private static string HintFor(string text) =>
        text.Contains("://") && text.Contains('@') ? "; in a password, write / as %2F, # as %23 and ? as %3F" : "";

    private static ServerAddress? Parse(string text, params string[] schemes)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out var typed) || !schemes.Contains(typed.Scheme))
            return null;

        // After a slash in a password, the rest of it would pass for the path.
        if (typed is not { Host: not "", Query: "", Fragment: "" } || typed.AbsolutePath.Contains('@'))
            return null;

        var rest = typed.Authority + typed.AbsolutePath.TrimEnd('/');
        return new ServerAddress(
            new Uri($"{(typed.Scheme.EndsWith('s') ? "https" : "http")}://{rest}/"),
            $"{typed.Scheme}://{rest}",
            Uri.UnescapeDataString(typed.UserInfo)
        );
    }
}
