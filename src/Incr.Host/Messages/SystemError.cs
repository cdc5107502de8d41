using System.Runtime.InteropServices;

namespace Incr.Host.Messages;

public static class SystemError
{
    /// <summary>In the system's own words, as make gives it.</summary>
    public static string CauseOf(IOException error) =>
        error.HResult is > 0 and < 256 ? Marshal.GetPInvokeErrorMessage(error.HResult) : error.Message;
}
