namespace Incr.Actions.Observing;

/// <summary>
/// Once a command has ended, asks of each path that it touched what it left there and what it rests on.
/// </summary>
public sealed class FootprintReader(Footprint footprint, BuildAction action, IDisk disk, Senses senses)
{
    private const Access Replaces = Access.Drops | Access.MovesTo;

    private readonly IgnoredPaths ignored = action.IgnoredPaths!;
    private readonly Observation seen = new()
    {
        Gap = footprint.Gap,
        RunsBuild = footprint.Programs.AreABuild,
        ProgramTraits = footprint.Programs.Traits,
    };

    /// <summary>
    /// What has been renamed. If it is a folder, what was seen within it was seen under a passing name.
    /// </summary>
    private readonly HashSet<string> moved = [];

    /// <summary>gcc has make run the parts of a link, and make lists each folder that it looks into.</summary>
    private readonly bool listsInVain =
        footprint.Programs.HasMakeForLink && footprint.Programs.Traits.Has(ProgramTraits.Builds);

    private enum Effect
    {
        Unchanged,

        /// <summary>The command made it, and it is gone again.</summary>
        Scratch,

        Changed,
    }

    public Observation Read()
    {
        foreach (var use in footprint.Touches)
        {
            if (use.Has(Access.Changes))
                seen.Rewritten.Add(use.Name);
            if (use.Has(Replaces) && !use.Has(Access.TakesIn))
                seen.Overwritten.Add(use.Name);
        }

        seen.HoldsFileTimes = footprint.Touches.Any(IsPrecompiledByClang);
        seen.HasInheritedMode = footprint.Touches.Any(HasInheritedMode);

        var counts = footprint
            .Touches.Where(use => use.Before.Kind != FileKind.Special && !footprint.IsDeclaredOutput(use.Name))
            .ToLookup(use => !ignored.Covers(use.Real));
        seen.HasConsumedOther = counts[false].Any(IsConsumed);
        seen.HasUsedUpOther = counts[false].Any(use => IsConsumed(use) && !Leaves(use));

        // Changes go first, and each folder before what it holds.
        var isChanged = counts[true].ToLookup(use => use.Has(Access.Changes));
        foreach (var use in isChanged[true].OrderBy(use => use.Real, StringComparer.Ordinal).Concat(isChanged[false]))
        {
            if (!Paths.IsAtOrBeneathAny(use.Real, moved))
                Take(use);
        }

        seen.Inputs.AddRange(footprint.Tools.Select(name => new SeenInput(new(PathAspect.Tool, name))));

        seen.Words.UnionWith(footprint.Programs.Words);

        // From a working folder outside, the way back to the project's neighbours cannot be told from any other. And a
        // program that is built with --coverage counts into the folder that it was built in.
        if (
            counts[true].Any(use => use.Has(Access.Enters) && Paths.Within("..", use.Name) is not null)
            || action.Outputs.Concat(seen.Effects.Select(effect => effect.Path)).Any(HoldsRoot)
        )
        {
            seen.Inputs.Add(new(new ObservedPath(PathAspect.Root, "")));
        }
        return seen;
    }

    /// <summary>For an ignored path. A cache outside the project reads and removes its files all the time.</summary>
    private static bool IsConsumed(PathUse use) =>
        use.Before.Kind != FileKind.Absent
        && (use.Has(Access.MovesFrom) || (use.IsInProject && use.Has(Access.Reads) && use.Has(Access.Drops)));

    private static WriteKind AlterationOf(PathUse use) =>
        use.Before.Kind != FileKind.Absent && use.Has(Access.TakesIn) ? WriteKind.Reworked
        : use.Has(Replaces) || (use.Before.Kind == FileKind.Absent && !use.Has(Access.Appends))
            ? WriteKind.Written
        : WriteKind.Extended;

