using Grpc.Core;

namespace Incr.Remote.Executing;

/// <summary>Has the service execute one action, and waits for the result, reconnecting if need be.</summary>
/// <param name="isCached">Whether the service may answer from its cache.</param>
/// <param name="send">Uploads the blobs that the service lacks. It is told whether it has done so before.</param>
internal sealed class OperationWaiter(
    GrpcConnection connection,
    BlobId actionDigest,
    bool isCached,
    Func<bool, Task> send
)
{
    /// <summary>How many tries may fail in a row, with no progress report from the service between them.</summary>
    private const int MostTries = 4;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(250);

    /// <summary>
    /// After this much silence another call is made, to tell a long action from a service that hangs.
    /// </summary>
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(5);

    private readonly Execution.ExecutionClient client = new(connection.Channel);

    /// <summary>The operation's name. Empty until the service gives it, and again if the service loses it.</summary>
    private string operation = "";

    private int tries, sendings;

    public async Task<ActionResult> RunAsync(CancellationToken cancel)
    {
        for (var restarts = 0; ;)
        {
            try
            {
                if (await FollowAsync(cancel) is { } result)
                    return result;
                if (++tries == MostTries)
                    throw new IOException("it ends its answers before the command has ended");
                await Task.Delay(FirstPause, cancel);
            }
            catch (RpcException error) when (IsLost(error) && ++restarts < MostTries)
            {
                // The service has lost the operation or a blob, or has no WaitExecution. Execute the action anew.
                operation = "";
            }
            catch (RpcException error) when (IsTransient(error))
            {
                if (++tries >= MostTries || error.RetryDelay() > Silence)
                    throw GiveUp(error);

                // If the service itself sent this status, the operation is over, and justbuild never reports it done.
                if (error is { StatusCode: StatusCode.Internal, Status.DebugException: null })
                    operation = "";
                await Task.Delay((FirstPause * (1 << tries)) + error.RetryDelay(), cancel);
            }
        }
    }

    /// <summary>The action has been tried often enough, so the caller must not try it again.</summary>
    private static IOException GiveUp(RpcException error) =>
        BlockingRequests.Describe(error) is var fault && fault is ServerException { Trouble: not Trouble.OfRequest }
            ? new ServerException(fault.Message, Trouble.Late, error.RetryDelay())
            : fault;

    private static bool IsLost(RpcException error) =>
        error.StatusCode is StatusCode.NotFound or StatusCode.FailedPrecondition or StatusCode.Unimplemented;

    private static bool IsTransient(RpcException error) =>
        error.StatusCode
            is StatusCode.Unavailable
                or StatusCode.Internal
                or StatusCode.Aborted
                or StatusCode.ResourceExhausted;

    /// <returns>Null if the stream has ended before the action.</returns>
    private async Task<ActionResult?> FollowAsync(CancellationToken cancel)
    {
        if (operation == "")
            await send(sendings++ > 0);
        var options = connection.For(bytes: null, cancel, actionDigest.Hash);
        var request = new ExecuteRequest
        {
            Instance = connection.Instance,
            ActionDigest = actionDigest.ToDigest(),
            SkipsCache = !isCached,
            DigestFunction = ProtoMessages.Sha256,
        };
        using var call =
            operation == ""
                ? client.Execute(request, options)
                : client.WaitExecution(new() { Operation = operation }, options);
        while (await WhileAliveAsync(call.ResponseStream.MoveNext(cancel), cancel))
        {
            var update = call.ResponseStream.Current;
            if (update.IsDone)
                return ResultOf(update);
            (tries, operation) = (operation == update.Name ? 0 : tries, update.Name);
        }

        return null;
    }

    private ActionResult ResultOf(Operation done)
    {
        operation = "";
        return (done.Error ?? done.Response?.Value?.Status) switch
        {
            // The command has passed its own timeout, which is its failure and not the service's.
            { Code: (int)StatusCode.DeadlineExceeded } => new ActionResult { ExitCode = 1 },
            { Code: not 0 } status => throw status.ToException(),
            _ => done.Response?.Value?.Result ?? throw ProtoMessages.Malformed(),
        };
    }

    private async Task<bool> WhileAliveAsync(Task<bool> next, CancellationToken cancel)
    {
        while (await Task.WhenAny(next, Task.Delay(Silence, cancel)) != next)
            await connection.RequireAnswerAsync(Silence).WaitAsync(cancel);
        return await next;
    }
}
