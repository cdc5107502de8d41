namespace Incr.Remote.Executing;

/// <summary>The remote execution service's address, platform properties and headers, as the user set them.</summary>
internal sealed record RemoteSettings(
    ServerAddress Address,
    List<KeyValuePair<string, string>> Platform,
    List<KeyValuePair<string, string>> Headers
)
{
    /// <summary>Where the service's files and results are, if that is not at its own address.</summary>
    public ServerAddress? CasAddress { get; private init; }

    public required NoProxyList NoProxy { get; init; }

    /// <returns>Null if the environment names no service.</returns>
    public static RemoteSettings? From(IReadOnlyDictionary<string, string> environment)
    {
        var address = environment.GetValueOrDefault(ServerConstants.RemoteVariable, "");
        if (address == "")
            return null;
        var cas = environment.GetValueOrDefault(ServerConstants.CasVariable, "").Trim();
        var headers = Pairs(ServerConstants.HeadersVariable, "a remote header");
        var isFit = headers.TrueForAll(header =>
            header.Key.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.')
            && !header.Key.EndsWith("-bin", StringComparison.OrdinalIgnoreCase)
            && header.Value.All(c => c is >= ' ' and <= '~')
        );
        return isFit
            ? new(
                ServerAddress.OfRemoteService(address.Trim()),
                Pairs(ServerConstants.PlatformVariable, "a platform property"),
                headers
            )
            {
                CasAddress = cas == "" ? null : ServerAddress.OfRemoteService(cas),
                NoProxy = new(environment),
            }
            : throw new BuildException(
                "a remote header must have a name of letters, digits and '-', and a value in plain ASCII"
            );

        // The text may be a secret, so the message does not repeat it.
        List<KeyValuePair<string, string>> Pairs(string variable, string noun) =>
            [
                .. environment
                    .GetValueOrDefault(variable, "")
                    .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                    .Select(line =>
                        line.Split('=', 2) is [not "" and var name, var value]
                            ? KeyValuePair.Create(name, value)
                            : throw new BuildException($"{noun} must be written as NAME=VALUE")
                    ),
            ];
    }
}
