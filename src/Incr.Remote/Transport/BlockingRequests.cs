using System.Net.Sockets;
using System.Security.Authentication;
using Grpc.Core;

namespace Incr.Remote.Transport;

/// <summary>
/// Lets a thread wait for a request, and turns whatever goes wrong into what <see cref="IBlobSource"/> throws.
/// </summary>
internal static class BlockingRequests
{
    public static T Wait<T>(Task<T> request, CancellationToken cancel)
    {
        try
        {
            return request.GetAwaiter().GetResult();
        }
        catch (Exception error)
            when (error
                    is HttpRequestException
                        or HttpIOException
                        or RpcException
                        or IOException { InnerException: not null }
            )
        {
            cancel.ThrowIfCancellationRequested();
            throw Describe(error);
        }
    }

    public static IOException Describe(Exception error) =>
        TroubleOf(error) is { } trouble
            ? new ServerException(CauseOf(error), trouble, (error as RpcException)?.RetryDelay() ?? default)
            : new IOException(CauseOf(error));

    /// <returns>Null if trying again would not help.</returns>
    private static Trouble? TroubleOf(Exception error) =>
        error switch
        {
            RpcException { StatusCode: StatusCode.DeadlineExceeded } => Trouble.Late,
            RpcException { Status.DebugException: { } cause } => TroubleOf(cause),
            RpcException { StatusCode: var code } => code switch
            {
                StatusCode.Unauthenticated or StatusCode.PermissionDenied or StatusCode.Unimplemented => null,
                StatusCode.Unavailable or StatusCode.ResourceExhausted or StatusCode.Aborted => Trouble.Busy,
                _ => Trouble.OfRequest,
            },
            AuthenticationException => null,
            { InnerException: { } inner } => TroubleOf(inner),
            _ => Trouble.Unreachable,
        };

    private static string CauseOf(Exception error) =>
        error switch
        {
            RpcException { StatusCode: StatusCode.DeadlineExceeded } => "no answer in time",
            RpcException { Status.DebugException: { } cause } => CauseOf(cause),
            RpcException { StatusCode: StatusCode.Unauthenticated or StatusCode.PermissionDenied } =>
                "it refuses the credentials",
            RpcException { Status: var status } =>
                $"it answers {status.StatusCode}: {ServerConstants.OneLine(status.Detail)}",
            AuthenticationException => $"TLS failed: {Lowered(error.GetBaseException().Message)}",
            SocketException { SocketErrorCode: SocketError.ConnectionRefused } => "connection refused",
            HttpIOException { HttpRequestError: HttpRequestError.ResponseEnded } => "it broke off its answer",
            { InnerException: { } inner } => CauseOf(inner),
            _ => Lowered(error.Message),
        };

    private static string Lowered(string message) =>
        ServerConstants.OneLine(message).TrimEnd('.') is [var first, .. var rest]
            ? char.ToLowerInvariant(first) + rest
            : "";
}