    private void Take(PathUse use)
    {
        var fate = use.Has(Access.Changes) ? FateOf(use) : Effect.Unchanged;
        if (fate != Effect.Unchanged && use.Has(Access.MovesFrom | Access.MovesTo))
            moved.Add(use.Real);
        if (use.IsInProject && use.Has(Uses.Removed) && !Leaves(use))
            seen.Removed.Add(use.Name);
        if (use.Has(Uses.Removed) && !use.Has(Access.Brings))
            seen.Tidied.Add(Paths.FolderOf(use.Name));

        // git refreshes its index whenever it is asked about the work tree.
        if (fate == Effect.Changed && use.Real.EndsWith("/.git/index", StringComparison.Ordinal))
            seen.Inputs.Add(new(new ObservedPath(PathAspect.Content, use.Name)));
        else if (fate == Effect.Changed)
            TakeChange(use, AlterationOf(use));
        else if (fate == Effect.Unchanged)
            TakeInput(use);
    }

    private Effect FateOf(PathUse use)
    {
        var now = disk.Stat(use.Real, followLink: false);
        var isSame = (use.Before.Kind, now.Kind) switch
        {
            (FileKind.Absent, _) => !use.Has(Access.Brings),
            (FileKind.File, FileKind.File) => !(use.Has(Access.Writes) && use.Has(Access.Drops))
                && use.IsStillThere(now, () => senses.Hasher.Read(use.Real, default, followLinks: false).Digest),
            (FileKind.Link, FileKind.Link) => !use.Has(Replaces),
            (FileKind.Folder, FileKind.Folder) => now.Inode == use.Before.Inode,
            _ => false,
        };
        return isSame ? Effect.Unchanged
            : use.Before.Kind == FileKind.Absent && now.Kind is FileKind.Absent or FileKind.Special ? Effect.Scratch
            : Effect.Changed;
    }

    private void TakeInput(PathUse use)
    {
        var isFile = use.Before.Kind == FileKind.File;
        if (use.Has(Uses.Code) && footprint.Programs.Find(IgnoresVariables) is null)
            seen.Code.Add(use.Name);
        if (use.Has(Access.Restamps) && HasOtherModeOrOwner(use))
        {
            seen.Changes.Add(use);
            seen.HasOtherEffects = true;
        }

        // The system's files keep their times from one installation to the next, or else their content changes too.
        var isNear = !Path.IsPathRooted(use.Name);
        var usesStatus =
            use.Has(Uses.Status)
            && (!use.Has(Access.TakesIn) || footprint.Programs.Traits.Has(ProgramTraits.UsesFileStatus));
        if (isFile && isNear && (usesStatus || (seen.HoldsFileTimes && use.Has(Access.TakesIn))))
            Add(PathAspect.Status);
        else if (isFile && isNear && use.Has(Uses.Mode))
            Add(PathAspect.Presence);

        if (footprint.IsDeclaredInput(use.Name))
            return;
        if (use.Entries is not null && !listsInVain)
            Add(PathAspect.Entries);

        var isAskedAbout =
            use.Has(Access.Looks) || (use.Has(Access.Creates | Access.Restamps) && !use.Has(Access.Writes));
        if (isFile && use.Has(Access.TakesIn))
            Add(PathAspect.Content);
        else if (isFile && use.Has(Access.Stats) && isNear)
            Add(PathAspect.Emptiness);
        else if (IsEnsured(use))
            seen.Effects.Add(EffectOf(use, WriteKind.Written));
        else if (isAskedAbout && !IsAlwaysThere(use))
            Add(PathAspect.Presence);

        void Add(PathAspect aspect) => seen.Inputs.Add(new(new ObservedPath(aspect, use.Name), use));

        bool IgnoresVariables(ProgramRun run) => run.File == use && run.Traits.Has(ProgramTraits.IgnoresVariables);
    }

