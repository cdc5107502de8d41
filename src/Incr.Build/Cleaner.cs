namespace Incr.Build;

/// <summary>Removes what incr made.</summary>
public sealed class Cleaner(BuildHost host, RuleRequest request)
{
    private readonly Session session = new(host, request, new BuildOptions());

    /// <param name="goals">Whose outputs to remove, with those of all they need; none for everything.</param>
    /// <param name="isDryRun">Remove nothing.</param>
    /// <returns>The paths removed; null after an error.</returns>
    public IReadOnlyList<string>? Clean(IReadOnlyList<string> goals, bool isDryRun)
    {
        var entries = (
            session.Making is not null ? RecordedFor(goals)
            : goals.Count == 0 ? session.Ledger.All
            : EntriesFor(goals)
        )
            .OrderBy(entry => entry.Path, ByteText.Order)
            .ToList();
        if (session.Diagnostics.HasFailed)
            return null;

        var (removed, kept) = (new List<string>(), new List<LedgerEntry>());

        // A source that a command has rewritten is nothing that incr made.
        foreach (var entry in entries.Where(entry => entry is not { Origin: OutputOrigin.Replaced, IsShared: true }))
        {
            var status = session.Outputs.StatusOf(entry.Path);
            if (status == OutputStatus.Edited)
                host.Report(new Warning($"kept '{entry.Path}', which has been edited since incr made it"));
            else if (status == OutputStatus.AsLeft && entry.Origin is OutputOrigin.Replaced or OutputOrigin.Kept)
                kept.Add(entry);
            else if (status is OutputStatus.AsLeft or OutputStatus.HalfWritten && (isDryRun || TryRemove(entry.Path)))
                removed.Add(entry.Path);
        }

        if (kept is [var first, ..])
        {
            var more = kept.Count > 1 ? $" and {kept.Count - 1} more" : "";
            var cause = first.Owner is null
                ? "there before incr made it"
                : "made over or from a file that incr did not make";
            host.Report(new Warning($"kept '{first.Path}'{more}: {cause}"));
        }

        if (!isDryRun)
        {
            session.Outputs.RemoveEmptyFolders(
                entries.SelectMany(entry =>
                    entry.Owner is null ? Paths.FoldersAbove(entry.Path) : Paths.WithFoldersAbove(entry.Path)
                )
            );
            session.Ledger.Compact(isForced: false);
        }

        return session.Diagnostics.HasFailed ? null : removed;
    }

    private bool TryRemove(string path)
    {
        try
        {
            return session.Locks.IfFree(path, () => session.Outputs.TryRemove(path));
        }
        catch (IOException error)
        {
            session.Diagnostics.Fail(new BuildException(error.Message));
            return false;
        }
    }

    /// <summary>
    /// For a Makefile, whose rules cannot be followed without building: the targets, and what each was made from.
    /// Without any, all in the Makefile's folder.
    /// </summary>
    private IEnumerable<LedgerEntry> RecordedFor(IReadOnlyList<string> targets)
    {
        var ledger = session.Ledger;
        if (targets is [])
        {
            return ledger.All.Where(entry =>
                request.StartFolder == "" || Paths.Within(request.StartFolder, entry.Owner ?? entry.Path) is not null
            );
        }

        var pending = new Stack<string>(
            targets.Select(target => session.Senses.Locations.Tidy(Paths.Join(request.StartFolder, target)))
        );
        var made = new HashSet<string>();
        while (pending.TryPop(out var path))
        {
            if (ledger.Find(path) is not { } entry || !made.Add(entry.Owner ?? path))
                continue;
            foreach (
                var fact in session
                    .SingleCache.Find(entry.Key)
                    ?.Facts.Where(fact => fact.Subject.Sense == session.Senses.Files)
                    ?? []
            )
            {
                pending.Push(fact.Name);
            }
        }

        return ledger.All.Where(entry => made.Contains(entry.Owner ?? entry.Path));
    }

    /// <summary>A goal that is a plain folder stands for the outputs within it.</summary>
    private IEnumerable<LedgerEntry> EntriesFor(IReadOnlyList<string> goals)
    {
        var outputs = session.Survey(goals, witness: null).Outputs.ToHashSet();
        var folders = goals
            .Select(goal => session.Senses.Locations.Resolve(Paths.Join(request.StartFolder, goal)).Name)
            .ToHashSet();
        folders.ExceptWith(session.Rules?.Names ?? []);
        return session.Ledger.All.Where(entry =>
            outputs.Contains(entry.Owner ?? entry.Path)
            || Paths.FoldersAbove(entry.Path).Append("").Any(folders.Contains)
        );
    }
}
