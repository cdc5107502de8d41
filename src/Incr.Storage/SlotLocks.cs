namespace Incr.Storage;

/// <summary>
/// Any number of locks, as the bytes of one empty file. They end with the process. Safe on any thread.
/// </summary>
internal sealed class SlotLocks(StoreFolder folder) : IDisposable
{
    /// <summary>
    /// The system gives these locks to a whole process, and drops them all when any descriptor of the file is closed.
    /// So the stores that one process has open on a folder share the file, and keep each other out here.
    /// </summary>
    private static readonly Dictionary<string, LockFile> Files = [];

    private static readonly Lock Gate = new();

    private readonly Dictionary<long, IDisposable?> held = [];
    private LockFile? file;

    public bool TryLock(long slot)
    {
        using var _ = Gate.EnterScope();
        if ((file ??= Join()).Taken.Contains(slot))
            return false;
        try
        {
            // The framework locks no ranges on macOS, so there each slot is a file.
            if (!OperatingSystem.IsMacOS())
                file.Stream.Lock(slot, 1);
            held[slot] = OperatingSystem.IsMacOS() ? Open($"{folder.OutputLocks}-{slot:x}", FileShare.None) : null;
        }
        catch (UnauthorizedAccessException) when (OperatingSystem.IsLinux())
        {
            // POSIX lets fcntl answer EACCES for a held lock, as CIFS does.
            return false;
        }
        catch (IOException error)
        {
            // A file system without locks cannot keep builds apart, but one build works there.
            return !StoreFolder.IsInUse(error) && !OperatingSystem.IsWindows();
        }

        return file.Taken.Add(slot);
    }

    public void Unlock(long slot)
    {
        using var _ = Gate.EnterScope();
        if (!held.Remove(slot, out var ownFile))
            return;
        file!.Taken.Remove(slot);
        ownFile?.Dispose();
        if (!OperatingSystem.IsMacOS())
            file.Stream.Unlock(slot, 1);
    }

    /// <summary>Drops this store's locks. <see cref="TryLock"/> may be called again.</summary>
    public void Dispose()
    {
        using var _ = Gate.EnterScope();
        held.Keys.ToList().ForEach(Unlock);
        if (file is not null && --file.Users == 0 && Files.Remove(folder.OutputLocks))
            file.Stream.Dispose();
        file = null;
    }

    private static FileStream Open(string path, FileShare share) =>
        new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, share, bufferSize: 0);

    private LockFile Join()
    {
        var path = folder.OutputLocks;
        if (!Files.ContainsKey(path))
            folder.Write(_ => Files[path] = new(Open(path, FileShare.ReadWrite | FileShare.Delete)));
        Files[path].Users++;
        return Files[path];
    }

    private sealed record LockFile(FileStream Stream)
    {
        public HashSet<long> Taken { get; } = [];

        public int Users { get; set; }
    }
}
