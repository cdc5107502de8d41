namespace Incr.Insight.Recording;

/// <summary>Turns the events of one process into entries. Each round of a watch is a build of its own.</summary>
/// <param name="subject">The project, folder and goals, which each build entry copies.</param>
/// <param name="rulesFolder">The folder that the names of rule files are relative to.</param>
/// <param name="clock">The clock that commands are timed by.</param>
/// <param name="keepsOutput">Whether steps get what their commands print.</param>
/// <param name="secrets">They are masked in every entry.</param>
public sealed class Recorder(
    BuildEntry subject,
    string rulesFolder,
    IFileClock clock,
    bool keepsOutput,
    Secrets secrets,
    Action<BuildLogEntry> post
)
{
    /// <summary>Limits the reasons kept for a step, since a link may have thousands of changed inputs.</summary>
    private const int MostReasons = 5;

    private const int MostOutput = 64 << 10;

    private readonly Dictionary<int, StepEntry> running = [];
    private BuildEntry? open;
    private long buildId;

    /// <summary>
    /// The clock's offset when the build began. The clock may be set to the file system's later, and that jump must not
    /// count as time that passed.
    /// </summary>
    private long offsetAtBeginning;

    /// <summary>The id of the latest build. Safe to read on any thread.</summary>
    public long BuildId => Volatile.Read(ref buildId);

    /// <summary>
    /// Starts a build. A round of a watch that was abandoned has not ended, so the next round continues it.
    /// </summary>
    public void Begin()
    {
        if (open is not null)
            return;
        Volatile.Write(ref buildId, Random.Shared.NextInt64());
        offsetAtBeginning = clock.Offset.Most;
        post(open = subject with { Id = buildId, BeganAt = clock.Now });
    }

    public void End(EntryOutcome outcome)
    {
        if (open is not { } build)
            return;
        open = null;
        var beganAt = build.BeganAt + clock.Offset.Most - offsetAtBeginning;
        post(build with { BeganAt = beganAt, EndedAt = clock.Now, Outcome = outcome });
    }

    public void Take(BuildEvent happened)
    {
        switch (happened)
        {
            case RoundStarted:
                Begin();
                break;
            case RoundEnded round:
                End(round.Result.Succeeded ? EntryOutcome.Succeeded : EntryOutcome.Failed);
                break;
            case CommandStarted started:
                post(running[started.Number] = StepOf(started));
                break;
            case CommandFinished finished when running.Remove(finished.Number, out var step):
                Finish(step, finished);
                break;
            case TrafficCounted counted when open is not null:
                open = open with
                {
                    Counts = open.Counts.Plus(new StepCounts { Traffic = counted.Traffic }),
                    Held = HeldBack.Sum([.. open.Held, .. counted.Held]),
                };
                break;
            case Warning warning when open is not null:
                PostMessage(isError: false, warning.Message, warning.Place);
                break;
            case Error error when open is not null:
                NoteFailure(FormatPlace(error.Place) is [_, ..] place ? $"{place}: {error.Message}" : error.Message);
                PostMessage(isError: true, error.Message, error.Place);
                break;
        }
    }

    private static string EndOf(CommandOutput output)
    {
        var joined = new ByteWriter();
        foreach (var piece in output.Pieces)
            joined.WriteRaw(piece.Bytes);
        var cut = Math.Max(joined.Length - MostOutput, 0);
        var text = TerminalText.Plain(joined.Written[cut..]).Replace("\r\n", "\n");
        return cut == 0 ? text : $"[{cut + output.DroppedBytes} bytes are left out]\n{text}";
    }

    private void PostMessage(bool isError, string message, Place? place) =>
        post(new MessageEntry(buildId, clock.Now, isError, secrets.Masked(message), FormatPlace(place)));

    private StepEntry StepOf(CommandStarted started)
    {
        var (action, count) = (started.Action, started.Reasons.Count);
        foreach (var script in action.Recipe.Scripts)
            secrets.NoteUsesIn(script.Text);
        var reasons = started.Reasons.Select(reason => secrets.Masked(reason.Describe(secrets, isBrief: true)));
        var step = new StepEntry(new StepId(buildId, started.Number), action.Target)
        {
            BeganAt = clock.Now,
            After = started.After,
            Folder = action.Folder,
            Scripts = [.. action.Recipe.Scripts.Select(script => secrets.Masked(script.KeyText))],
            Reasons =
                count <= MostReasons
                    ? [.. reasons]
                    : [.. reasons.Take(MostReasons - 1), $"and {count - MostReasons + 1} more"],
            Made = [.. action.Written],
        };
        if (action is not { Kind: ActionKind.Phony, Recipe.Runner: { Files: var (made, needed) } runner })
            return step;

        // A recipe that goes by times has only the names that its Makefile uses.
        return step with
        {
            Target = InProject(action.Target),
            Made = runner.StartsBuild ? [] : [.. made.Select(InProject)],
            Needed = [.. needed.Select(InProject)],
        };

        string InProject(string name) =>
            Paths.Relative(subject.Root, Paths.Join(Paths.Join(subject.Root, action.Folder), name));
    }

    private void Finish(StepEntry step, CommandFinished finished)
    {
        var outcome = finished switch
        {
            { Fault.WillRetry: true } => EntryOutcome.Retried,
            { Fault: not null } => EntryOutcome.Failed,
            { WasInterrupted: true } => EntryOutcome.Interrupted,
            { WasRestored: true } => EntryOutcome.Restored,
            _ => EntryOutcome.Succeeded,
        };

        // An inner build counts its own commands.
        if (open is not null && finished.Action.Recipe.Runner?.StartsBuild != true)
            open = open with { Counts = open.Counts.Plus(outcome) };
        if (outcome == EntryOutcome.Failed)
            NoteFailure($"'{step.Target}' {finished.Fault!.Cause}");
        string[] failure = finished.Fault is { } fault ? [FormatPlace(fault.Script.Place), fault.Cause] : [];
        post(
            step with
            {
                BeganAt = finished.Span.Began,
                EndedAt = finished.Span.Ended,
                Outcome = outcome,
                Cost = finished.Cost,
                Provenance = finished.Provenance,
                WhyLocal = secrets.Masked(finished.WhyLocal ?? ""),
                Failure = string.Join(": ", failure.Where(part => part != "")),
                Output = keepsOutput ? secrets.Masked(EndOf(finished.Output)) : "",
            }
        );
    }

    /// <summary>A place as <c>file:line</c>; empty for none, or for a built-in rule.</summary>
    private string FormatPlace(Place? place) =>
        place is { Source.Name: not ['<', ..] and var file, Line: var line }
            ? $"{Paths.Join(rulesFolder, file)}:{line}"
            : "";

    private void NoteFailure(string failure)
    {
        if (open is { Failure: "" })
            open = open with { Failure = secrets.Masked(failure) };
    }
}
