namespace Incr.Build;

/// <summary>
/// A Makefile was not written for a tool that removes old outputs, or that runs a recipe which make would leave. So
/// what incr would cost its user by either waits here until the recipe has ended, and is saved if it has not been made
/// anew.
/// </summary>
internal sealed class Safekeeping(Session session, Job job)
{
    private string Folder => $"{disk.StoreFolder}/aside";

    private readonly IDisk disk = session.Host.Disk;
    private readonly List<(LedgerEntry Entry, string Copy)> removed = [];
    private readonly Dictionary<string, string> destroyed = [];

    /// <summary>Takes away the old outputs that could not simply be compiled again.</summary>
    public void TakeAway(IEnumerable<string> paths)
    {
        foreach (var path in paths.Where(path => disk.MayBeHandiwork(path)))
        {
            if (session.Outputs.StandingOf(path) != Standing.AsLeft)
                continue;
            var (entry, copy) = (session.Ledger.Find(path)!, NewPlace());
            try
            {
                disk.Move(path, copy);
                removed.Add((entry, copy));
            }
            catch (IOException)
            {
                // It lies on another file system, or in a folder that is read-only.
            }
        }
    }

    /// <summary>On the worker: the command is about to remove or replace a file of the project.</summary>
    public void BeforeLossOf(string path)
    {
        if (!job.Command.Terms!.MayDoMoreThanMake || destroyed.ContainsKey(path))
            return;
        try
        {
            if (!disk.MayBeHandiwork(path))
                return;
            var copy = NewPlace();
            disk.CopyFile(path, copy);
            destroyed[path] = copy;
        }
        catch (IOException)
        {
            // What cannot be read cannot be saved.
        }
    }

    /// <summary>Call it when the command has ended, before the ledger hears of that.</summary>
    public void SaveWhatWasLost()
    {
        var lost = destroyed.ToLookup(each => IsLoss(each.Key, each.Value), each => (each.Key, each.Value));
        Save([.. lost[true]], "was run where make would have done less, and removed or replaced");
        foreach (var (_, copy) in lost[false])
            disk.Delete(copy);
        destroyed.Clear();
    }

    /// <summary>Call it last. After a failure, what has not been made anew comes back.</summary>
    public void End(bool hasSucceeded)
    {
        var isGone = removed.ToLookup(each => !disk.Has(each.Entry.Path));
        foreach (var (_, copy) in isGone[false])
            disk.Delete(copy);
        foreach (var (entry, copy) in hasSucceeded ? [] : isGone[true])
        {
            disk.CreateFolders(Paths.FolderOf(entry.Path));
            disk.Move(copy, entry.Path);
            session.Ledger.Write(entry);
            session.Senses.World.Forget();
        }

        if (hasSucceeded)
            Save([.. isGone[true].Select(each => (each.Entry.Path, each.Copy))], "no longer makes");
        removed.Clear();
    }

    private string NewPlace()
    {
        disk.CreateFolders(Folder);
        return $"{Folder}/{Digest.Unique()}";
    }

    /// <summary>
    /// A file that a command made from one that is gone, as <c>sed -i.bak</c> does, may be the only copy.
    /// </summary>
    private bool IsLoss(string path, string copy)
    {
        var (old, entry) = (Hash(copy), session.Ledger.Find(path));
        var canBeMadeAgain =
            entry?.Left == old && (entry.Origin == Origin.Created || !job.Command.Terms!.AsksWhatIsNew);
        return old != Hash(path) && !canBeMadeAgain && !job.Backups.Exists(backup => backup.File == path);
    }

    private Digest Hash(string path) => session.Senses.Hasher.Read(path, default, followLinks: false).Digest;

    private void Save(List<(string Path, string Copy)> files, string deed)
    {
        var saved = new SavedFiles(disk);
        if (files.ConvertAll(file => saved.Save(file.Copy, saved.PlaceFor(file.Path))) is not [var place, ..])
            return;
        var more = files.Count > 1 ? $", and {files.Count - 1} more with it" : "";
        session.Host.Report(
            new Warning($"the recipe for '{job.Command.Target}' {deed} '{files[0].Path}'; it is saved as {place}{more}")
        );
    }
}
