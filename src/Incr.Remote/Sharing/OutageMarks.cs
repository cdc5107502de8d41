namespace Incr.Remote.Sharing;

/// <summary>A time during which a server is left alone.</summary>
/// <param name="Length">How long that is. The next outage in a row lasts twice as long.</param>
internal readonly record struct Outage(DateTime Until, TimeSpan Length);

/// <summary>Files by which the builds of a family tell each other of one server's trouble.</summary>
internal sealed class OutageMarks(IDisk disk, BuildOptions options, string server)
{
    private const int Size = 2 * sizeof(long);

    private readonly string prefix = $"{PrefixOf(disk, options)}-{Digest.Of(server)}";

    /// <summary>Deletes the marks, so that the inner builds of a watch's next round try again.</summary>
    public static void Forget(IDisk disk, BuildOptions options)
    {
        var folder = TempFolder.OfProject(disk).Folder;
        foreach (var path in disk.ListIfAllowed(folder).Select(entry => Paths.Join(folder, entry.Name)))
        {
            if (path.StartsWith(PrefixOf(disk, options), StringComparison.Ordinal))
                disk.Delete(path);
        }
    }

    public Outage Read() =>
        FileErrors.OrDefault(() => disk.ReadAll($"{prefix}-broken", Size)) is { Length: Size } bytes
            ? new(new(BitConverter.ToInt64(bytes)), new(BitConverter.ToInt64(bytes, sizeof(long))))
            : default;

    public void Write(Outage outage) =>
        TryWrite(() =>
            disk.WriteWhole($"{prefix}-broken", to =>
                to.Write([.. BitConverter.GetBytes(outage.Until.Ticks), .. BitConverter.GetBytes(outage.Length.Ticks)])
            )
        );

    /// <returns>False if another build of the family has warned already.</returns>
    public bool TryClaimWarning() =>
        TryWrite(() => disk.Create($"{prefix}-warned", Modes.Private).Dispose()) || !disk.Has($"{prefix}-warned");

    /// <summary>The marks are in a folder that the cache clears of old files.</summary>
    private static string PrefixOf(IDisk disk, BuildOptions options) =>
        $"{TempFolder.OfProject(disk).Folder}/outage-{options.Family.Id:x}";

    private bool TryWrite(Action write) =>
        !options.HandsOnFamily
        || FileErrors.Try(() =>
        {
            disk.CreateFolders(Paths.FolderOf(prefix));
            write();
        });
}
