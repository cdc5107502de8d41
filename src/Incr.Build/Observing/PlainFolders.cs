using System.Collections.Concurrent;

namespace Incr.Build;

/// <summary>
/// The folders that commands have reached through no link. Each command would otherwise walk to the same headers anew,
/// for a tenth of the cost of observing it. They serve only to name a file that is read. So if one has since become a
/// link unseen, the file just has a second name, under which its content still counts. Safe on any thread.
/// </summary>
internal sealed class PlainFolders
{
    /// <summary>For each absolute path, <see cref="Spot.IsNear"/>.</summary>
    private ConcurrentDictionary<string, bool>? known;

    public void Add(Spot folder) => LazyInitializer.EnsureInitialized(ref known, () => [])[folder.Real] = folder.IsNear;

    /// <summary>Whether a path lies directly in one of them.</summary>
    public bool Hold(string path, out bool isNear)
    {
        isNear = false;
        var folder = path.AsSpan(0, path.LastIndexOf('/'));
        return known?.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(folder, out isNear) == true;
    }

    /// <summary>Some folder may have gone.</summary>
    public void Forget() => known = null;
}
