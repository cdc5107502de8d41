namespace Incr.Actions.Observing;

/// <summary>
/// Checks that a run has left each path as it found it, and gives facts for what it found. Its output may show anything
/// that it saw, so these are stricter than a record's: every path counts, and every name in a listing.
/// </summary>
/// <param name="traits">Those of all the run's programs and scripts.</param>
internal sealed class IdlePaths(AccessLog log, ProgramTraits traits, Senses senses)
{
    private static readonly HashSet<string> Unchanging =
    [
        .. "null zero tty urandom random stdout stderr".Split(' ').Select(name => $"/dev/{name}"),
        "/proc",
        "/sys",
    ];

    /// <summary>The paths that the run created and removed again.</summary>
    public HashSet<string> Scratch { get; } =
    [
        .. from use in log.PathUses
        where use.Before.Kind == FileKind.Absent && use.Has(Access.Brings)
        where senses.Disk.Stat(use.Real, followLink: false).Kind == FileKind.Absent
        select use.Name,
    ];

    public IdleObstacle AddFacts(List<Fact> facts)
    {
        foreach (var use in log.PathUses.Where(Counts))
        {
            if (use.Before.Kind == FileKind.Special && use.Has(Access.Reads | Access.Writes))
                return IdleObstacle.Untrackable;

            // A failed rmdir goes by what the folder holds, which it does not list.
            if (use.Before.Kind == FileKind.Folder && use.Has(Access.Drops) && !IgnoredPaths.IsInToolFolder(use.Name))
                return IdleObstacle.Change;
            if (IgnoredPaths.IsInToolFolder(use.Name) && !Scratch.Contains(use.Name))
                facts.Add(senses.Transient.Of(use.Name));
            else if (!TryAdd(use, facts))
                return use.IsInProject || !use.Has(Access.Changes) ? IdleObstacle.Change : IdleObstacle.Untrackable;
        }

        // A scratch file can be made only while its folder is there, and may be written.
        var holders = Scratch
            .Select(Paths.FolderOf)
            .Distinct()
            .Where(folder => !Paths.IsAtOrBeneathAny(folder, Scratch));
        facts.AddRange(holders.Select(folder => senses.World.Observe(senses.Untouched[folder])));
        return IdleObstacle.None;
    }

    /// <summary>
    /// What lies in a scratch folder does not count, nor does a compiler launcher's cache. The kernel's files are
    /// judged by <see cref="ExternalEffects"/>.
    /// </summary>
    private bool Counts(PathUse use) =>
        !Paths.IsAtOrBeneathAny(Paths.FolderOf(use.Name), Scratch)
        && !Paths.IsAtOrBeneathAny(use.Real, Unchanging)
        && use.Real != "/"
        && !(traits.Has(ProgramTraits.CompilerLauncher) && log.Action.IgnoredPaths!.Covers(use.Real))
        && !(IgnoredPaths.IsStore(use.Name) && !use.Has(Access.Changes));

    /// <returns>False if the run has changed the path, or if something else has.</returns>
    private bool TryAdd(PathUse use, List<Fact> facts)
    {
        var (before, name) = (use.Before, use.Name);
        var now = use.Has(Access.Changes) ? senses.Disk.Stat(use.Real, followLink: false) : before;
        if (before.Kind is FileKind.Absent or FileKind.Link)
            return Add(senses.Presence[name], PresenceSense.DigestOf(before, use.Link));
        if (before.Kind == FileKind.Folder)
        {
            // git and CMake look at a folder only to see that it is one.
            var usesTime = traits.Has(ProgramTraits.UsesFileStatus) && !traits.Has(ProgramTraits.Reports);
            return now.Inode == before.Inode
                && (!use.Has(Access.Restamps) || now == before)
                && !use.HasUnlistedEntries
                && Add(senses.Untouched[name], UntouchedSense.DigestOf(before))
                && (!usesTime || !use.Has(Access.Stats) || Add(senses.Times[name], TimeSense.DigestOf(before)))
                && (use.Entries is null || Add(senses.Listings.AllOf(name), DigestOfListing(use)));
        }

        if (use.Has(UseTraits.WrittenByToolchain) && FileTypes.IsDepfile(name) && use.Content is { } rewritten)
            return Add(senses.Files[name], rewritten);

        // A touch does not show to a run that has only read the file. Files outside are spared being hashed.
        var usesStatus = traits.Has(ProgramTraits.UsesFileStatus | ProgramTraits.Reports) && use.Has(Access.Stats);
        var isOnlyRead = use.Has(Access.TakesIn) && !usesStatus && !use.Has(Access.Changes) && !use.Has(UseTraits.Mode);
        if (!isOnlyRead || !use.IsInProject)
            return Add(senses.Untouched[name], UntouchedSense.DigestOf(before));
        facts.Add(senses.World.Observe(senses.Files[name]));
        return use.IsStillThere(senses.Disk.Stat(use.Real, followLink: false), () => facts[^1].Digest);

        bool Add(Subject subject, Digest then)
        {
            facts.Add(senses.World.Observe(subject));
            return facts[^1].Digest == then;
        }
    }

    private Digest DigestOfListing(PathUse folder)
    {
        var lasting = folder.Entries!.FindAll(entry =>
            GlobListingSense.Matches(GlobListingSense.Everything, entry)
            && !Scratch.Contains(Paths.Join(folder.Name, entry.Name))
        );
        return new Listing(lasting, default).Digest;
    }
}
