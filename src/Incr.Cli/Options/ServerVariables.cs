namespace Incr.Cli.Options;

/// <summary>
/// Copies the options for a shared cache and for remote execution into their environment variables. The rest of incr
/// reads only the variables, and inner builds inherit them.
/// </summary>
internal static class ServerVariables
{
    public const string CacheVariable = "INCR_SHARED_CACHE",
        ReadOnlyVariable = "INCR_SHARED_CACHE_READ_ONLY";

    /// <param name="folder">The folder that a relative path to a shared cache starts from.</param>
    /// <returns>The new environment; null if no server is named.</returns>
    public static Dictionary<string, string>? Apply(
        GivenOptions? given,
        IReadOnlyDictionary<string, string> environment,
        string folder
    )
    {
        var cache = (given?.Get(OwnOptions.SharedCache) ?? environment.GetValueOrDefault(CacheVariable, "")).Trim();
        var hasOptions = given?.FirstOf(OwnOptions.ForServers) is not null;
        if (cache == "" && !hasOptions && !environment.ContainsKey(ServerConstants.RemoteVariable))
            return null;
        var applied = environment.ToDictionary();
        if (cache != "")
            applied[CacheVariable] = cache.Contains("://") ? cache : Network.FolderFor(cache, folder, environment);
        if (given?.Has(OwnOptions.SharedCacheReadOnly) == true)
            applied[ReadOnlyVariable] = "true";
        if (given?.Get(OwnOptions.Remote) is { } service)
            applied[ServerConstants.RemoteVariable] = service;
        if (given?.Get(OwnOptions.RemoteCas) is { } cas)
            applied[ServerConstants.CasVariable] = cas;
        if (given?.Get(OwnOptions.RemotePlatform) is { } properties)
            applied[ServerConstants.PlatformVariable] = string.Join('\n', properties);
        if (given?.Get(OwnOptions.RemoteHeader) is { } headers)
            applied[ServerConstants.HeadersVariable] = string.Join('\n', headers);
        var hasService = applied.ContainsKey(ServerConstants.RemoteVariable);
        if (!hasService && given?.FirstOf(OwnOptions.ForRemote) is { } unused)
            throw new BuildException($"{unused.Name} needs a service; give {OwnOptions.Remote.Name} too");

        Network.Check(cache, applied);
        return applied;
    }
}
