namespace Incr.Makefile.Tracking;

/// <summary>Senses a Makefile's content less its comments, so that a new comment makes nothing stale.</summary>
internal sealed class MakefileSense(IDisk disk, ContentHasher hasher) : Sense((byte)SenseTag.Makefile)
{
    public override Reading Read(string name, Reading last)
    {
        var whole = hasher.Read(name, last, followLinks: true);
        try
        {
            return whole != last && whole.Digest != default && disk.ReadAll(name, Array.MaxLength) is { } bytes
                ? whole with { Digest = CommentFilter.DigestWithout(bytes) }
                : whole;
        }
        catch (IOException)
        {
            return new Reading(Digest.Unique());
        }
    }
}
