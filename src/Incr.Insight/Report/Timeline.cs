namespace Incr.Insight.Report;

/// <summary>A step on the timeline: its lane, and its links to other steps.</summary>
public sealed class TimelineBar(StepEntry step, int index)
{
    public StepEntry Step => step;

    public int Index => index;

    /// <summary>
    /// The bar's row, counted from zero. Steps that only wait for inner builds have rows of their own.
    /// </summary>
    public int Lane { get; internal set; }

    /// <summary>The step that started the inner build which this step is in.</summary>
    public TimelineBar? Parent { get; internal set; }

    /// <inheritdoc cref="CommandStarted.After"/>
    public TimelineBar? After { get; internal set; }

    /// <summary>The ids of the builds that this step started, in order.</summary>
    internal List<long> InnerBuilds { get; } = [];

    public bool RunsBuilds => InnerBuilds is not [];

    /// <summary>The duration of the longest chain of steps that ends with this one.</summary>
    internal TimeSpan ChainLength { get; set; }
}

/// <summary>A build that has ended, with all builds within it, laid out in time.</summary>
public sealed class Timeline
{
    private readonly ILookup<long, TimelineBar> barsByBuild;

    /// <param name="entries">All entries of the build and its inner builds, including its closing entry.</param>
    public Timeline(BuildEntry build, IReadOnlyCollection<BuildLogEntry> entries)
    {
        // A step of an inner build that was killed has no end.
        var steps = entries
            .OfType<StepEntry>()
            .GroupBy(step => step.Id, (_, posted) => posted.Last())
            .Select(step => step.Outcome == EntryOutcome.NotYet ? CutOff(step) : step);
        Build = build;
        Bars = [.. steps.OrderBy(step => step.BeganAt).Select((step, index) => new TimelineBar(step, index))];
        Messages = [.. entries.OfType<MessageEntry>()];
        var builds = entries.OfType<BuildEntry>();
        Traffic = builds.Aggregate(default(RemoteTraffic), (sum, each) => sum.Plus(each.Counts.Traffic));
        barsByBuild = Bars.ToLookup(bar => bar.Step.Id.Build);
        Link(builds.DistinctBy(each => each.Id));
        Workers = AssignLanes(Bars.Where(bar => !bar.RunsBuilds), first: 0);
        Lanes = Workers + AssignLanes(Bars.Where(bar => bar.RunsBuilds), first: Workers);

        StepEntry CutOff(StepEntry step) => step with { Outcome = EntryOutcome.Interrupted, EndedAt = build.EndedAt };
    }

    public BuildEntry Build { get; }

    /// <summary>The steps, in the order of their starts.</summary>
    public IReadOnlyList<TimelineBar> Bars { get; }

    public IReadOnlyList<MessageEntry> Messages { get; }

    /// <summary>The network traffic of the build and its inner builds.</summary>
    public RemoteTraffic Traffic { get; }

    /// <summary>The most commands that ran at once. That many lanes come before those of inner builds.</summary>
    public int Workers { get; }

    public int Lanes { get; }

    /// <summary>The longest chain of steps of which each had to wait for the one before.</summary>
    public List<TimelineBar> CriticalPath => CriticalPathOf(Build.Id);

    public TimeSpan StartOf(TimelineBar bar) => UnixTime.Between(Build.BeganAt, bar.Step.BeganAt);

    /// <summary>Puts each bar in the first lane that is free at its start, and returns the number of lanes.</summary>
    private static int AssignLanes(IEnumerable<TimelineBar> bars, int first)
    {
        var freeAt = new List<long>();
        foreach (var bar in bars)
        {
            var lane = freeAt.TakeWhile(moment => moment > bar.Step.BeganAt).Count();
            if (lane == freeAt.Count)
                freeAt.Add(0);
            (bar.Lane, freeAt[lane]) = (first + lane, bar.Step.EndedAt);
        }

        return freeAt.Count;
    }

    private void Link(IEnumerable<BuildEntry> builds)
    {
        var byId = Bars.ToDictionary(bar => bar.Step.Id);
        foreach (var bar in Bars)
        {
            if (bar.Step.After is { } number)
                bar.After = byId.GetValueOrDefault(bar.Step.Id with { Number = number });
            bar.ChainLength = (bar.After?.ChainLength ?? TimeSpan.Zero) + bar.Step.Duration;
        }

        foreach (var inner in builds)
        {
            if (inner.Parent is not { } id || !byId.TryGetValue(id, out var parent))
                continue;
            parent.InnerBuilds.Add(inner.Id);
            foreach (var bar in barsByBuild[inner.Id])
                bar.Parent = parent;
        }
    }

    /// <summary>A step that runs inner builds is replaced by their critical paths, if they did anything.</summary>
    private List<TimelineBar> CriticalPathOf(long build)
    {
        var chain = new Stack<TimelineBar>();
        for (var bar = barsByBuild[build].Reverse().MaxBy(bar => bar.ChainLength); bar is not null; bar = bar.After)
            chain.Push(bar);
        return [.. chain.SelectMany(bar => PathWithin(bar).DefaultIfEmpty(bar))];
    }

    /// <summary>
    /// The critical path through a step's inner builds. Where they overlap, the one that ended last counts.
    /// </summary>
    private List<TimelineBar> PathWithin(TimelineBar bar)
    {
        var path = new List<TimelineBar>();
        var innerPaths = bar.InnerBuilds.Select(CriticalPathOf).Where(inner => inner is not []);
        foreach (var inner in innerPaths.OrderByDescending(inner => inner[^1].Step.EndedAt))
        {
            if (path is [] || inner[^1].Step.EndedAt <= path[0].Step.BeganAt)
                path.InsertRange(0, inner);
        }

        return path;
    }
}
