namespace Incr.Actions.Reporting;

/// <summary>How much a build has used the shared cache and remote execution.</summary>
/// <param name="Shared">Results that were restored from the shared cache.</param>
/// <param name="Remote">Commands that ran on the remote execution service.</param>
/// <param name="Downloaded">In bytes.</param>
/// <param name="Uploaded">In bytes.</param>
public readonly record struct RemoteTraffic(long Shared = 0, long Remote = 0, long Downloaded = 0, long Uploaded = 0)
{
    public static RemoteTraffic Read(ByteReader bytes) =>
        new(bytes.ReadNumber(), bytes.ReadNumber(), bytes.ReadNumber(), bytes.ReadNumber());

    public RemoteTraffic Plus(RemoteTraffic other, int times = 1) =>
        new(
            Shared + (times * other.Shared),
            Remote + (times * other.Remote),
            Downloaded + (times * other.Downloaded),
            Uploaded + (times * other.Uploaded)
        );

    public void Write(ByteWriter bytes) => Array.ForEach([Shared, Remote, Downloaded, Uploaded], bytes.WriteNumber);
}
