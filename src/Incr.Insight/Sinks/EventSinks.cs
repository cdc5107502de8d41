namespace Incr.Insight.Sinks;

/// <summary>
/// The destinations of <c>--events</c>, <c>--profile</c> and <c>--report</c>; null for each that is not given.
/// </summary>
public sealed record Destinations(Destination? Events, Destination? Profile, Destination? Report)
{
    internal Destination[] All => [.. new[] { Events, Profile, Report }.OfType<Destination>()];
}

/// <summary>
/// Has a <see cref="Recorder"/> turn a build's events into entries, and hands those and the entries of inner builds to
/// the history, the event log, the profile and the report. Start here to follow an event.
/// </summary>
public sealed class EventSinks : IDisposable
{
    /// <summary>How often the entries of inner builds are fetched for <c>--events</c>.</summary>
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);

    private readonly Lock gate = new();
    private readonly Recorder recorder;
    private readonly Destinations destinations;
    private readonly HistoryFolder? history;
    private readonly EventLog? events;
    private readonly Func<IReadOnlyList<RecordedRun>> recordedRuns;

    /// <summary>Carries entries to an outer build; null unless one has asked for them.</summary>
    private readonly RelayFile? toOuter;

    /// <summary>
    /// Brings the entries of inner builds. If it is null, they write to <see cref="toOuter"/> themselves.
    /// </summary>
    private readonly RelayFile? fromInner;

    private readonly Timer? timer;

    /// <summary>The entries since the last build ended; null unless a profile or a report needs them.</summary>
    private readonly List<BuildLogEntry>? entries;

    private bool isDisposed;

    /// <param name="subject">The project, folder and goals of the build.</param>
    /// <param name="rulesFolder">The folder that the names of rule files are relative to.</param>
    /// <param name="destinations">They are disposed of with this object.</param>
    /// <param name="recordedRuns">
    /// Reads the stored runs after the build, for the report; null if the build stores nothing.
    /// </param>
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
        toOuter = RelayFile.Join(project, environment);
        WantsOutput = (destinations.Events ?? destinations.Report) is not null || toOuter?.WantsOutput == true;
        fromInner = destinations.All is [] ? null : RelayFile.Open(project, WantsOutput);
        history = recordedRuns is null ? null : new HistoryFolder(project);
        entries = (destinations.Profile ?? destinations.Report) is null ? null : [];
        var build = subject with { Parent = toOuter?.Parent };
        recorder = new Recorder(build, rulesFolder, project.Clock, WantsOutput, secrets, Take);
        if (destinations.Events is { } destination)
        {
            events = new EventLog(destination.Append);
            timer = new Timer(_ => ReceiveInnerEntries(), null, PollInterval, PollInterval);
        }
    }

    /// <summary>Whether this build or an outer one has asked for events, a profile or a report.</summary>
    public bool WantsDetails => (fromInner ?? toOuter) is not null;

    /// <summary>Whether commands' output must be captured, because events or a report include it.</summary>
    public bool WantsOutput { get; }

    /// <inheritdoc cref="BuildHost.ExtraVariable"/>
    public Func<int, KeyValuePair<string, string>>? ExtraVariable =>
        (fromInner ?? toOuter) is { } relay ? number => relay.VariableFor(new StepId(recorder.BuildId, number)) : null;

    public void Begin() => recorder.Begin();

    public void Take(BuildEvent happened) => recorder.Take(happened);

    /// <summary>Ends the build that is going on, if there is one.</summary>
    public void End(EntryOutcome outcome) => recorder.End(outcome);

    /// <returns>The latest build, with the counts of its inner builds; null if the history lacks it.</returns>
    public BuildEntry? ReadTotal() => history?.Read().Builds.FirstOrDefault(build => build.Id == recorder.BuildId);

    public void Dispose()
    {
        lock (gate)
            isDisposed = true;
        timer?.Dispose();
        Array.ForEach<IDisposable?>([toOuter, fromInner, .. destinations.All], each => each?.Dispose());
    }

    private void Take(BuildLogEntry own)
    {
        lock (gate)
        {
            // An inner build's entries must come before the end of the step that started it.
            ReceiveInnerEntries();
            history?.Take(own);
            Forward(own);
            if (own is BuildEntry { Outcome: not EntryOutcome.NotYet } build && entries is not null)
                WriteTimeline(new Timeline(build, entries));
        }
    }

    private void ReceiveInnerEntries()
    {
        lock (gate)
        {
            if (!isDisposed)
                fromInner?.Receive().ForEach(Forward);
        }
    }

    private void Forward(BuildLogEntry entry)
    {
        toOuter?.Send(entry);
        events?.Take(entry);
        entries?.Add(entry);
    }

    private void WriteTimeline(Timeline timeline)
    {
        entries!.Clear();
        destinations.Profile?.Replace(ChromeTrace.Of(timeline));
        destinations.Report?.Replace(ReportPage.Of(timeline, history?.Read().WithMaskedScripts(recordedRuns()) ?? []));
    }
}
