namespace Incr.Build;

/// <summary>Once a command has ended, sorts the paths that it touched into inputs, effects and scratch.</summary>
internal sealed class FootprintReader(Footprint footprint, Command command, IDisk disk, Senses senses)
{
    private const Access Replaces = Access.Drops | Access.MovesTo,
        TakesIn = Access.Reads | Access.Runs | Access.MovesFrom;

    private static readonly string[] BuildTools = ["incr", "make", "gmake", "ninja", "cargo"];

    private readonly Unobserved unobserved = command.Unobserved!;

    private readonly Observation seen = new()
    {
        Programs = footprint.Programs,
        Gap = footprint.Gap,

        // gcc has make run the parts of one link side by side.
        RunsBuild =
            footprint.Programs.Exists(program => BuildTools.Contains(program.Name))
            && !footprint.Programs.Exists(program => program.Name == "lto-wrapper"),
    };

    /// <summary>Folders that were renamed, with all that was in them.</summary>
    private readonly HashSet<string> moved = [];

    public Observation Read()
    {
        var touches = footprint.Touches.Where(Counts).ToList();
        var (changers, changed) = (touches.Where(touch => touch.Has(Access.Changes)), new HashSet<Touch>());
        foreach (var touch in changers.OrderBy(touch => touch.Real, StringComparer.Ordinal))
        {
            if (Paths.IsAtOrBeneathAny(touch.Real, moved) || TakeChange(touch))
                changed.Add(touch);
        }

        // A program that PATH finds counts as a tool, which covers its content.
        var path = senses.Tools.SearchPath(command.Folder, command.OwnPath);
        var tools = footprint.Programs.FindAll(program =>
            Paths.Within(disk.Root, program.Real) is null && senses.Tools.Find(path, program.Name) == program.Spelled
        );
        var covered = tools.Select(tool => tool.Real).ToHashSet();
        seen.Inputs.AddRange(tools.Select(tool => (new Look(Aspect.Tool, tool.Name), (Touch?)null)).Distinct());
        foreach (
            var touch in touches.Where(touch =>
                !changed.Contains(touch) && !covered.Contains(touch.Real) && !Paths.IsAtOrBeneathAny(touch.Real, moved)
            )
        )
        {
            TakeInput(touch);
        }

        // From a working folder outside, the way back to the project's neighbours cannot be told from any other.
        if (touches.Exists(touch => touch.Has(Access.Enters) && Paths.Within("..", touch.Name) is not null))
            seen.Inputs.Add((new Look(Aspect.Root, ""), null));
        return seen;
    }

    private bool Counts(Touch touch) =>
        touch.Before.Kind != FileKind.Special
        && !footprint.IsDeclaredOutput(touch.Name)
        && !unobserved.Covers(touch.Real);

    private void TakeInput(Touch touch)
    {
        // Some folders are there whenever the command runs.
        var isGiven =
            touch.Before.Kind == FileKind.Folder
            && (
                Paths.Within(touch.Real, disk.Root) is not null
                || command.Written.Append(command.Folder).Any(path => Paths.Within(touch.Name, path) is not null)
            );
        if (footprint.IsDeclaredInput(touch.Name))
            return;
        if (touch.Entries is not null)
            Add(Aspect.Entries);
        if (touch.Before.Kind == FileKind.File && touch.Has(TakesIn | Access.Stats))
            Add(Aspect.Content);
        else if (!isGiven && !(touch.Has(Access.Writes) && !touch.Has(Access.Reads)))
            Add(Aspect.Presence);

        void Add(Aspect aspect) => seen.Inputs.Add((new Look(aspect, touch.Name), touch));
    }

    /// <returns>False if all is as the command found it, so that the path may be an input.</returns>
    private bool TakeChange(Touch touch)
    {
        var (before, now) = (touch.Before.Kind, disk.Stat(touch.Real, followLink: false));
        if (before == FileKind.Absent && now.Kind is FileKind.Absent or FileKind.Special)
            return true;
        if (before == now.Kind && IsUnchanged(touch, now))
            return false;

        var how =
            before == FileKind.Absent ? Alteration.Created
            : touch.Has(TakesIn) ? Alteration.Reworked
            : touch.Has(Replaces) ? Alteration.Overwritten
            : Alteration.Extended;
        seen.HasConsumed |= how == Alteration.Reworked;
        if (touch.Has(Access.MovesFrom | Access.MovesTo) && (before == FileKind.Folder || now.Kind == FileKind.Folder))
            moved.Add(touch.Real);

        if (!touch.IsInProject)
            seen.HasOtherEffects |= how == Alteration.Reworked || !IsTemporary(touch);
        else if (how != Alteration.Created && footprint.IsDeclaredInput(touch.Name))
            seen.HasOtherEffects = true;
        else if (!seen.RunsBuild)
            AddEffect(touch.Name, how, withTree: moved.Contains(touch.Real));
        return true;
    }

    /// <summary>The project's neighbours are not, even if it lies in the temporary folder itself.</summary>
    private bool IsTemporary(Touch touch) =>
        Path.IsPathRooted(touch.Name) && Paths.Within(unobserved.Temporary, touch.Real) is not null;

    private bool IsUnchanged(Touch touch, in FileStatus now) =>
        now.Kind switch
        {
            FileKind.File => !(touch.Has(Access.Writes) && touch.Has(Access.Drops))
                && touch.IsStillThere(now, () => senses.Hasher.Read(touch.Real, default, followLinks: false).Digest),
            FileKind.Link => !touch.Has(Replaces),
            _ => now.Inode == touch.Before.Inode,
        };

    private void AddEffect(string path, Alteration how, bool withTree)
    {
        var effect = SideEffect.Of(path, how, disk, senses);
        seen.Effects.Add(effect);
        foreach (var entry in withTree && effect.Kind == FileKind.Folder ? disk.ListIfAllowed(path) : [])
        {
            var inner = Paths.Join(path, entry.Name);
            if (entry.Kind != FileKind.Special && !footprint.IsDeclaredOutput(inner))
                AddEffect(inner, how, withTree);
        }
    }
}
