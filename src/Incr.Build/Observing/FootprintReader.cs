namespace Incr.Build;

/// <summary>
/// Once a command has ended, asks of each path that it touched what it left there and what it rests on.
/// </summary>
internal sealed class FootprintReader(Footprint footprint, Command command, IDisk disk, Senses senses)
{
    private const Access Replaces = Access.Drops | Access.MovesTo;

    private readonly IgnoredPaths ignored = command.IgnoredPaths!;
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

    private enum Fate
    {
        Unchanged,

        /// <summary>The command made it, and it is gone again.</summary>
        Scratch,

        Changed,
    }

    public Observation Read()
    {
        var touches = footprint.Touches.Where(touch =>
            touch.Before.Kind != FileKind.Special && !footprint.IsDeclaredOutput(touch.Name)
        );
        seen.Rewritten.UnionWith(
            footprint.Touches.Where(touch => touch.Has(Access.Changes)).Select(touch => touch.Name)
        );
        seen.Overwritten.UnionWith(
            footprint
                .Touches.Where(touch => touch.Has(Replaces) && !touch.Has(Access.TakesIn))
                .Select(touch => touch.Name)
        );
        seen.HoldsFileTimes = footprint.Touches.Any(IsPrecompiledByClang);
        seen.HasInheritedMode = footprint.Touches.Any(HasInheritedMode);

        var counts = touches.ToLookup(touch => !ignored.Covers(touch.Real));
        seen.HasConsumedOther = counts[false].Any(IsConsumed);
        seen.HasUsedUpOther = counts[false].Any(touch => IsConsumed(touch) && !Leaves(touch));

        // Changes go first, and each folder before what it holds.
        var isChanger = counts[true].ToLookup(touch => touch.Has(Access.Changes));
        foreach (
            var touch in isChanger[true].OrderBy(touch => touch.Real, StringComparer.Ordinal).Concat(isChanger[false])
        )
        {
            if (!Paths.IsAtOrBeneathAny(touch.Real, moved))
                Take(touch);
        }

        seen.Inputs.AddRange(footprint.Tools.Select(name => (new Look(Aspect.Tool, name), (Touch?)null)));

        seen.Words.UnionWith(footprint.Programs.Words);

        // From a working folder outside, the way back to the project's neighbours cannot be told from any other. And a
        // program that is built with --coverage counts into the folder that it was built in.
        if (
            counts[true].Any(touch => touch.Has(Access.Enters) && Paths.Within("..", touch.Name) is not null)
            || command.Outputs.Concat(seen.Effects.Select(effect => effect.Path)).Any(HoldsRoot)
        )
        {
            seen.Inputs.Add((new Look(Aspect.Root, ""), null));
        }
        return seen;
    }

    /// <summary>For an ignored path. A cache outside the project reads and removes its files all the time.</summary>
    private static bool IsConsumed(Touch touch) =>
        touch.Before.Kind != FileKind.Absent
        && (touch.Has(Access.MovesFrom) || (touch.IsInProject && touch.Has(Access.Reads) && touch.Has(Access.Drops)));

    private static Alteration AlterationOf(Touch touch) =>
        touch.Before.Kind != FileKind.Absent && touch.Has(Access.TakesIn) ? Alteration.Reworked
        : touch.Has(Replaces) || (touch.Before.Kind == FileKind.Absent && !touch.Has(Access.Appends))
            ? Alteration.Written
        : Alteration.Extended;

    private void Take(Touch touch)
    {
        var fate = touch.Has(Access.Changes) ? FateOf(touch) : Fate.Unchanged;
        if (fate != Fate.Unchanged && touch.Has(Access.MovesFrom | Access.MovesTo))
            moved.Add(touch.Real);
        if (touch is { IsInProject: true } && touch.Has(Uses.Removed) && !Leaves(touch))
            seen.Removed.Add(touch.Name);
        if (touch.Has(Uses.Removed) && !touch.Has(Access.Brings))
            seen.Tidied.Add(Paths.FolderOf(touch.Name));

        // git refreshes its index whenever it is asked about the work tree.
        if (fate == Fate.Changed && touch.Real.EndsWith("/.git/index", StringComparison.Ordinal))
            seen.Inputs.Add((new Look(Aspect.Content, touch.Name), null));
        else if (fate == Fate.Changed)
            TakeChange(touch, AlterationOf(touch));
        else if (fate == Fate.Unchanged)
            TakeInput(touch);
    }

    private Fate FateOf(Touch touch)
    {
        var now = disk.Stat(touch.Real, followLink: false);
        var isSame = (touch.Before.Kind, now.Kind) switch
        {
            (FileKind.Absent, _) => !touch.Has(Access.Brings),
            (FileKind.File, FileKind.File) => !(touch.Has(Access.Writes) && touch.Has(Access.Drops))
                && touch.IsStillThere(now, () => senses.Hasher.Read(touch.Real, default, followLinks: false).Digest),
            (FileKind.Link, FileKind.Link) => !touch.Has(Replaces),
            (FileKind.Folder, FileKind.Folder) => now.Inode == touch.Before.Inode,
            _ => false,
        };
        return isSame ? Fate.Unchanged
            : touch.Before.Kind == FileKind.Absent && now.Kind is FileKind.Absent or FileKind.Special ? Fate.Scratch
            : Fate.Changed;
    }

