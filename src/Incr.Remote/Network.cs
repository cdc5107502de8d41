namespace Incr.Remote;

/// <summary>Opens the servers that the user has named. Start here to follow a request.</summary>
/// <param name="disk">Reaches any absolute path.</param>
/// <param name="environment">Has the farm's address, and the credentials.</param>
/// <param name="version">incr's, which servers are told.</param>
public sealed class Network(IDisk disk, IReadOnlyDictionary<string, string> environment, string version) : INetwork
{
    /// <exception cref="BuildException">Something about the servers is not as it has to be written.</exception>
    public static void Check(string? sharedCache, IReadOnlyDictionary<string, string> environment)
    {
        if (sharedCache is not null && Address.IsMeantAsUrl(sharedCache))
            Address.OfCache(sharedCache);
        FarmSettings.From(environment);
    }

    /// <summary>No shell expands the <c>~</c> in a Buildfile, or after <c>--shared-cache=</c>.</summary>
    public static string FolderFor(string typed, string from, IReadOnlyDictionary<string, string> environment) =>
        typed is ['~', '/', .. var rest] && environment.TryGetValue("HOME", out var home)
            ? Paths.Join(home, rest)
            : Paths.Join(from, typed);

    public ISharedStore OpenStore(string address, string project) =>
        Address.IsMeantAsUrl(address) && Address.OfCache(address) is var server
            ? new HttpStore(server, Credentials.For(server, "INCR_SHARED_CACHE_TOKEN", environment, disk), version)
            : new FolderStore(disk, Paths.WithoutTrailingSlash(FolderFor(address, project, environment)));

    public IExecutionService? OpenExecutionService() =>
        FarmSettings.From(environment) is { } settings
            ? new FarmClient(
                new Connection(
                    settings,
                    Credentials.For(settings.Address, "INCR_REMOTE_TOKEN", environment, disk),
                    version
                )
            )
            : null;
}
