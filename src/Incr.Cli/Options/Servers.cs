namespace Incr.Cli.Options;

/// <summary>
/// The flags that name other machines. Each is put into its variable, which is how inner builds get it too.
/// </summary>
internal static class Servers
{
    public const string CacheVariable = "INCR_SHARED_CACHE",
        ReadOnlyVariable = "INCR_SHARED_CACHE_READ_ONLY";

    public static IReadOnlyList<Flag> Flags { get; } =
    [
        OwnFlags.SharedCache,
        OwnFlags.SharedCacheReadOnly,
        OwnFlags.Remote,
        OwnFlags.RemotePlatform,
        OwnFlags.RemoteHeader,
    ];

    /// <param name="given">The command line.</param>
    /// <param name="environment">Is given back if nothing changes.</param>
    /// <param name="folder">What a relative folder is seen from.</param>
    public static IReadOnlyDictionary<string, string> Apply(
        Arguments given,
        IReadOnlyDictionary<string, string> environment,
        string folder
    )
    {
        var cache = (given.Last(OwnFlags.SharedCache) ?? environment.GetValueOrDefault(CacheVariable, "")).Trim();
        if (cache == "" && !Flags.Any(given.Has) && !environment.ContainsKey(ServerTerms.RemoteVariable))
            return environment;
        var applied = environment.ToDictionary();
        if (cache != "")
            applied[CacheVariable] = cache.Contains("://") ? cache : Network.FolderFor(cache, folder, environment);
        Set(OwnFlags.SharedCacheReadOnly, ReadOnlyVariable, _ => "true");
        Set(OwnFlags.Remote, ServerTerms.RemoteVariable, values => values.Last());
        Set(OwnFlags.RemotePlatform, ServerTerms.PlatformVariable, values => string.Join('\n', values));
        Set(OwnFlags.RemoteHeader, ServerTerms.HeadersVariable, values => string.Join('\n', values));
        if (
            !applied.ContainsKey(ServerTerms.RemoteVariable)
            && new[] { OwnFlags.RemotePlatform, OwnFlags.RemoteHeader }.FirstOrDefault(given.Has) is { } idle
        )
        {
            throw new BuildException($"{idle.Name} needs a service; give {OwnFlags.Remote.Name} too");
        }

        Network.Check(cache, applied);
        return applied;

        void Set(Flag flag, string variable, Func<IEnumerable<string>, string> spell)
        {
            if (given.Has(flag))
                applied[variable] = spell(given.All(flag));
        }
    }
}
