namespace Incr.Platform.Linux;

/// <summary>What a new file gets besides its content: permissions, an owner and extended attributes.</summary>
internal static unsafe class NewFiles
{
    /// <summary>
    /// The umask can be read only by setting it, so <see cref="Machine"/> reads it before there is a second thread.
    /// </summary>
    public static int Umask { get; private set; }

    public static void ReadUmask() => _ = umask(Umask = umask(0b000_010_010));

    /// <summary>Whether a file has what a folder would give to a new file of this process.</summary>
    public static bool AreUsual(string file, in FileStatus status, string folder, in FileStatus folderStatus) =>
        status.User == geteuid()
        && status.Group == ((folderStatus.Mode & Modes.SetGroup) != 0 ? folderStatus.Group : getegid())
        && NamesOn(file) is { } names
        && Array.TrueForAll(names, name => IsInherited(name, folder));

    private static bool IsInherited(string name, string folder) =>
        name is "security.selinux" or "system.nfs4_acl"
        || (
            name.StartsWith("system.posix_acl_", StringComparison.Ordinal)
            && NamesOn(folder)?.Contains("system.posix_acl_default") == true
        );

    /// <returns>The names of a file's extended attributes; null if they take more than a kilobyte.</returns>
    private static string[]? NamesOn(string path)
    {
        const int Room = 1024,
            ERANGE = 34;
        var names = stackalloc byte[Room];
        var length = llistxattr(path, names, Room);
        if (length < 0)
            return Errno == ERANGE ? null : [];
        return ByteText.Decode(new(names, (int)length)).Split('\0', StringSplitOptions.RemoveEmptyEntries);
    }
}
