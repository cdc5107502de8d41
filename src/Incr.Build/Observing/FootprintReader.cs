namespace Incr.Build;

/// <summary>
/// Once a command has ended, asks of each path that it touched what it left there and what it rests on.
/// </summary>
internal sealed class FootprintReader(Footprint footprint, Command command, IDisk disk, Senses senses)
{
    private const Access Replaces = Access.Drops | Access.MovesTo,
        TakesIn = Access.Reads | Access.Runs | Access.MovesFrom;

    private readonly IgnoredPaths ignored = command.IgnoredPaths!;

    private readonly Observation seen = new()
    {
        Programs = footprint.Programs,
        Gap = footprint.Gap,
        RunsBuild = KnownPrograms.AreABuild(footprint.Programs.Select(program => program.Spelled), command),
    };

    /// <summary>
    /// What has been renamed. If it is a folder, what was seen within it was seen under a passing name.
    /// </summary>
    private readonly HashSet<string> moved = [];

    /// <summary>gcc has make run the parts of a link, and make lists each folder that it looks into.</summary>
    private readonly bool listsInVain =
        footprint.Programs.Exists(program => program.Name == "lto-wrapper")
        && footprint.Programs.Exists(program => program.Name == "make");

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
            footprint.Touches.Where(touch => touch.Has(Replaces) && !touch.Has(TakesIn)).Select(touch => touch.Name)
        );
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

        // From a working folder outside, the way back to the project's neighbours cannot be told from any other.
        if (counts[true].Any(touch => touch.Has(Access.Enters) && Paths.Within("..", touch.Name) is not null))
            seen.Inputs.Add((new Look(Aspect.Root, ""), null));
        return seen;
    }

    /// <summary>For an ignored path. A cache outside the project reads and removes its files all the time.</summary>
    private static bool IsConsumed(Touch touch) =>
        touch.Before.Kind != FileKind.Absent
        && (touch.Has(Access.MovesFrom) || (touch.IsInProject && touch.Has(Access.Reads) && touch.Has(Access.Drops)));

    private static Alteration AlterationOf(Touch touch) =>
        touch.Before.Kind != FileKind.Absent && touch.Has(TakesIn) ? Alteration.Reworked
        : touch.Has(Replaces) || (touch.Before.Kind == FileKind.Absent && !touch.Has(Access.Appends))
            ? Alteration.Written
        : Alteration.Extended;

    private void Take(Touch touch)
    {
        var fate = touch.Has(Access.Changes) ? FateOf(touch) : Fate.Unchanged;
        if (fate != Fate.Unchanged && touch.Has(Access.MovesFrom | Access.MovesTo))
            moved.Add(touch.Real);
        if (fate == Fate.Changed)
            TakeChange(touch, AlterationOf(touch));
        else if (fate == Fate.Unchanged && !footprint.IsDeclaredInput(touch.Name))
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
        if (touch.Entries is not null && !listsInVain)
            Add(Aspect.Entries);
        if (touch.Before.Kind == FileKind.File && touch.Has(TakesIn | Access.Stats))
            Add(Aspect.Content);
        else if (IsEnsured(touch))
            seen.Effects.Add(EffectOf(touch, Alteration.Written));
        else if (!IsAlwaysThere(touch) && (touch.Has(Access.Looks) || !touch.Has(Access.Writes)))
            Add(Aspect.Presence);

        void Add(Aspect aspect) => seen.Inputs.Add((new Look(aspect, touch.Name), touch));
    }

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

        // What it read is gone, but a change to what it left there has to count.
        if (isReworked && !isDeclared && touch.Before.Kind == FileKind.File && Leaves(touch))
            seen.Inputs.Add((new Look(Aspect.Content, touch.Name), null));

        if (touch.IsInProject && !(isDeclared && touch.Before.Kind != FileKind.Absent))
        {
            AddEffect(EffectOf(touch, how), moved.Contains(touch.Real));
            return;
        }

        // The project's neighbours are not temporary, even if it lies in the temporary folder itself.
        var isTemporary = Path.IsPathRooted(touch.Name) && Paths.Within(ignored.Temporary, touch.Real) is not null;
        seen.HasOtherEffects |= isReworked || !isTemporary;
        seen.HasConsumedOther |= isReworked;
        seen.HasUsedUpOther |= isReworked && !Leaves(touch);
    }

    private SideEffect EffectOf(Touch touch, Alteration how) =>
        SideEffect.Of(touch.Name, how, disk, senses) with { Before = touch.Before, WasSought = touch.WasSought };

    private bool Leaves(Touch touch) => disk.Stat(touch.Real, followLink: false).Kind == FileKind.File;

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
