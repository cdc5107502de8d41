namespace Incr.Storage;

/// <summary>Runs one operation under the store's lock, and turns I/O errors into messages for the user.</summary>
internal sealed class StoreAccess(StoreFolder folder)
{
    public static StoreException Failure(string action, Exception error) =>
        new($"cannot {action} '{IStore.Folder}': {error.Message}");

    /// <summary>Does nothing if there is no store yet.</summary>
    public void Read(Action<Lease> operation) => UnderLock(folder.LockToRead, operation, "read");

    public void Write(Action<Lease> operation) => UnderLock(folder.LockToWrite, operation, "write");

    private static void UnderLock(Func<Lease?> take, Action<Lease> operation, string action)
    {
        try
        {
            using var lease = take();
            if (lease is not null)
                operation(lease);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            throw Failure(action, error);
        }
    }
}

/// <summary>The store cannot be used. No command may run without it, so this ends the build.</summary>
public sealed class StoreException(string message) : Exception(message);
