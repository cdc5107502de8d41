namespace Incr.Actions.Observing;

/// <summary>
/// Turns a finished command's <see cref="AccessLog"/> into an <see cref="Observation"/>. Each path is compared with
/// what was there at the first access, and so turns out to be an input, a change or a scratch file.
/// </summary>
public sealed class AccessAnalyzer(AccessLog accessLog, BuildAction action, Senses senses)
{
    private const Access Replaces = Access.Drops | Access.MovesTo;

    private readonly IDisk disk = senses.Disk;
    private readonly IgnoredPaths ignored = action.IgnoredPaths!;
    private readonly Observation seen = new()
    {
        At = accessLog.At,
        Gap = accessLog.Gap,
        RunsBuild = accessLog.Programs.IncludesBuildTool,
        ProgramTraits = accessLog.Programs.Traits,
        UnusedInputs = accessLog.FindUnusedInputs(),
        FoldersLeft = accessLog.FoldersLeft,
    };

    /// <summary>The renamed paths. Accesses within a renamed folder used a temporary name, and are skipped.</summary>
    private readonly HashSet<string> moved = [];

    /// <summary>gcc's LTO link runs make, which lists each folder that it looks in.</summary>
    private readonly bool ignoresListings =
        accessLog.Programs.HasMakeForLink && accessLog.Programs.Traits.Has(ProgramTraits.Builds);

    private enum NetEffect
    {
        Unchanged,

        /// <summary>The command created the path and removed it again.</summary>
        Scratch,

        Changed,
    }

    public Observation Read()
    {
        foreach (var use in accessLog.PathUses)
        {
            if (use.Has(Access.Changes))
                seen.Rewritten.Add(use.Name);
            if (use.Has(Replaces) && !use.Has(Access.TakesIn))
                seen.Overwritten.Add(use.Name);
            if (use.Has(Replaces) && !use.Has(Access.TakesIn) && !use.Has(UseTraits.Decides | UseTraits.BuildsOn))
                seen.Clobbered.Add(use.Name);
        }

        seen.HoldsFileTimes = accessLog.PathUses.Any(IsPrecompiledByClang);
        seen.HasInheritedMode = accessLog.PathUses.Any(HasInheritedMode);

        var counts = accessLog
            .PathUses.Where(use => use.Before.Kind != FileKind.Special && !accessLog.IsDeclaredOutput(use.Name))
            .ToLookup(use => !ignored.Covers(use.Real));
        seen.HasConsumedOther = counts[false].Any(IsConsumed);
        seen.HasUsedUpOther = counts[false].Any(use => IsConsumed(use) && !HasFileNow(use));

        // Changes go first, and each folder before what it holds.
        var isChanged = counts[true].ToLookup(use => use.Has(Access.Changes));
        foreach (var use in isChanged[true].OrderBy(use => use.Real, StringComparer.Ordinal).Concat(isChanged[false]))
        {
            if (!Paths.IsAtOrBeneathAny(use.Real, moved))
                Take(use);
        }

        seen.Inputs.AddRange(accessLog.Tools.Select(name => new SeenInput(new(InputAspect.Tool, name))));

        seen.Words.UnionWith(accessLog.Programs.Words);

        // The result depends on the project's path if the command entered a folder outside, from where a path back to
        // the project's neighbours looks like any other; or if an output holds the path, as with --coverage.
        seen.HasLeftProject = counts[true]
            .Any(use => use.Has(Access.Enters) && Paths.Within("..", use.Name) is not null);
        if (seen.HasLeftProject || action.Outputs.Concat(seen.Effects.Select(effect => effect.Path)).Any(HoldsRoot))
            seen.Inputs.Add(new(new InputQuery(InputAspect.Root, "")));
        return seen;
    }

    /// <summary>
    /// Whether the command moved an ignored file away, or read and removed it. The second counts only in the project,
    /// since a cache outside reads and removes its files all the time.
    /// </summary>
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
        var effect = use.Has(Access.Changes) ? NetEffectOn(use) : NetEffect.Unchanged;
        if (effect != NetEffect.Unchanged && use.Has(Access.MovesFrom | Access.MovesTo))
            moved.Add(use.Real);
        if (use.IsInProject && use.Has(UseTraits.Removed) && !HasFileNow(use))
            seen.Removed.Add(use.Name);
        if (use.Has(UseTraits.Removed) && !use.Has(Access.Brings))
            seen.FoldersRemovedFrom.Add(Paths.FolderOf(use.Name));

