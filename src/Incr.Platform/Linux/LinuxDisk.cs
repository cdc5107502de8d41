using Microsoft.Win32.SafeHandles;

namespace Incr.Platform.Linux;

/// <summary>
/// The disk through system calls. They cost half of what <see cref="FileInfo"/> does, and tell the inode and ctime.
/// </summary>
internal sealed unsafe class LinuxDisk : IDisk, IDisposable
{
    private const int AnyExecuteBit = 0b001_001_001;

    /// <summary>
    /// The project's descriptor. Look-ups from it spare walking the project's own path.
    /// AT_FDCWD, where it serves, is a tenth quicker still, since threads contend for a descriptor's reference count;
    /// incr never changes its working folder.
    /// </summary>
    private readonly int root;

    public LinuxDisk(string folder)
    {
        var resolved = stackalloc byte[PATH_MAX];
        if (realpath(folder, resolved) is null)
            throw Failure($"enter '{folder}'", Errno);
        Root = NativeText.Read(resolved);
        root = WorkingFolder.Is(Root) ? AT_FDCWD : Enter(folder);
    }

    public string Root { get; }

    public string StoreFolder { get; init; } = IStore.Folder;

    public IFileClock Clock { get; } = new KernelClock();

    public int Umask => NewFiles.Umask;

    public string FrameworkPath(string path) => RawNames.ForFramework(Paths.Join(Root, path));

    public long FreeSpaceIn(string folder) => PortableDisk.FreeSpaceAt(FrameworkPath(folder));

    public void Dispose()
    {
        if (root != AT_FDCWD)
            close(root);
    }

    public FileStatus Stat(string path, bool followLink)
    {
        var flags = AT_EMPTY_PATH | (followLink ? 0 : AT_SYMLINK_NOFOLLOW);
        return statx(root, path, flags, STATX_BASIC_STATS, out var status) == 0 ? StatusOf(status) : default;
    }

    public FileStatus Stat(ReadOnlySpan<byte> path)
    {
        if (path.Length >= PATH_MAX)
            return default;
        var ended = stackalloc byte[path.Length + 1];
        path.CopyTo(new Span<byte>(ended, path.Length));
        ended[path.Length] = 0;
        return statx(root, ended, AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, out var status) == 0
            ? StatusOf(status)
            : default;
    }

    public string? ReadLink(string path)
    {
        var target = stackalloc byte[PATH_MAX];
        var length = readlinkat(root, path, target, PATH_MAX);
        return length < 0 ? null : ByteText.Decode(new ReadOnlySpan<byte>(target, (int)length));
    }

    public List<FolderEntry> List(string folder)
    {
        const int BufferSize = 32 << 10,
            LengthOffset = 16,
            TypeOffset = 18,
            NameOffset = 19;

        var descriptor = openat(root, Paths.Join(folder, "."), O_RDONLY | O_CLOEXEC);
        if (descriptor < 0)
            return Errno is ENOENT or ENOTDIR or ELOOP or ENAMETOOLONG ? [] : throw Failure($"list '{folder}'", Errno);

        var entries = new List<FolderEntry>();
        var buffer = stackalloc byte[BufferSize];
        nint length;
        while ((length = getdents64(descriptor, buffer, BufferSize)) > 0)
        {
            for (var entry = buffer; entry < buffer + length; entry += *(ushort*)(entry + LengthOffset))
            {
                // Some file systems leave the type at zero.
                var (name, type) = (NativeText.Read(entry + NameOffset), entry[TypeOffset]);
                if (name is "." or "..")
                    continue;
                var kind = type == 0 ? Stat(Paths.Join(folder, name), followLink: false).Kind : KindOf(type);
                entries.Add(new FolderEntry(name, kind));
            }
        }

        close(descriptor);
        return length == 0 ? entries : throw Failure($"list '{folder}'", Errno);
    }

    public Stream OpenRead(string path) =>
        new FileStream(new SafeFileHandle(OpenToRead(path), ownsHandle: true), FileAccess.Read, bufferSize: 0);

    public int ReadStart(string path, Span<byte> buffer)
    {
        var descriptor = OpenToRead(path);
        nint length;
        fixed (byte* start = buffer)
        {
            while ((length = read(descriptor, start, buffer.Length)) < 0 && Errno == EINTR) { }
        }

        close(descriptor);
        return Check((int)length, "read", path);
    }

    public Stream Create(string path, int mode) => OpenToWrite(path, O_EXCL, mode);

