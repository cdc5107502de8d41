namespace Incr.Host.Files;

/// <summary>Reports changes within folders, but not within their subfolders. Paths are absolute.</summary>
public interface IWatcher : IDisposable
{
    /// <param name="folder">A path that goes through no link.</param>
    /// <param name="doubt">Set to a warning, with cause and remedy, if changes there may go unreported.</param>
    /// <returns>False if it is not a folder.</returns>
    bool Watch(string folder, out string? doubt);

    void Unwatch(string folder);

    /// <summary>Returns the events so far, including all those of commands that have ended. It never waits.</summary>
    List<FolderEvent> Take();

    /// <returns>Whether there is something to take. An interruption ends the wait too.</returns>
    bool Wait(TimeSpan patience);
}

public enum FolderEventKind
{
    Appeared,

    /// <summary>The file appeared complete, as by a rename.</summary>
    Arrived,

    Vanished,

    /// <summary>The file was written to, and the writer may not be done.</summary>
    Written,

    /// <summary>A writer has closed the file, or its attributes changed.</summary>
    Changed,

    /// <summary>The folder itself is gone, or has been moved.</summary>
    FolderLost,

    /// <summary>Events have been dropped, in any folder.</summary>
    Overflow,
}

public readonly record struct FolderEvent(string Folder, string Name, FolderEventKind What, bool IsFolder = false);
