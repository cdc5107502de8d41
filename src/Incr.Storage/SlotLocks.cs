namespace Incr.Storage;

/// <summary>Any number of locks, as the bytes of one empty file. They belong to the process, and end with it.</summary>
internal sealed class SlotLocks(StoreFolder folder) : IDisposable
{
    private readonly Dictionary<long, IDisposable?> held = [];
    private FileStream? file;

    public bool TryLock(long slot)
    {
        if (held.ContainsKey(slot))
            return false;
        if (file is null)
            folder.Write(_ => file = Open(folder.OutputLocks, FileShare.ReadWrite | FileShare.Delete));
        try
        {
            // The framework locks no ranges on macOS, so there each slot is a file.
            if (OperatingSystem.IsMacOS())
            {
                held[slot] = Open($"{folder.OutputLocks}-{slot:x}", FileShare.None);
                return true;
            }

            file!.Lock(slot, 1);
        }
        catch (IOException error) when (StoreFolder.IsInUse(error) || OperatingSystem.IsWindows())
        {
            return false;
        }
        catch (IOException)
        {
            // A file system without locks cannot keep builds apart, but one build works there.
            return true;
        }

        held[slot] = null;
        return true;
    }

    public void Unlock(long slot)
    {
        if (held.Remove(slot, out var ownFile) && !OperatingSystem.IsMacOS())
            file!.Unlock(slot, 1);
        ownFile?.Dispose();
    }

    /// <summary>Closes the file, which drops its locks. <see cref="TryLock"/> opens it again.</summary>
    public void Dispose()
    {
        file?.Dispose();
        file = null;
    }

    private static FileStream Open(string path, FileShare share) =>
        new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, share, bufferSize: 0);
}
