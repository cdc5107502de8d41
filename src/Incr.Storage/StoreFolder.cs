using System.IO.Enumeration;

namespace Incr.Storage;

/// <summary>The folder <c>.incr</c>: where its parts are, which format they have, and the lock over them.</summary>
internal sealed class StoreFolder(IDisk project, Interruption interruption, Action<string> warn)
{
    /// <summary>
    /// Raise it with any change to what is stored, migrate each released format, and add a sample to
    /// <c>tests/Incr.Tests/Samples</c>. What a release stored must open whole in every later one.
    /// </summary>
    public const int Format = 7;

    /// <summary>The format of the first release. No earlier one is read.</summary>
    private const int OldestFormat = 6;

    private const string JournalsName = "journal";

    private static readonly TimeSpan QuietWait = TimeSpan.FromSeconds(2);

    private readonly string path = project.FrameworkPath(project.StoreFolder);

    /// <summary>Threads take turns here. Waiting for the lock file would mean polling it.</summary>
    private readonly Lock gate = new();

    private bool isPrepared;

    /// <summary>Whether the store has format 6. It is read as it is, and migrated before the first write.</summary>
    public bool IsOutdated { get; private set; }

    public StoreClock Clock { get; } = new(project);

    public string DataFile => Path.Join(path, IsOutdated ? Migration.OldData : Migration.Data);

    /// <summary>LiteDB's own write-ahead log, which it names after the data file.</summary>
    public string DataLogFile => Path.Join(path, IsOutdated ? Migration.OldDataLog : Migration.DataLog);

    public string Journals => Path.Join(path, JournalsName);

    public string Loose => Path.Join(path, "loose");

    public string OutputLocks => Path.Join(path, "making");

    public bool Exists => File.Exists(LockFile);

    private string LockFile => Path.Join(path, "lock");

    private string IgnoreFile => Path.Join(path, ".gitignore");

    private string FormatFile => Path.Join(path, "format");

    /// <summary>Whether opening a file failed because another process has it locked.</summary>
    public static bool IsInUse(IOException error) =>
        OperatingSystem.IsWindows()
            ? error.HResult == unchecked((int)0x80070020)
            : error.HResult == (OperatingSystem.IsLinux() ? 11 : 35);

    /// <returns>The files whose names start with the prefix; none if the folder is absent.</returns>
    public static IEnumerable<(string Name, int Size)> FilesIn(string folder, string prefix) =>
        !Directory.Exists(folder)
            ? []
            : new FileSystemEnumerable<(string, int)>(
                folder,
                (ref entry) => (entry.FileName.ToString(), (int)Math.Min(entry.Length, Array.MaxLength))
            )
            {
                ShouldIncludePredicate = (ref entry) => entry.FileName.StartsWith(prefix),
            };

    /// <summary>
    /// Replaces a file by renaming a new one, so a process that has mapped the old file keeps its content. Call it
    /// under an exclusive lease.
    /// </summary>
    /// <param name="isDurable">Flushes it to the disk, because the files that it replaces are removed next.</param>
    public void WriteWhole(string file, ReadOnlyMemory<byte>[] pieces, bool isDurable = false)
    {
        var draft = Path.Join(path, "draft");
        using (var handle = File.OpenHandle(draft, FileMode.Create, FileAccess.Write, FileShare.Delete))
        {
            RandomAccess.Write(handle, pieces, 0);
            if (isDurable)
                RandomAccess.FlushToDisk(handle);
        }

        // Renaming over a file makes ext4 write the new one out first.
        File.Delete(file);
        File.Move(draft, file, overwrite: true);
    }

    /// <summary>Runs an operation under the lock, shared with other readers, unless there is no store yet.</summary>
    public void Read(Action<Lease> operation) => UnderLock(LockToRead, operation, "read");

    /// <summary>Runs an operation under the exclusive lock, and first creates or migrates the store.</summary>
    public void Write(Action<Lease> operation) => UnderLock(LockToWrite, operation, "write");

    /// <summary>
    /// Refuses a store that this incr cannot read. A format file with no number in it is only damaged, and the
    /// checksums then decide what is usable.
    /// </summary>
    public void CheckFormat()
    {
        var text = File.Exists(FormatFile) ? File.ReadAllBytes(FormatFile) : [];
        var format = int.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : Format;
        IsOutdated = format < Format;
        if (format > Format)
        {
            throw new BuildException(
                $"'{IStore.Folder}' has format {format}, from a newer incr, and this one reads up to {Format}; upgrade incr, or remove that folder"
            );
        }

        if (format < OldestFormat)
        {
            throw new BuildException(
                $"'{IStore.Folder}' has format {format}, which no release of incr wrote, and this one reads "
                    + $"{OldestFormat} to {Format}; move that folder out of the project, with any files of yours in "
                    + $"'{IStore.Folder}/saved', and build again"
            );
        }
    }

    /// <summary>Makes the folder private, since it holds copies of files and commands that may be secret.</summary>
    public void CloseToOthers()
    {
        const int GroupAndOthers = Modes.AnyoneMayAll & ~Modes.OwnerMayAll;
        var mode = project.Stat(project.StoreFolder, followLink: true).Mode;

        // This fails if it is another user's, or its file system is read-only or has no permissions.
        if ((mode & GroupAndOthers) != 0 && project.StoreFolder == IStore.Folder)
            FileErrors.Try(() => project.SetMode(project.StoreFolder, mode & ~GroupAndOthers));
    }

    private void UnderLock(Func<Lease?> take, Action<Lease> operation, string action)
    {
        try
        {
            using var turn = gate.EnterScope();
            using var lease = take();
            if (lease is not null)
                operation(lease);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            throw new StoreException(action, error);
        }
    }

    private Lease? LockToRead() => Exists ? Lock(FileMode.Open, FileAccess.Read, FileShare.Read) : null;

    /// <summary>Checks each time that the store is there, since a command may have removed it in mid-build.</summary>
    private Lease LockToWrite()
    {
        if (isPrepared && Directory.Exists(Journals))
            return Lock(FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        CheckFormat();
        project.CreateFolders(Paths.Join(project.StoreFolder, JournalsName));
        var lease = Lock(FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        try
        {
            if (!Holds(IgnoreFile, "*\n"))
                File.WriteAllText(IgnoreFile, "*\n");
            if (!Holds(FormatFile, $"{Format}\n"))
            {
                Migration.Run(project);
                File.WriteAllText(FormatFile, $"{Format}\n");
            }
        }
        catch
        {
            lease.Dispose();
            throw;
        }

        (isPrepared, IsOutdated) = (true, false);
        Clock.MeasureOnce();
        return lease;

        static bool Holds(string file, string text) => File.Exists(file) && File.ReadAllText(file) == text;
    }

    private Lease Lock(FileMode mode, FileAccess access, FileShare share)
    {
        var pause = TimeSpan.FromMilliseconds(2);
        for (var waited = TimeSpan.Zero; ; waited += pause)
        {
            try
            {
                // On Unix this is a close-on-exec flock.
                return new Lease(File.OpenHandle(LockFile, mode, access, share));
            }
            catch (IOException error) when (IsInUse(error) && !(waited > QuietWait && interruption.IsRequested))
            {
                if (waited == QuietWait)
                    warn($"waiting for another incr to let go of '{IStore.Folder}/lock'");
                Thread.Sleep(pause);
            }
        }
    }
}