    public bool TryClone(string file, string copy, int mode)
    {
        const nuint FICLONE = 0x4004_9409;
        using var from = (FileStream)OpenRead(file);
        using var to = OpenToWrite(copy, O_EXCL, mode);
        if (
            ioctl((int)to.SafeFileHandle.DangerousGetHandle(), FICLONE, (void*)from.SafeFileHandle.DangerousGetHandle())
            == 0
        )
        {
            return true;
        }

        Delete(copy);
        return false;
    }

    public void GiveToOwnerOf(in FileStatus model, string path)
    {
        if (model.User != 0 && geteuid() == 0)
            Check(fchownat(root, path, model.User, model.Group, AT_SYMLINK_NOFOLLOW), "give away", path);
    }

    public Stream OpenWrite(string path, bool appends) => OpenToWrite(path, appends ? O_APPEND : O_TRUNC, Modes.Shared);

    public void CreateLink(string path, string target) => Check(symlinkat(target, root, path), "create the link", path);

    public void SetMode(string path, int mode) => Check(fchmodat(root, path, mode, 0), "set the permissions of", path);

    public void Touch(string path) => Check(utimensat(root, path, times: null, flags: 0), "touch", path);

    public void SetModified(string path, long time)
    {
        const long Second = 1_000_000_000;
        const uint UTIME_OMIT = (1 << 30) - 2;

        // A time before 1970 has negative seconds and positive nanoseconds.
        var nanoseconds = ((time % Second) + Second) % Second;
        var times = stackalloc TimeSpec[] { new(0, UTIME_OMIT), new((time - nanoseconds) / Second, (uint)nanoseconds) };
        Check(utimensat(root, path, times, AT_SYMLINK_NOFOLLOW), "set the time of", path);
    }

    public bool HasUsualAttributes(string path) =>
        NewFiles.AreUsual(Paths.Join(Root, path), Stat(path, followLink: false), Root, Stat("", followLink: false));

    public void CreateFolder(string path)
    {
        var mode = Paths.NameOf(path) == IStore.Folder ? Modes.OwnerMayAll : Modes.AnyoneMayAll;
        if (mkdirat(root, path, (uint)mode) != 0 && Errno != EEXIST)
            throw Failure($"create the folder '{path}'", Errno);
    }

    public void Delete(string path)
    {
        if (unlinkat(root, path, 0) != 0 && Errno != ENOENT)
            throw Failure($"remove '{path}'", Errno);
    }

    public bool TryDeleteFolder(string path) => unlinkat(root, path, AT_REMOVEDIR) == 0;

    public void Move(string from, string to)
    {
        if (renameat(root, from, root, to) == 0)
            return;
        if (Errno != EXDEV)
            throw Failure($"move '{from}' to '{to}'", Errno);
        CopyingMove.Move(this, from, to);
    }

    /// <summary>Opens without blocking, in case the file has just been swapped for a FIFO.</summary>
    private int OpenToRead(string path) =>
        Check(openat(root, path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY), "read", path);

    private FileStream OpenToWrite(string path, int flags, int mode)
    {
        var descriptor = Check(openat(root, path, O_WRONLY | O_CREAT | O_CLOEXEC | flags, mode), "create", path);
        return new FileStream(new SafeFileHandle(descriptor, ownsHandle: true), FileAccess.Write, bufferSize: 0);
    }

    private static int Check(int result, string action, string path) =>
        result >= 0 ? result : throw Failure($"{action} '{path}'", Errno);

    private static FileStatus StatusOf(in Statx status) =>
        new(
            KindOf(status.Mode >> 12),
            (status.Mode & AnyExecuteBit) != 0,
            status.Size,
            status.Modified.InNanoseconds,
            status.Changed.InNanoseconds,
            status.Device,
            status.Inode,
            status.Links,
            status.Mode & Modes.AllBits,
            status.User,
            status.Group
        );

    /// <param name="type">A folder entry's type, which is also the top four bits of a mode.</param>
    private static FileKind KindOf(int type) =>
        type switch
        {
            8 => FileKind.File,
            4 => FileKind.Folder,
            10 => FileKind.Link,
            _ => FileKind.Special,
        };

    /// <summary>Linux stamps a file with the coarse clock, or with a time between that and the fine one.</summary>
    private sealed class KernelClock : IFileClock
    {
        public ClockOffset Offset { get; set; } = ClockOffset.None;

        public long Now => Read(CLOCK_REALTIME) + Offset.Most;

        public long Floor => Read(CLOCK_REALTIME_COARSE) + Offset.Least;

        private static long Read(int clock)
        {
            clock_gettime(clock, out var time);
            return time.InNanoseconds;
        }
    }
}
