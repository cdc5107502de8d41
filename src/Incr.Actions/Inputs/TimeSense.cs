namespace Incr.Actions.Inputs;

/// <summary>When a file was last modified, which is all that make goes by.</summary>
public sealed class TimeSense(IDisk disk) : Sense((byte)SenseTag.Time)
{
    public override Reading Read(string name, Reading last) =>
        disk.Stat(name, followLink: true) is { Kind: not FileKind.Absent } status
            ? new Reading(new Digest((ulong)status.Modified, High: 1))
            : default;
}
