namespace Incr.Host.Files;

/// <summary>For file operations whose failure is harmless, meaning "not cached" or "cannot be known".</summary>
public static class FileErrors
{
    /// <returns>The operation's result, or the type's default if it throws <see cref="IOException"/>.</returns>
    public static T? OrDefault<T>(Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (IOException)
        {
            return default;
        }
    }

    /// <returns>False if the operation throws <see cref="IOException"/>.</returns>
    public static bool Try(Action operation) =>
        OrDefault(() =>
        {
            operation();
            return true;
        });
}
