namespace Incr.Remote;

/// <summary>Opens the shared cache and the remote execution service. Start here to follow a request.</summary>
/// <param name="environment">Holds the service's address and the credentials.</param>
/// <param name="version">incr's version, which is sent to servers.</param>
public sealed class Network(IDisk disk, IReadOnlyDictionary<string, string> environment, string version) : INetwork
{
    /// <summary>Checks the servers' addresses and settings, without connecting.</summary>
    /// <exception cref="BuildException">One of them is malformed.</exception>
    public static void Check(string? sharedCache, IReadOnlyDictionary<string, string> environment)
    {
        if (sharedCache is not null && ServerAddress.IsMeantAsUrl(sharedCache))
            ServerAddress.OfCache(sharedCache);
        RemoteSettings.From(environment);
    }

    /// <summary>
    /// Resolves a cache folder. It expands <c>~/</c>, as no shell does in a Buildfile or after <c>--shared-cache=</c>.
    /// </summary>
    public static string FolderFor(string typed, string from, IReadOnlyDictionary<string, string> environment) =>
        typed is ['~', '/', .. var rest] && environment.TryGetValue("HOME", out var home)
            ? Paths.Join(home, rest)
            : Paths.Join(from, typed);

    public ISharedStore OpenStore(string address, string project) =>
        ServerAddress.IsMeantAsUrl(address) && ServerAddress.OfCache(address) is var server
            ? new HttpStore(server, new(environment), AuthorizationFor(server, "INCR_SHARED_CACHE_TOKEN"), version)
            : new FolderStore(disk, Paths.WithoutTrailingSlash(FolderFor(address, project, environment)));

    public IExecutionService? OpenExecutionService()
    {
        if (RemoteSettings.From(environment) is not { } settings)
            return null;
        var executor = Connect(settings.Address);
        return new RemoteExecutionClient(settings, executor, settings.CasAddress is { } cas ? Connect(cas) : executor);

        GrpcConnection Connect(ServerAddress server) =>
            new(server, settings, AuthorizationFor(server, "INCR_REMOTE_TOKEN"), version);
    }

    private string? AuthorizationFor(ServerAddress server, string tokenVariable) =>
        Credentials.For(server, tokenVariable, environment, disk);
}
