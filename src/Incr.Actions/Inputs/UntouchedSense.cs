namespace Incr.Actions.Inputs;

/// <summary>
/// All that <c>stat</c> tells of a file, so that any change to it shows without the file being read. Of a folder,
/// whose times change with each scratch file in it, only the mode and the owner count.
/// </summary>
public sealed class UntouchedSense(IDisk disk) : Sense((byte)SenseTag.Untouched)
{
    public static Digest DigestOf(in FileStatus status) =>
        status.Kind switch
        {
            FileKind.Absent => default,
            FileKind.Folder => new((ulong)status.Mode, ((ulong)status.User << 32) | status.Group),
            _ => new(Timestamps.SignatureOf(status), ulong.MaxValue),
        };

    public override Reading Read(string name, Reading last) => new(DigestOf(disk.Stat(name, followLink: false)));
}
