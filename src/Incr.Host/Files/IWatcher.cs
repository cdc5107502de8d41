namespace Incr.Host.Files;

/// <summary>Tells of changes within folders, each by itself and not its tree. Paths are absolute.</summary>
public interface IWatcher : IDisposable
{
    /// <param name="folder">Through no link.</param>
    /// <param name="doubt">If its changes may go untold: why, and the remedy.</param>
    /// <returns>False if it is not a folder.</returns>
    bool Watch(string folder, out string? doubt);

    void Unwatch(string folder);

    /// <summary>
    /// All that has happened so far, including whatever a command that has ended did. It never waits.
    /// </summary>
    List<FolderEvent> Take();

    /// <returns>Whether there is something to take. An interruption ends the wait too.</returns>
    bool Wait(TimeSpan patience);
}

public enum FolderEventKind
{
    Appeared,

    /// <summary>It appeared whole, as by a rename.</summary>
    Arrived,

    Vanished,

    /// <summary>It was written to, and may be again.</summary>
    Written,

    /// <summary>A writer has closed it, or its attributes changed.</summary>
    Changed,

    /// <summary>The folder itself is gone, or has been moved.</summary>
    FolderLost,

    /// <summary>Events have been dropped, in any folder.</summary>
    Overflow,
}

public readonly record struct FolderEvent(string Folder, string Name, FolderEventKind What, bool IsFolder = false);
