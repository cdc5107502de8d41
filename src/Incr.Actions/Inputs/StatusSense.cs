namespace Incr.Actions.Inputs;

/// <summary>What a command learns about a file from <c>stat</c>. The file's content is never read.</summary>
public sealed class StatusSense(IDisk disk) : Sense((byte)SenseTag.Status)
{
    private const char OnlyEmptiness = '\0';

    public static bool IsOfEmptiness(Subject subject) => subject.Name.EndsWith(OnlyEmptiness);

    public static Digest DigestOf(bool isOfEmptiness, in FileStatus status)
    {
        if (status.Kind != FileKind.File)
            return PresenceSense.DigestOf(status, link: null);

        return isOfEmptiness
            ? PresenceSense.DigestOf(status, link: null).With(new(status.Size == 0 ? 0UL : 1, High: 0))
            : Digest.Of(MemoryMarshal.AsBytes([status.Size, status.Modified, status.Mode, status.User, status.Group]));
    }

    /// <summary>The subject for whether a file exists and is empty, regardless of its size and time.</summary>
    public Subject EmptinessOf(string path) => this[path + OnlyEmptiness];

    public override Reading Read(string name, Reading last) =>
        new(DigestOf(name.EndsWith(OnlyEmptiness), disk.Stat(name.TrimEnd(OnlyEmptiness), followLink: false)));
}