    private bool HoldsRoot(string output)
    {
        try
        {
            if (disk.Stat(output, followLink: false) is not { Kind: FileKind.File, Size: > 0 })
                return false;
            using var stream = disk.OpenRead(output);
            return Copying.Copy(stream, Stream.Null, [ByteText.Encode(disk.Root)]).HasSought;
        }
        catch (IOException)
        {
            return false;
        }
    }

    private bool HasOtherModeOrOwner(PathUse use) =>
        disk.Stat(use.Real, followLink: false) is var now
        && (now.Mode, now.User, now.Group) != (use.Before.Mode, use.Before.User, use.Before.Group);

    /// <summary>clang writes the time of each header into it, and refuses it once one of those has changed.</summary>
    private bool IsPrecompiledByClang(PathUse use) =>
        use.Has(Uses.WrittenByToolchain) && use.IsInProject && disk.StartsWith(use.Real, "CPCH"u8);

    /// <summary>
    /// A file that is written in place keeps the permissions that it had, which a clean build would not give.
    /// </summary>
    private bool HasInheritedMode(PathUse use) =>
        use.Before.Kind == FileKind.File
        && use.Has(Access.Writes)
        && !use.Has(Uses.Removed)
        && !use.Has(Access.MovesTo)
        && use.Before.Mode != Modes.Usual(use.Before.IsExecutable, disk.Umask);

    /// <summary>
    /// Each recipe of a Makefile makes the folders that it needs, and which comes first is chance. So one that was
    /// there already is no input, but something to see to when the run is restored.
    /// </summary>
    private bool IsEnsured(PathUse use) =>
        !action.Policy.RemovesOldOutputs
        && use is { Before.Kind: FileKind.Folder, IsInProject: true, Entries: null }
        && use.Has(Access.Creates)
        && !IsAlwaysThere(use);

    private bool IsAlwaysThere(PathUse use) =>
        use.Before.Kind == FileKind.Folder
        && (
            Paths.Within(use.Real, disk.Root) is not null
            || action.Written.Append(action.Folder).Any(path => Paths.Within(use.Name, path) is not null)
        );

    private void TakeChange(PathUse use, WriteKind how)
    {
        var (isDeclared, isReworked) = (footprint.IsDeclaredInput(use.Name), how == WriteKind.Reworked);

        // Whichever recipe comes first makes the folders that all their targets lie in.
        if (action.Written.Any(path => Paths.Within(use.Name, path) is not null))
            return;

        seen.Changes.Add(use);

        // What it read is gone, but a change to what it left there has to count.
        if (isReworked && !isDeclared && use.Before.Kind == FileKind.File && Leaves(use))
            seen.Inputs.Add(new(new ObservedPath(PathAspect.Content, use.Name)));

        if (use.IsInProject && !(isDeclared && use.Before.Kind != FileKind.Absent))
        {
            AddEffect(EffectOf(use, how), moved.Contains(use.Real));
            return;
        }

        seen.HasOtherEffects |= isReworked || !use.IsScratchFolder(ignored, disk);
        seen.HasConsumedOther |= isReworked;
        seen.HasUsedUpOther |= isReworked && !Leaves(use);
    }

    private SideEffect EffectOf(PathUse use, WriteKind how) =>
        SideEffect.Of(use.Name, how, disk, senses) with { Before = use.Before, WasTestedFor = use.WasTestedFor };

    private bool Leaves(PathUse use) => disk.Stat(use.Real, followLink: false).Kind is FileKind.File or FileKind.Link;

    private void AddEffect(SideEffect effect, bool withTree)
    {
        seen.Effects.Add(effect);
        foreach (var entry in withTree && effect.Kind == FileKind.Folder ? disk.ListIfAllowed(effect.Path) : [])
        {
            var inner = Paths.Join(effect.Path, entry.Name);
            if (entry.Kind != FileKind.Special && !footprint.IsDeclaredOutput(inner))
                AddEffect(SideEffect.Of(inner, effect.How, disk, senses) with { Before = effect.Before }, withTree);
        }
    }
}
