namespace Incr.Remote.Transport;

/// <summary>What a failed request says about the next one.</summary>
internal enum Trouble
{
    /// <summary>The server has answered that it cannot serve just now.</summary>
    Busy,

    /// <summary>The connection could not be made, or has broken.</summary>
    Unreachable,

    /// <summary>The request has already used up the time that it may be waited for.</summary>
    Late,

    /// <summary>The server has refused this request, and may well take others.</summary>
    OfRequest,
}

/// <summary>
/// A failure that may pass. Any other <see cref="IOException"/>, as for a wrong password, lasts for the whole build.
/// </summary>
/// <param name="retryAfter">How long the server has asked to be left alone; zero if it has not said.</param>
internal sealed class ServerException(string cause, Trouble trouble, TimeSpan retryAfter = default) : IOException(cause)
{
    public Trouble Trouble => trouble;

    public TimeSpan RetryAfter => retryAfter;
}
