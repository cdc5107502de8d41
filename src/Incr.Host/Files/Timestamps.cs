namespace Incr.Host.Files;

/// <summary>What a file's status can and cannot tell about its content.</summary>
public static class Timestamps
{
    private const long Hundredth = 10_000_000;
    private const long TwoSeconds = 2_000_000_000;

    /// <summary>Whether a write at or after <paramref name="floor"/> could have left this timestamp.</summary>
    public static bool MayFollow(long timestamp, long floor) =>
        // A round one suggests a file system that rounds down: exFAT to a hundredth, FAT to two seconds.
        timestamp + (timestamp % Hundredth == 0 ? TwoSeconds : 0)
        >= floor;

    public static ulong SignatureOf(in FileStatus status, ulong seed = 0) =>
        XxHash3.HashToUInt64(
            MemoryMarshal.AsBytes([
                seed,
                status.Device,
                status.Inode,
                (ulong)status.Size,
                (ulong)status.Modified,
                (ulong)status.Changed,
            ])
        );

    /// <summary>Makes a stamp. Take it before reading the file, so that a write during the read spoils it.</summary>
    public static Stamp StampOf(ulong signature, long changed, IFileClock clock) =>
        Stamp.Of(signature, isSettled: !MayFollow(changed, clock.Floor));

    /// <summary>A stamp that holds while a folder has the same names, of the same kinds.</summary>
    public static Stamp StampOfFolder(string folder, IDisk disk)
    {
        var status = disk.Stat(folder, followLink: true);
        return StampOf(SignatureOf(status), status.Changed, disk.Clock);
    }
}
