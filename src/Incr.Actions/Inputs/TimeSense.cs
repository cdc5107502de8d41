namespace Incr.Actions.Inputs;

/// <summary>When a file was last modified, which is all that make goes by.</summary>
public sealed class TimeSense(IDisk disk) : Sense((byte)SenseTag.Time)
{
    public static Digest DigestOf(in FileStatus status) =>
        status.Kind == FileKind.Absent ? default : new((ulong)status.Modified, High: 1);

    public override Reading Read(string name, Reading last) => new(DigestOf(disk.Stat(name, followLink: true)));
}
