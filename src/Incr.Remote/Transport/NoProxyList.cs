using System.Net;

namespace Incr.Remote.Transport;

/// <summary>
/// The system's proxy, less the hosts in <c>no_proxy</c> as curl reads that. .NET's own reading knows neither <c>*</c>
/// nor networks, and takes <c>example.org</c> for that one host.
/// </summary>
public sealed record NoProxyList : IWebProxy
{
    private readonly string hosts;

    public NoProxyList(IReadOnlyDictionary<string, string> environment) =>
        hosts = environment.GetValueOrDefault("no_proxy") ?? environment.GetValueOrDefault("NO_PROXY", "");

    public ICredentials? Credentials
    {
        get => HttpClient.DefaultProxy.Credentials;
        set => throw new NotSupportedException();
    }

    /// <summary>A loopback address is always covered, since no proxy can reach it.</summary>
    public bool Covers(Uri url) =>
        url.IsLoopback
        || hosts.Split([',', ' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
            .Any(entry => Matches(entry, url.IdnHost));

    public Uri? GetProxy(Uri destination) => HttpClient.DefaultProxy.GetProxy(destination);

    public bool IsBypassed(Uri host) => Covers(host) || HttpClient.DefaultProxy.IsBypassed(host);

    private static bool Matches(string entry, string host) =>
        entry == "*"
        || (
            IPAddress.TryParse(host, out var address)
                ? entry == host || (IPNetwork.TryParse(entry, out var network) && network.Contains(address))
                : $".{host.TrimEnd('.')}".EndsWith($".{entry.Trim('.')}", StringComparison.OrdinalIgnoreCase)
        );
}
