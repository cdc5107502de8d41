namespace Incr.Storage;

/// <summary>
/// Brings a store of format 6 up to date, by renaming the files that a Makefile's <c>find . -name '*.db'</c> or
/// <c>'*.c'</c> would match. The records stay as they are. It may be cut short and run again. Call it only under an
/// exclusive <see cref="Lease"/>.
/// </summary>
internal static class Migration
{
    public const string Data = "database",
        DataLog = "database-log",
        OldData = "store.db",
        OldDataLog = "store-log.db";

    public static void Run(IDisk project)
    {
        Rename(OldDataLog, DataLog);
        Rename(OldData, Data);
        var saved = InStore("saved");
        foreach (var second in project.List(saved))
            SavedNames.Apply(project, Paths.Join(saved, second.Name), sparesSaved: true);

        string InStore(string name) => Paths.Join(project.StoreFolder, name);

        void Rename(string from, string to)
        {
            if (project.Has(InStore(from)))
                project.Move(InStore(from), InStore(to));
        }
    }
}
