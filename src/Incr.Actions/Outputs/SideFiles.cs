namespace Incr.Actions.Outputs;

/// <summary>Finds the side files of an action: those that it writes although its rule does not name them.</summary>
public sealed class SideFiles(IDisk disk, Senses senses, Ledger ledger, OutputKeeper keeper)
{
    /// <summary>The files and folders that are the work of one run of this command alone.</summary>
    public List<LedgerEntry> OwnOf(BuildAction action) =>
        [
            .. EverOf(action)
                .Where(entry => !entry.IsShared && (entry.IsLive || entry.Origin == OutputOrigin.ParentFolder)),
        ];

    /// <summary>
    /// Every side file that the action has had a hand in, but for a log or a source that it only rewrites.
    /// </summary>
    public List<LedgerEntry> EverOf(BuildAction action) =>
        [
            .. ledger
                .SidesOf(action.LedgerName)
                .Where(entry => !entry.IsShared || entry.Versions.Any(version => version.Writer == action.LedgerName))
                .Where(entry => action.IgnoredPaths?.Covers(Paths.Join(disk.Root, entry.Path)) != true),
        ];

    /// <summary>
    /// Once its target's folder is replaced by a link, a command has a new name, and its side files are known only
    /// under the old.
    /// </summary>
    public IEnumerable<string> EditedSinceMoving(BuildAction action) =>
        senses
            .Locations.OtherSpellingsOf(action.LedgerName)
            .SelectMany(ledger.SidesOf)
            .Where(entry => entry.IsLive && MayBeUserEdited(entry.Path))
            .Select(entry => senses.Locations.Canonical(step: null, entry.Path))
            .Where(path => ledger.Find(path) is null);

    public bool MayBeUserEdited(string path) =>
        disk.Stat(path, followLink: false).Kind == FileKind.File
        && keeper.StatusOf(path) is OutputStatus.Edited or OutputStatus.Foreign;
}
