namespace Incr.Host.Messages;

public static class SystemError
{
    /// <summary>The system's text for an error, such as "Permission denied", as make prints it.</summary>
    public static string CauseOf(IOException error) =>
        error.HResult is > 0 and < 256 ? Marshal.GetPInvokeErrorMessage(error.HResult) : error.Message;
}
