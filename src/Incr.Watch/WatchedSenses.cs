namespace Incr.Watch;

/// <summary>What each sense looks at on the disk. A watch follows no sense that is missing here.</summary>
internal static class WatchedSenses
{
    public static bool IsOfContent(Sense sense) =>
        TagOf(sense) is SenseTag.File or SenseTag.Unfollowed or SenseTag.Makefile;

    /// <summary>Whether it looks at what a link leads to, or into a folder.</summary>
    public static bool MayLookFurther(Sense sense) => IsOfContent(sense) || TagOf(sense) == SenseTag.Time;

    /// <summary>Whether it looks at what is at one path.</summary>
    public static bool IsOfEntry(Sense sense) =>
        MayLookFurther(sense) || TagOf(sense) is SenseTag.Presence or SenseTag.Status or SenseTag.Untouched;

    public static bool IsOnDisk(Sense sense) =>
        IsOfEntry(sense)
        || TagOf(sense)
            is SenseTag.Fingerprint
                or SenseTag.Location
                or SenseTag.Listing
                or SenseTag.Entries
                or SenseTag.Tool;

    private static SenseTag TagOf(Sense sense) => (SenseTag)sense.Tag;
}
