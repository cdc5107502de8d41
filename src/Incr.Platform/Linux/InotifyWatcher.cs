namespace Incr.Platform.Linux;

/// <summary>
/// Watches folders with inotify. The framework's watcher takes one of a user's 128 instances for each folder, and
/// delivers events on another thread, so incr could not know when it had all those of a finished command.
/// </summary>
internal sealed unsafe class InotifyWatcher : IWatcher
{
    private const uint IN_MODIFY = 0x2,
        IN_ATTRIB = 0x4,
        IN_CLOSE_WRITE = 0x8,
        IN_MOVED_FROM = 0x40,
        IN_MOVED_TO = 0x80,
        IN_CREATE = 0x100,
        IN_DELETE = 0x200,
        IN_DELETE_SELF = 0x400,
        IN_MOVE_SELF = 0x800,
        IN_UNMOUNT = 0x2000,
        IN_Q_OVERFLOW = 0x4000,
        IN_ONLYDIR = 0x1000000,
        IN_DONT_FOLLOW = 0x2000000,
        IN_EXCL_UNLINK = 0x4000000,
        IN_ISDIR = 0x40000000;

    private static readonly (uint Mask, FolderEventKind What)[] Meanings =
    [
        (IN_CREATE, FolderEventKind.Appeared),
        (IN_MOVED_TO, FolderEventKind.Arrived),
        (IN_DELETE | IN_MOVED_FROM, FolderEventKind.Vanished),
        (IN_MODIFY, FolderEventKind.Written),
        (IN_CLOSE_WRITE | IN_ATTRIB, FolderEventKind.Changed),
        (IN_DELETE_SELF | IN_MOVE_SELF | IN_UNMOUNT, FolderEventKind.FolderLost),
    ];

    private static readonly uint Wanted = Meanings.Aggregate(
        IN_ONLYDIR | IN_DONT_FOLLOW | IN_EXCL_UNLINK,
        (all, each) => all | each.Mask
    );

    /// <summary>File systems that another machine can write to unseen, by the numbers of statfs(2).</summary>
    private static readonly Dictionary<uint, string> Remote = new()
    {
        [0x6969] = "NFS",
        [0x517B] = "SMB",
        [0xFF534D42] = "SMB",
        [0xFE534D42] = "SMB",
        [0x01021997] = "9p",
        [0x65735546] = "FUSE",
        [0x00C36400] = "Ceph",
        [0x5346414F] = "AFS",
        [0x6B414653] = "AFS",
        [0x786F4256] = "vboxsf",
    };

    private readonly int queue;
    private readonly int alarm;
    private readonly Interruption interruption;
    private readonly Dictionary<int, string> folders = [];
    private readonly Dictionary<string, int> watches = [];
    private readonly byte[] scratch = new byte[64 << 10];

    /// <exception cref="IOException">The system has no instance left.</exception>
    public InotifyWatcher(Interruption interruption)
    {
        if ((queue = inotify_init1(O_NONBLOCK | O_CLOEXEC)) < 0 || (alarm = eventfd(0, O_CLOEXEC)) < 0)
            throw Failure("start inotify", Errno);
        (this.interruption = interruption).Requested += Wake;
    }

    public bool Watch(string folder, out string? doubt)
    {
        var watch = inotify_add_watch(queue, folder, Wanted);
        doubt = watch < 0 ? DoubtAfter(Errno, folder) : null;
        if (watch < 0)
            return doubt is not null;

        // A folder has one watch, however many places it is mounted at.
        var other = folders.GetValueOrDefault(watch, folder);
        if (other != folder && IdentityOf(folder, AT_SYMLINK_NOFOLLOW) == IdentityOf(other, AT_SYMLINK_NOFOLLOW))
        {
            doubt = $"'{folder}' is '{other}' mounted again; use one of the two paths";
            return true;
        }

        (folders[watch], watches[folder]) = (folder, watch);
        var status = stackalloc byte[OpaqueSize];
        doubt = statfs(folder, status) == 0 && Remote.TryGetValue(*(uint*)status, out var kind)
            ? $"a file system of type {kind} gives no events for changes made elsewhere; a local one would"
            : null;
        return true;
    }

    public void Unwatch(string folder)
    {
        // A folder that was moved keeps its watch, and may have been asked for under its new name already.
        if (!watches.Remove(folder, out var watch) || folders.GetValueOrDefault(watch) != folder)
            return;
        folders.Remove(watch);
        inotify_rm_watch(queue, watch);
    }

    public List<FolderEvent> Take()
    {
        const int MaskOffset = 4,
            LengthOffset = 12,
            NameOffset = 16;

        // Bounds the loop when events arrive as fast as they are read. The rest wait for the next call.
        const int MostAtOnce = 1 << 16;

        var events = new List<FolderEvent>();
        fixed (byte* buffer = scratch)
        {
            for (nint length; events.Count < MostAtOnce && (length = read(queue, buffer, scratch.Length)) > 0;)
            {
                for (var at = buffer; at < buffer + length; at += NameOffset + *(uint*)(at + LengthOffset))
                {
                    var name = *(uint*)(at + LengthOffset) == 0 ? "" : NativeText.Read(at + NameOffset);
                    if (Interpret(*(int*)at, *(uint*)(at + MaskOffset), name) is { } happened)
                        events.Add(happened);
                }
            }
        }

        return events;
    }

    public bool Wait(TimeSpan patience)
    {
        var watched = stackalloc PollDescriptor[] { new(queue, POLLIN), new(alarm, POLLIN) };
        return !interruption.IsRequested
            && poll(watched, 2, (int)Math.Ceiling(patience.TotalMilliseconds)) > 0
            && watched[0].Ready != 0;
    }

    public void Dispose()
    {
        interruption.Requested -= Wake;
        close(queue);
        close(alarm);
    }

    /// <returns>
    /// Why the folder must be polled; null if it is absent or cannot be entered, and so needs no watch.
    /// </returns>
    private static string? DoubtAfter(int error, string folder) =>
        error is ENOSPC or ENOMEM
            ? "the limit on watched folders is reached; raise it with 'sudo sysctl fs.inotify.max_user_watches=524288'"
        : error == EACCES && IdentityOf($"{folder}/.") is not null
            ? $"'{folder}' may be entered but not read; allow reading it"
        : null;

    private FolderEvent? Interpret(int watch, uint mask, string name)
    {
        if ((mask & IN_Q_OVERFLOW) != 0)
            return new FolderEvent("", "", FolderEventKind.Overflow);
        var (meaning, isFolder) = (Array.Find(Meanings, each => (each.Mask & mask) != 0), (mask & IN_ISDIR) != 0);

        // A folder's own times and permissions are no part of any input.
        if (meaning.Mask == 0 || (isFolder && meaning.What == FolderEventKind.Changed))
            return null;
        return folders.TryGetValue(watch, out var folder) ? new(folder, name, meaning.What, isFolder) : null;
    }

    private void Wake() => eventfd_write(alarm, 1);
}
