namespace Incr.Insight;

/// <summary>Those who have asked to see a build. Any may be null.</summary>
public sealed record Destinations(Destination? Events, Destination? Profile, Destination? Report)
{
    internal Destination[] All => [.. new[] { Events, Profile, Report }.OfType<Destination>()];
}

/// <summary>
/// Hands the entries of a build, and those of the builds within it, to all that read them. Unless more is asked for,
/// that is only the history. Start here to follow an event.
/// </summary>
public sealed class EventSinks : IDisposable
{
    /// <summary>How soon a reader of the events hears of an inner build's.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(100);

    private readonly Lock turn = new();
    private readonly Recorder recorder;
    private readonly Destinations destinations;
    private readonly HistoryFolder? history;
    private readonly EventLog? events;
    private readonly Func<IReadOnlyList<RecordedRun>> recordedRuns;

    /// <summary>To the build above.</summary>
    private readonly Relay? upward;

    /// <summary>From the builds beneath. Without one, they send to the build above themselves.</summary>
    private readonly Relay? inward;

    private readonly Timer? timer;

    /// <summary>Since the last build ended; null if nothing needs a timeline.</summary>
    private readonly List<BuildLogEntry>? entries;

    private bool isDisposed;

    /// <param name="project">The build's.</param>
    /// <param name="environment">May name a relay.</param>
    /// <param name="secrets">The build's.</param>
    /// <param name="subject">What is to be built.</param>
    /// <param name="rulesFolder">As for <see cref="Recorder"/>.</param>
    /// <param name="destinations">It disposes of them.</param>
    /// <param name="recordedRuns">Reads the call graph as it is by then; null if the build stores nothing.</param>
    public EventSinks(
        IDisk project,
        IReadOnlyDictionary<string, string> environment,
        Secrets secrets,
        BuildEntry subject,
        string rulesFolder,
        Destinations destinations,
        Func<IReadOnlyList<RecordedRun>>? recordedRuns
    )
    {
        (this.destinations, this.recordedRuns) = (destinations, recordedRuns ?? (() => []));
        upward = Relay.Join(project, environment);
        WantsOutput = (destinations.Events ?? destinations.Report) is not null || upward?.WantsOutput == true;
        inward = destinations.All is [] ? null : Relay.Open(project, WantsOutput);
        history = recordedRuns is null ? null : new HistoryFolder(project);
        entries = (destinations.Profile ?? destinations.Report) is null ? null : [];
        recorder = new Recorder(
            subject with
            {
                Parent = upward?.Parent,
            },
            rulesFolder,
            project.Clock,
            WantsOutput,
            secrets,
            Take
        );
        if (destinations.Events is { } destination)
            (events, timer) = (new EventLog(destination.Append), new Timer(_ => Listen(), null, Patience, Patience));
    }

    /// <summary>Whether anything more than the history is asked for.</summary>
    public bool IsAttentive => (inward ?? upward) is not null;

    /// <summary>Whether what commands print has to pass through incr.</summary>
    public bool WantsOutput { get; }

    /// <inheritdoc cref="BuildHost.ExtraVariable"/>
    public Func<int, KeyValuePair<string, string>>? ExtraVariable =>
        (inward ?? upward) is { } relay ? number => relay.VariableFor(new StepId(recorder.BuildId, number)) : null;

    public void Begin() => recorder.Begin();

    public void Take(BuildEvent happened) => recorder.Take(happened);

    /// <summary>It does nothing if no build is going on.</summary>
    public void End(EntryOutcome verdict) => recorder.End(verdict);

    /// <returns>The counts of the latest build with its inner ones; null if the history does not have it.</returns>
    public Counts? ReadTotal() => history?.Read().Builds.FirstOrDefault(build => build.Id == recorder.BuildId)?.Counts;

    public void Dispose()
    {
        lock (turn)
            isDisposed = true;
        timer?.Dispose();
        Array.ForEach<IDisposable?>([upward, inward, .. destinations.All], each => each?.Dispose());
    }

    private void Take(BuildLogEntry own)
    {
        lock (turn)
        {
            // What an inner build has done comes before the end of its step.
            Listen();
            history?.Take(own);
            Pass(own);
            if (own is BuildEntry { Verdict: not EntryOutcome.NotYet } build && entries is not null)
                Draw(new Timeline(build, entries));
        }
    }

    private void Listen()
    {
        lock (turn)
        {
            if (!isDisposed)
                inward?.Receive().ForEach(Pass);
        }
    }

    private void Pass(BuildLogEntry entry)
    {
        upward?.Send(entry);
        events?.Take(entry);
        entries?.Add(entry);
    }

    private void Draw(Timeline timeline)
    {
        entries!.Clear();
        destinations.Profile?.Replace(ChromeTrace.Of(timeline));
        destinations.Report?.Replace(ReportPage.Of(timeline, history?.Read().Quote(recordedRuns()) ?? []));
    }
}
