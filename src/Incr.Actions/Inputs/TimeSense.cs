namespace Incr.Actions.Inputs;

/// <summary>When a file was last modified, which is all that make and ninja go by.</summary>
public sealed class TimeSense(IDisk disk, FileSense files) : Sense((byte)SenseTag.Time)
{
    public override Sense SharesStampsWith => files;

    public static Digest DigestOf(in FileStatus status) =>
        status.Kind == FileKind.Absent ? default : new((ulong)status.Modified, High: 1);

    /// <summary>The time in a fact of this sense, about a file that exists.</summary>
    public static long TimeIn(Fact fact) => (long)fact.Digest.Low;

    public override Reading Read(string name, Reading last)
    {
        var status = disk.Stat(name, followLink: true);
        var stamp = status.Kind == FileKind.File ? Stamp.Of(Timestamps.SignatureOf(status), isSettled: true) : default;
        return new(DigestOf(status), stamp);
    }
}