    private void TakeInput(Touch touch)
    {
        var isFile = touch.Before.Kind == FileKind.File;
        if (touch.Has(Uses.Code) && !footprint.Programs.Any(run => run.File == touch && IgnoresVariables(run)))
            seen.Code.Add(touch.Name);
        if (touch.Has(Access.Restamps) && HasOtherModeOrOwner(touch))
        {
            seen.Changes.Add(touch);
            seen.HasOtherEffects = true;
        }

        // The system's files keep their times from one installation to the next, or else their content changes too.
        var isNear = !Path.IsPathRooted(touch.Name);
        var usesStatus =
            touch.Has(Uses.Status)
            && (!touch.Has(Access.TakesIn) || footprint.Programs.Traits.Has(ProgramTraits.UsesFileStatus));
        if (isFile && isNear && (usesStatus || (seen.HoldsFileTimes && touch.Has(Access.TakesIn))))
            Add(Aspect.Status);
        else if (isFile && isNear && touch.Has(Uses.Mode))
            Add(Aspect.Presence);

        if (footprint.IsDeclaredInput(touch.Name))
            return;
        if (touch.Entries is not null && !listsInVain)
            Add(Aspect.Entries);

        var isAskedAbout =
            touch.Has(Access.Looks) || (touch.Has(Access.Creates | Access.Restamps) && !touch.Has(Access.Writes));
        if (isFile && touch.Has(Access.TakesIn))
            Add(Aspect.Content);
        else if (isFile && touch.Has(Access.Stats) && isNear)
            Add(Aspect.Emptiness);
        else if (IsEnsured(touch))
            seen.Effects.Add(EffectOf(touch, Alteration.Written));
        else if (isAskedAbout && !IsAlwaysThere(touch))
            Add(Aspect.Presence);

        void Add(Aspect aspect) => seen.Inputs.Add((new Look(aspect, touch.Name), touch));

        static bool IgnoresVariables(ProgramRun run) => run.Traits.Has(ProgramTraits.IgnoresVariables);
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

    private bool HasOtherModeOrOwner(Touch touch) =>
        disk.Stat(touch.Real, followLink: false) is var now
        && (now.Mode, now.User, now.Group) != (touch.Before.Mode, touch.Before.User, touch.Before.Group);

    /// <summary>clang writes the time of each header into it, and refuses it once one of those has changed.</summary>
    private bool IsPrecompiledByClang(Touch touch) =>
        touch.Has(Uses.WrittenByToolchain) && touch.IsInProject && disk.StartsWith(touch.Real, "CPCH"u8);

    /// <summary>
    /// A file that is written in place keeps the permissions that it had, which a clean build would not give.
    /// </summary>
    private bool HasInheritedMode(Touch touch) =>
        touch.Before.Kind == FileKind.File
        && touch.Has(Access.Writes)
        && !touch.Has(Uses.Removed)
        && !touch.Has(Access.MovesTo)
        && touch.Before.Mode != Modes.Usual(touch.Before.IsExecutable, disk.Umask);

    /// <summary>
    /// Each recipe of a Makefile makes the folders that it needs, and which comes first is chance. So one that was
    /// there already is no input, but something to see to when the run is restored.
    /// </summary>
    private bool IsEnsured(Touch touch) =>
        command.Terms is not null
        && touch is { Before.Kind: FileKind.Folder, IsInProject: true, Entries: null }
        && touch.Has(Access.Creates)
        && !IsAlwaysThere(touch);

    private bool IsAlwaysThere(Touch touch) =>
        touch.Before.Kind == FileKind.Folder
        && (
            Paths.Within(touch.Real, disk.Root) is not null
            || command.Written.Append(command.Folder).Any(path => Paths.Within(touch.Name, path) is not null)
        );

    private void TakeChange(Touch touch, Alteration how)
    {
        var (isDeclared, isReworked) = (footprint.IsDeclaredInput(touch.Name), how == Alteration.Reworked);

        // Whichever recipe comes first makes the folders that all their targets lie in.
        if (command.Written.Any(path => Paths.Within(touch.Name, path) is not null))
            return;

        seen.Changes.Add(touch);

        // What it read is gone, but a change to what it left there has to count.
        if (isReworked && !isDeclared && touch.Before.Kind == FileKind.File && Leaves(touch))
            seen.Inputs.Add((new Look(Aspect.Content, touch.Name), null));

        if (touch.IsInProject && !(isDeclared && touch.Before.Kind != FileKind.Absent))
        {
            AddEffect(EffectOf(touch, how), moved.Contains(touch.Real));
            return;
        }

        seen.HasOtherEffects |= isReworked || !ignored.IsScratchFolder(touch, disk);
        seen.HasConsumedOther |= isReworked;
        seen.HasUsedUpOther |= isReworked && !Leaves(touch);
    }

    private SideEffect EffectOf(Touch touch, Alteration how) =>
        SideEffect.Of(touch.Name, how, disk, senses) with { Before = touch.Before, WasSought = touch.WasSought };

    private bool Leaves(Touch touch) => disk.Stat(touch.Real, followLink: false).Kind is FileKind.File or FileKind.Link;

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
