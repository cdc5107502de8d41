namespace Incr.Insight.Recording;

/// <summary>Turns the events of one process into entries. Each round of a watch is a build of its own.</summary>
/// <param name="subject">What is to be built, and where.</param>
/// <param name="rulesFolder">The folder that the names of rule files are relative to.</param>
/// <param name="clock">The one that commands are timed by.</param>
/// <param name="keepsOutput">Whether steps get what their commands print.</param>
/// <param name="secrets">No entry holds them.</param>
/// <param name="post">Gets each entry.</param>
public sealed class Recorder(
    BuildEntry subject,
    string rulesFolder,
    IFileClock clock,
    bool keepsOutput,
    Secrets secrets,
    Action<BuildLogEntry> post
)
{
    /// <summary>A link may have thousands of changed inputs.</summary>
    private const int MostReasons = 5;

    private const int MostOutput = 64 << 10;

    private readonly Dictionary<int, StepEntry> running = [];
    private BuildEntry? open;
    private long buildId;

    /// <summary>The clock may be set to the file system's after a build has begun, which is no time passing.</summary>
    private long offsetAtBeginning;

    /// <summary>Of the latest build. Safe on any thread.</summary>
    public long BuildId => Volatile.Read(ref buildId);

    /// <summary>A round that gave way to another has no end, so the next goes on with it.</summary>
    public void Begin()
    {
        if (open is not null)
            return;
        Volatile.Write(ref buildId, Random.Shared.NextInt64());
        offsetAtBeginning = clock.Offset.Most;
        post(open = subject with { Id = buildId, BeganAt = clock.Now });
    }

    public void End(EntryOutcome verdict)
    {
        if (open is not { } build)
            return;
        open = null;
        var beganAt = build.BeganAt + clock.Offset.Most - offsetAtBeginning;
        post(build with { BeganAt = beganAt, EndedAt = clock.Now, Verdict = verdict });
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
                open = open with { Counts = open.Counts.Plus(new Counts { Traffic = counted.Traffic }) };
                break;
            case Warning warning when open is not null:
                Remark(isError: false, warning.Message, warning.Place);
                break;
            case Error error when open is not null:
                NoteFailure(error.Place is null ? error.Message : $"{Spelled(error.Place)}: {error.Message}");
                Remark(isError: true, error.Message, error.Place);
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

    private void Remark(bool isError, string message, Place? place) =>
        post(new RemarkEntry(buildId, clock.Now, isError, secrets.Masked(message), Spelled(place)));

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
        var verdict = finished switch
        {
            { Fault.WillRetry: true } => EntryOutcome.Retried,
            { Fault: not null } => EntryOutcome.Failed,
            { WasInterrupted: true } => EntryOutcome.Interrupted,
            { WasRestored: true } => EntryOutcome.Restored,
            _ => EntryOutcome.Succeeded,
        };

        // An inner build counts its own commands.
        if (open is not null && finished.Action.Recipe.Runner?.StartsBuild != true)
            open = open with { Counts = open.Counts.Plus(verdict) };
        if (verdict == EntryOutcome.Failed)
            NoteFailure($"'{step.Target}' {finished.Fault!.Cause}");
        post(
            step with
            {
                BeganAt = finished.Span.Began,
                EndedAt = finished.Span.Ended,
                Verdict = verdict,
                Cost = finished.Cost,
                Provenance = finished.Provenance,
                Failure = finished.Fault is { } fault
                    ? string.Join(": ", new[] { Spelled(fault.Script.Place), fault.Cause }.Where(part => part != ""))
                    : "",
                Output = keepsOutput ? secrets.Masked(EndOf(finished.Output)) : "",
            }
        );
    }

    /// <summary>A built-in rule has no place to go to.</summary>
    private string Spelled(Place? place) =>
        place is { Source.Name: not ['<', ..] and var file, Line: var line }
            ? $"{Paths.Join(rulesFolder, file)}:{line}"
            : "";

    private void NoteFailure(string failure)
    {
        if (open is { Failure: "" })
            open = open with { Failure = secrets.Masked(failure) };
    }
}
