using System.Globalization;

namespace Incr.Build;

/// <summary>What is at an output's path, as far as its removal goes.</summary>
internal enum Standing
{
    Absent,
    AsLeft,
    HalfWritten,
    Edited,
    Foreign,
    Immovable,
}

/// <summary>A path that has been cleared for a command.</summary>
/// <param name="Entry">As marked.</param>
/// <param name="Lent">Where a foreign file waits, to come back if the command fails.</param>
internal readonly record struct ClearedOutput(LedgerEntry Entry, (string Path, Digest Digest)? Lent);

/// <summary>The only code that removes or moves files. What incr did not leave there itself, it saves first.</summary>
internal sealed class OutputKeeper(BuildHost host, Senses senses, Ledger ledger)
{
    private readonly IDisk disk = host.Disk;

    public Standing StandingOf(string path)
    {
        var kind = disk.Stat(path, followLink: false).Kind;
        return (kind, ledger.Find(path)) switch
        {
            (FileKind.Absent, _) => Standing.Absent,
            (FileKind.Special, _) or (FileKind.Folder, { Origin: Origin.Kept or Origin.Scaffold }) =>
                Standing.Immovable,
            (_, { IsMarked: true }) => Standing.HalfWritten,
            (_, { Left: var left }) when left != default => left == ContentOf(path, kind)
                ? Standing.AsLeft
                : Standing.Edited,
            (FileKind.Folder, _) => Standing.Immovable,
            _ => Standing.Foreign,
        };
    }

    /// <summary>Marks the paths, and leaves each as a clean build would find it, in a folder that exists.</summary>
    public void Clear(IReadOnlyList<string> paths, List<ClearedOutput> cleared)
    {
        var standings = paths.Select(StandingOf).ToArray();
        var marks = paths.Select((path, i) => Mark(path, standings[i])).ToArray();
        ledger.Write(marks);
        for (var i = 0; i < paths.Count; i++)
            cleared.Add(new ClearedOutput(marks[i], Vacate(paths[i], standings[i])));

        // Not for a depfile inside an output folder: the command makes that folder.
        foreach (
            var path in paths.Where(path => !paths.Any(other => other != path && Paths.Within(other, path) is not null))
        )
        {
            CreateFolders(Paths.FolderOf(path));
        }
    }

    public void CreateFolders(string folder)
    {
        foreach (var created in disk.CreateFolders(folder))
            ledger.Write(new LedgerEntry(created, Origin.Scaffold));
    }

    /// <summary>After a success: the outputs are incr's own.</summary>
    public void Keep(List<ClearedOutput> cleared, IReadOnlyList<MadeOutput> made, Digest key, TimeSpan duration)
    {
        ledger.Write([
            .. cleared.Select(
                (output, i) =>
                    output.Entry with
                    {
                        IsMarked = false,
                        Left = made[i].Reading.Digest,
                        Modified = made[i].Status.Modified,
                        Key = key,
                        Duration = duration,
                    }
            ),
        ]);

        foreach (var ((entry, lent), output) in cleared.Zip(made))
        {
            if (lent?.Digest == output.Reading.Digest)
            {
                DeleteSaved(lent.Value.Path);
            }
            else if (lent is var (copy, _))
            {
                host.Report(
                    new Warning($"replaced '{entry.Path}', which incr did not make; the old one is saved as {copy}")
                );
            }
        }
    }

    /// <summary>
    /// After a failure: nothing that the command wrote stays, and what was there before incr comes back.
    /// </summary>
    public void Discard(List<ClearedOutput> cleared)
    {
        foreach (var (entry, lent) in cleared)
        {
            if (entry.Origin != Origin.Kept)
                disk.DeleteTree(entry.Path);
            if (lent is var (copy, _))
            {
                disk.Move(copy, entry.Path);
                DeleteSaved(copy);
            }

            ledger.Write(entry with { IsMarked = false });
        }

        cleared.Clear();
    }

    /// <summary>Removes an output if it is as its command left it.</summary>
    public bool TryRemove(LedgerEntry entry)
    {
        var standing = StandingOf(entry.Path);
        if (standing == Standing.Edited)
            host.Report(new Warning($"kept '{entry.Path}', which has been edited since incr made it"));
        if (standing is not (Standing.AsLeft or Standing.HalfWritten))
            return false;
        Vacate(entry.Path, standing);
        ledger.Write(entry with { IsMarked = false, Left = default });
        return true;
    }

    private LedgerEntry Mark(string path, Standing standing)
    {
        var earlier = ledger.Find(path) ?? new LedgerEntry(path, Origin.Created);
        var origin =
            standing == Standing.Immovable ? Origin.Kept
            : standing == Standing.Foreign || earlier.Origin == Origin.Replaced ? Origin.Replaced
            : Origin.Created;
        return earlier with { Origin = origin, IsMarked = true, Left = default };
    }

    private (string Path, Digest Digest)? Vacate(string path, Standing standing)
    {
        switch (standing)
        {
            case Standing.AsLeft:
                disk.DeleteTree(path);
                break;
            case Standing.HalfWritten:
                // Almost surely worthless, but nothing says that nobody has written to it since.
                SetAside(path);
                break;
            case Standing.Edited:
                host.Report(
                    new Warning($"'{path}' was edited after incr made it; the edited copy is saved as {SetAside(path)}")
                );
                break;
            case Standing.Foreign:
                var content = ContentOf(path, disk.Stat(path, followLink: false).Kind);
                return (SetAside(path), content);
        }

        return null;
    }

    /// <summary>Read afresh, since a removal may follow.</summary>
    private Digest ContentOf(string path, FileKind kind) =>
        senses.World.ObserveAfresh(senses.Output(path, kind)).Digest;

    private string SetAside(string path)
    {
        var time = DateTime.UnixEpoch.AddTicks(disk.Clock.Now / TimeSpan.NanosecondsPerTick);
        var folder = $"{IStore.Folder}/saved/{time.ToString("yyyyMMdd-HHmmss", CultureInfo.InvariantCulture)}";
        var inner = string.Join(
            '/',
            path.Split('/', StringSplitOptions.RemoveEmptyEntries).Select(part => part == ".." ? "__" : part)
        );
        var copy = $"{folder}/{inner}";
        for (var n = 2; disk.Stat(copy, followLink: false).Kind != FileKind.Absent; n++)
            copy = $"{folder}-{n}/{inner}";
        disk.CreateFolders(Paths.FolderOf(copy));
        disk.Move(path, copy);
        return copy;
    }

    private void DeleteSaved(string copy)
    {
        disk.DeleteTree(copy);
        foreach (var folder in Paths.FoldersAbove(copy))
        {
            if (!disk.TryDeleteFolder(folder))
                break;
        }
    }
}
