namespace Incr.Makefile.Updating;

/// <summary>Reads the times of targets, in nanoseconds, and compares them as make does.</summary>
internal sealed class FileTimes(TrackedFileSystem fileSystem, MakeConsole console, Arguments flags, bool warnsOfFuture)
{
    public const long Absent = long.MinValue,
        Oldest = long.MinValue + 1,
        Newest = long.MaxValue;

    private const long Second = 1_000_000_000;

    private readonly bool countsLinks = flags.Has(Flags.LinkTimes);

    public bool HasSeenFuture { get; private set; }

    /// <summary>A node's time, which is read once, and again only after its recipe.</summary>
    public long Of(TargetNode node) => node.Time ??= Read(node);

    /// <summary>Why make would run the rule's recipe; null if it would not.</summary>
    public Reason? CauseFor(TargetNode target, long time, MergedRule rule, InputOutcome[] inputs)
    {
        if (target.Is(TargetTraits.Phony) || time == Absent)
            return target.Is(TargetTraits.Phony) ? Cause.Phony : Cause.Missing;
        if (rule is { IsDoubleColon: true, Edges: [] })
            return Cause.NoPrerequisites;
        if (Array.Find(inputs, input => IsNewer(input, target, time)) is not { Node: { } newer } found)
            return null;

        var cause =
            newer.Is(TargetTraits.Phony) ? Cause.PhonyPrerequisite
            : found.IsSkipped ? Cause.NewerBeneathPrerequisite
            : Of(newer) == Absent ? Cause.MissingPrerequisite
            : Of(newer) == Newest ? Cause.DuePrerequisite
            : Cause.NewerPrerequisite;
        return cause.With($"{newer}");
    }

    public bool IsNewer(InputOutcome input, TargetNode target, long time)
    {
        var isCoarse =
            time is not (Absent or Oldest or Newest)
            && time % Second == 0
            && (target.Is(TargetTraits.CoarseTime) || target.Member is not null);
        return !input.Edge.IsOrderOnly
            && Of(input) is var own
            && (own == Newest || own > (isCoarse ? time + Second - 1 : time));
    }

    /// <summary>A prerequisite's time. One that is absent even after its update counts as just made.</summary>
    public long Of(InputOutcome input) =>
        input.Outcome.Newest ?? (Of(input.Node) is not Absent and var time ? time : Newest);

    /// <summary>Has the step rest on the times of a target and its prerequisites, for a verdict by times.</summary>
    public void RestOn(TargetNode target, InputOutcome[] inputs)
    {
        var needed = inputs.Where(input => !input.Edge.IsOrderOnly).Select(input => input.Node);
        foreach (var node in needed.Concat(target.AnswersFor ?? [target]))
        {
            if (!node.Is(TargetTraits.Phony))
                fileSystem.RestOnTime(ArchiveMember.Parse(node.Path)?.Archive ?? node.Path);
        }

        if (countsLinks)
            fileSystem.Step?.MarkVolatile();
    }

    private long Read(TargetNode node)
    {
        if (node.Is(TargetTraits.Old | TargetTraits.New | TargetTraits.Phony))
            return node.Is(TargetTraits.Old) ? Oldest : node.Is(TargetTraits.New) ? Newest : Absent;
        if (fileSystem.IsDueElsewhere(node.Path))
            return Newest;
        if (node.Member is not null)
            return ArchiveMember.Parse(node.Path)!.DateIn(fileSystem) * Second ?? Absent;

        var time = countsLinks ? LatestAlong(node.Path) : TimeOf(fileSystem.StatusOf(node.Path));
        if (node.Is(TargetTraits.CoarseTime) && time != Absent && time % Second != 0)
            console.Warn($"*** Warning: .LOW_RESOLUTION_TIME file '{node}' has a high resolution time stamp");
        if (warnsOfFuture && !HasSeenFuture && time > fileSystem.Now)
        {
            HasSeenFuture = true;
            var ahead = (time - fileSystem.Now) / (double)Second;
            console.Warn($"Warning: File '{node}' has modification time {ahead:0.##} s in the future");
        }

        return time;
    }

    private static long TimeOf(FileStatus status) => status.Kind == FileKind.Absent ? Absent : status.Modified;

    private long LatestAlong(string path)
    {
        var latest = TimeOf(fileSystem.Peek(path, followsLink: false));
        for (var links = 0; links < Paths.MostLinks && fileSystem.ReadLink(path) is { } target; links++)
        {
            path = Paths.Join(Paths.FolderOf(path), target);
            latest = Math.Max(latest, TimeOf(fileSystem.Peek(path, followsLink: false)));
        }

        return latest;
    }
}
