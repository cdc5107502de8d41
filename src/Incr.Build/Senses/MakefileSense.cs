namespace Incr.Build;

/// <summary>A Makefile less its comments, so that a new one makes nothing stale and has nothing read.</summary>
internal sealed class MakefileSense(IDisk disk, ContentHasher hasher, IMakefile? makefile) : Sense((byte)SenseTag.Makefile)
{
    public override Reading Read(string name, Reading last)
    {
        var whole = hasher.Read(name, last, followLinks: true);
        try
        {
            return whole == last || whole.Digest == default || makefile is null ? whole
                : disk.ReadAll(name, Array.MaxLength) is { } bytes ? whole with { Digest = makefile.GistOf(bytes) }
                : whole;
        }
        catch (IOException)
        {
            return new Reading(Digest.Unique());
        }
    }
}