        // git refreshes its index whenever it is asked about the work tree.
        if (effect == NetEffect.Changed && use.Real.EndsWith("/.git/index", StringComparison.Ordinal))
            seen.Inputs.Add(new(new InputQuery(InputAspect.Content, use.Name)));
        else if (effect == NetEffect.Changed)
            TakeChange(use, AlterationOf(use));
        else if (effect == NetEffect.Unchanged)
            TakeInput(use);
    }

    private NetEffect NetEffectOn(PathUse use)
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
        return isSame ? NetEffect.Unchanged
            : use.Before.Kind == FileKind.Absent && now.Kind is FileKind.Absent or FileKind.Special ? NetEffect.Scratch
            : NetEffect.Changed;
    }

    private void TakeInput(PathUse use)
    {
        var isFile = use.Before.Kind == FileKind.File;
        if (use.Has(UseTraits.Code) && accessLog.Programs.Find(IgnoresVariables) is null)
            seen.Code.Add(use.Name);
        if (use.Has(Access.Restamps) && HasOtherModeOrOwner(use))
        {
            seen.Changes.Add(use);
            seen.HasOtherEffects = true;
        }

        // The system's files keep their times from one installation to the next, or else their content changes too.
        var isNear = !Path.IsPathRooted(use.Name);
        var usesStatus =
            use.Has(UseTraits.Status)
            && (!use.Has(Access.TakesIn) || accessLog.Programs.Traits.Has(ProgramTraits.UsesFileStatus));
        if (isFile && isNear && (usesStatus || (seen.HoldsFileTimes && use.Has(Access.TakesIn))))
            Add(InputAspect.Status);
        else if (isFile && isNear && use.Has(UseTraits.Mode))
            Add(InputAspect.Presence);

        if (accessLog.IsDeclaredInput(use.Name))
            return;
        if (use.Entries is not null && !ignoresListings)
            Add(InputAspect.Entries);

        var isAskedAbout =
            use.Has(Access.Looks) || (use.Has(Access.Creates | Access.Restamps) && !use.Has(Access.Writes));
        if (isFile && use.Has(Access.TakesIn))
            Add(InputAspect.Content);
        else if (isFile && use.Has(Access.Stats) && isNear)
            Add(InputAspect.Emptiness);
        else if (IsExistingMkdir(use))
            seen.Effects.Add(EffectOf(use, WriteKind.Written));
        else if (isAskedAbout && !IsAlwaysThere(use))
            Add(InputAspect.Presence);

        void Add(InputAspect aspect) => seen.Inputs.Add(new(new InputQuery(aspect, use.Name), use));

        bool IgnoresVariables(ProgramRun run) => run.File == use && run.Traits.Has(ProgramTraits.IgnoresVariables);
    }

    private bool HoldsRoot(string output) =>
        disk.Stat(output, followLink: false) is { Kind: FileKind.File, Size: > 0 } status
        && senses.Shared.Root.IsInFile(output, status);

    private bool HasOtherModeOrOwner(PathUse use) =>
        disk.Stat(use.Real, followLink: false) is var now
        && (now.Mode, now.User, now.Group) != (use.Before.Mode, use.Before.User, use.Before.Group);

    /// <summary>clang puts each header's time into a precompiled header, and rejects it if one changes.</summary>
    private bool IsPrecompiledByClang(PathUse use) =>
        use.Has(UseTraits.WrittenByToolchain)
        && use.IsInProject
        && disk.StartsWith(use.Real, "CPCH"u8)
        && !IsModuleInterface(use);

    private bool IsModuleInterface(PathUse use) =>
        accessLog.IsDeclaredOutput(use.Name)
        && action.Recipe.Scripts.Any(script => ModuleFlags.PrecompilesInterface(script.Text));

    /// <summary>Whether a file was written in place, and so kept permissions that a new file would not get.</summary>
    private bool HasInheritedMode(PathUse use) =>
        use.Before.Kind == FileKind.File
        && use.Has(Access.Writes)
        && !use.Has(UseTraits.Removed)
        && !use.Has(Access.MovesTo)
        && use.Before.Mode != Modes.Usual(use.Before.IsExecutable, disk.Umask);

    /// <summary>
    /// Whether the command ran <c>mkdir -p</c> on a folder that was there. Which recipe creates a shared folder is
    /// chance, so the folder is no input, but a restore has to create it.
    /// </summary>
    private bool IsExistingMkdir(PathUse use) =>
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
        var (isDeclared, isReworked) = (accessLog.IsDeclaredInput(use.Name), how == WriteKind.Reworked);

        // A folder above a target is no side file: whichever recipe comes first creates it.
        if (action.Written.Any(path => Paths.Within(use.Name, path) is not null))
            return;

        seen.Changes.Add(use);

        // The content that the command read is gone, but a later change to what it left there has to count.
        if (isReworked && !isDeclared && use.Before.Kind == FileKind.File && HasFileNow(use))
            seen.Inputs.Add(new(new InputQuery(InputAspect.Content, use.Name)));

        if (use.IsInProject && !(isDeclared && use.Before.Kind != FileKind.Absent))
        {
            AddEffect(EffectOf(use, how), moved.Contains(use.Real));
            return;
        }

        seen.HasOtherEffects |= isReworked || !use.IsScratchFolder(ignored, disk);
        seen.HasConsumedOther |= isReworked;
        seen.HasUsedUpOther |= isReworked && !HasFileNow(use);
    }

    private UndeclaredWrite EffectOf(PathUse use, WriteKind how) =>
        UndeclaredWrite.Of(use.Name, how, senses) with { Before = use.Before, WasTestedFor = use.WasTestedFor };

    private bool HasFileNow(PathUse use) =>
        disk.Stat(use.Real, followLink: false).Kind is FileKind.File or FileKind.Link;

    private void AddEffect(UndeclaredWrite effect, bool withTree)
    {
        seen.Effects.Add(effect);
        foreach (var entry in withTree && effect.Kind == FileKind.Folder ? disk.ListIfAllowed(effect.Path) : [])
        {
            var inner = Paths.Join(effect.Path, entry.Name);
            if (entry.Kind != FileKind.Special && !accessLog.IsDeclaredOutput(inner))
                AddEffect(UndeclaredWrite.Of(inner, effect.How, senses) with { Before = effect.Before }, withTree);
        }
    }
}
