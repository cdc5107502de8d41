namespace Incr.Actions.Outputs;

/// <summary>
/// Finds an action's side files in the ledger. A side file is a file or folder in the project that a command writes
/// although its rule does not name it, such as the <c>.dwo</c> beside an object.
/// </summary>
public sealed class SideFiles(Senses senses, Ledger ledger, OutputGuard outputGuard)
{
    /// <summary>The side files and folders that no other command or earlier content has a part in.</summary>
    public List<LedgerEntry> OwnOf(BuildAction action) =>
        AllOf(action).FindAll(entry => !entry.IsShared && (entry.IsLive || entry.Origin == OutputOrigin.ParentFolder));

    /// <summary>The paths in <see cref="OwnOf"/> that are no folders.</summary>
    public IEnumerable<string> OwnFilesOf(BuildAction action) =>
        OwnOf(action).Where(entry => entry.IsLive).Select(entry => entry.Path);

    /// <summary>Finds a side file that has been changed since the run, as a database is once it is used.</summary>
    public string? FindEdited(BuildAction action) =>
        OwnFilesOf(action).FirstOrDefault(path => outputGuard.StatusOf(path) == OutputStatus.Edited);

    /// <summary>Every side file that the action has written, except logs and sources that it only rewrites.</summary>
    public List<LedgerEntry> AllOf(BuildAction action) =>
        [
            .. ledger
                .SideFilesOf(action.LedgerName)
                .Where(entry => !entry.IsShared || entry.Versions.Any(version => version.Writer == action.LedgerName))
                .Where(entry => action.IgnoredPaths?.Covers(Paths.Join(senses.Disk.Root, entry.Path)) != true),
        ];

    /// <summary>
    /// The edited side files that the ledger knows only under another path. Once a target's folder is replaced by a
    /// link, its command has a new ledger name, and the side files are listed under the old.
    /// </summary>
    public IEnumerable<string> EditedSinceMoving(BuildAction action) =>
        senses
            .Locations.OtherSpellingsOf(action.LedgerName)
            .SelectMany(ledger.SideFilesOf)
            .Where(entry => entry.IsLive && MayBeUserEdited(entry.Path))
            .Select(entry => senses.Locations.Canonical(step: null, entry.Path))
            .Where(path => ledger.Find(path) is null);

    public bool MayBeUserEdited(string path) =>
        senses.Disk.Stat(path, followLink: false).Kind == FileKind.File
        && outputGuard.StatusOf(path) is OutputStatus.Edited or OutputStatus.Foreign;
}
