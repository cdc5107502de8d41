namespace Incr.Platform.Portable;

/// <summary>
/// The disk through the framework. It tells no inode or ctime, so the times of creation and of writing stand in.
/// </summary>
internal sealed class PortableDisk : IDisk
{
    private const UnixFileMode AnyExecuteBit =
        UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    private int? umask;

    public PortableDisk(string folder)
    {
        if (!Directory.Exists(folder))
            throw new IOException($"cannot enter '{folder}': no such folder");
        Root = RealPath(new DirectoryInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder))))
            .Replace(Path.DirectorySeparatorChar, '/');
    }

    public string Root { get; }

    public string StoreFolder { get; init; } = IStore.Folder;

    public IFileClock Clock { get; } = new SystemClock();

    public int Umask => umask ??= MeasureUmask();

    public static long FreeSpaceAt(string folder) =>
        new DriveInfo(folder) is { TotalSize: > 0 } drive ? drive.AvailableFreeSpace : long.MaxValue;

    public long FreeSpaceIn(string folder) => FreeSpaceAt(Full(folder));

    public FileStatus Stat(string path, bool followLink)
    {
        try
        {
            FileSystemInfo info = new FileInfo(Paths.WithoutTrailingSlash(Full(path)));
            if (followLink && KindOf(info) == FileKind.Link)
                info = info.ResolveLinkTarget(returnFinalTarget: true)!;
            if (KindOf(info) is not (not FileKind.Absent and var kind))
                return default;

            var mode = OperatingSystem.IsWindows() ? AnyExecuteBit : info.UnixFileMode;
            var (modified, created) = (Nanoseconds(info.LastWriteTimeUtc), Nanoseconds(info.CreationTimeUtc));
            var size = kind == FileKind.File ? ((FileInfo)info).Length : 0;
            var identity =
                kind == FileKind.Folder ? Digest.Of(RealPath(new DirectoryInfo(info.FullName))).Low : (ulong)created;
            var isExecutable = (mode & AnyExecuteBit) != 0;
            var bits = OperatingSystem.IsWindows() ? Modes.AnyoneMayAll : (int)mode;
            return new(kind, isExecutable, size, modified, modified, Device: (ulong)mode, identity, Mode: bits);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return default;
        }
    }

    public string? ReadLink(string path) =>
        Stat(path, followLink: false).Kind == FileKind.Link ? new FileInfo(Full(path)).LinkTarget : null;

    public List<FolderEntry> List(string folder) =>
        Checked(() =>
            Directory.Exists(Full(folder))
                ? new DirectoryInfo(Full(folder))
                    .EnumerateFileSystemInfos("*", Everything)
                    .Select(info => new FolderEntry(info.Name, KindOf(info)))
                    .ToList()
                : []
        );

    public Stream OpenRead(string path)
    {
        const FileShare Share = FileShare.ReadWrite | FileShare.Delete;
        return Checked(() => new FileStream(Full(path), FileMode.Open, FileAccess.Read, Share, bufferSize: 0));
    }

    public Stream Create(string path, int mode)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = (UnixFileMode)mode;
        return Checked(() => new FileStream(Full(path), options));
    }

    public Stream OpenWrite(string path, bool appends) =>
        Checked(() => new FileStream(Full(path), appends ? FileMode.Append : FileMode.Create, FileAccess.Write));

    public void CreateLink(string path, string target) => Checked(() => File.CreateSymbolicLink(Full(path), target));

    public void Touch(string path) => Checked(() => File.SetLastWriteTimeUtc(Full(path), DateTime.UtcNow));

    public void SetMode(string path, int mode) =>
        Checked(() =>
        {
            if (!OperatingSystem.IsWindows())
                File.SetUnixFileMode(Full(path), (UnixFileMode)mode);
        });

    public void SetModified(string path, long time) =>
        Checked(() =>
            File.SetLastWriteTimeUtc(Full(path), DateTime.UnixEpoch.AddTicks(time / TimeSpan.NanosecondsPerTick))
        );

    /// <summary>Always true, since the framework tells neither owners nor extended attributes.</summary>
    public bool HasUsualAttributes(string path) => true;

    public void CreateFolder(string path) =>
        Checked(() =>
            Paths.NameOf(path) == IStore.Folder && !OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(Full(path), (UnixFileMode)Modes.OwnerMayAll)
                : Directory.CreateDirectory(Full(path))
        );

    public void Delete(string path) => Checked(() => File.Delete(Full(path)));

    public bool TryDeleteFolder(string path) => FileErrors.Try(() => Checked(() => Directory.Delete(Full(path))));

    public void Move(string from, string to)
    {
        // Despite its name, Directory.Move renames a file or a link as well.
        if (!FileErrors.Try(() => Checked(() => Directory.Move(Full(from), Full(to)))))
            CopyingMove.Move(this, from, to);
    }

    private static long Nanoseconds(DateTime time) => (time - DateTime.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick;

    private static string RealPath(DirectoryInfo folder) =>
        folder.ResolveLinkTarget(returnFinalTarget: true) is DirectoryInfo target ? RealPath(target)
        : folder.Parent is { } parent ? Path.Join(RealPath(parent), folder.Name)
        : folder.FullName;

    private static FileKind KindOf(FileSystemInfo info) =>
        (int)info.Attributes == -1 ? FileKind.Absent
        : info.Attributes.HasFlag(FileAttributes.ReparsePoint) ? FileKind.Link
        : info.Attributes.HasFlag(FileAttributes.Directory) ? FileKind.Folder
        : FileKind.File;

    private static void Checked(Action action) =>
        Checked(() =>
        {
            action();
            return true;
        });

    private static T Checked<T>(Func<T> action)
    {
        try
        {
            return action();
        }
        catch (UnauthorizedAccessException error)
        {
            throw new IOException(error.Message, error);
        }
    }

    private string Full(string path) => Paths.Join(Root, path);

    /// <summary>The framework cannot ask for the umask, so it is read from the mode of a new temporary file.</summary>
    private int MeasureUmask()
    {
        var path = DiskExtensions.NewTemporaryName("umask");
        Create(path, Modes.AnyoneMayAll).Dispose();
        var mode = Stat(path, followLink: false).Mode;
        Delete(path);
        return Modes.AnyoneMayAll & ~mode;
    }

    private sealed class SystemClock : IFileClock
    {
        /// <summary>
        /// Longer than a tick of the clock that stamps files, on any system. Windows has the longest, at 16 ms.
        /// </summary>
        private const long Tick = 20_000_000;

        public ClockOffset Offset { get; set; } = ClockOffset.None;

        public long Now => Nanoseconds(DateTime.UtcNow) + Offset.Most;

        public long Floor => Nanoseconds(DateTime.UtcNow) - Tick + Offset.Least;
    }
}
