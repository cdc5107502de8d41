namespace Incr.Cli.Printing;

/// <summary>Shows a build's events: one status line on a terminal, a line for each command in a log.</summary>
/// <param name="folderToAnnounce">
/// The project's folder if the user is elsewhere, or else null. It is printed in an "Entering directory" line, which
/// editors need to find the files that compilers name.
/// </param>
internal sealed class ProgressPrinter(Screen screen, Request request, string? folderToAnnounce)
{
    /// <summary>Limits the errors that are shown, since one wrong name can fail thousands of targets.</summary>
    private const int MostErrors = 20;

    private readonly List<BuildAction> running = [];
    private readonly RoundPrinter rounds = new(screen, isSilent: request.Verbosity == Verbosity.Silent);

    private int errors;

    private bool UsesStatusLine => screen.HasStatusLine && request.Verbosity == Verbosity.Normal;

    /// <summary>
    /// With <c>--show</c>, standard output gets only the expression's value, and commands print to standard error.
    /// </summary>
    private bool IsShowing => request.Mode == Mode.Show;

    private HeldEvents Events => field ??= new(Show);

    public void Report(BuildEvent happened) => Events.Report(happened);

    private void Show(BuildEvent happened)
    {
        switch (happened)
        {
            case CommandStarted started:
                Start(started);
                break;
            case CommandFinished finished:
                Finish(finished);
                break;
            case RoundStarted round:
                errors = 0;
                rounds.Start(round);
                break;
            case RoundEnded round:
                rounds.End(round);
                break;
            case CommandBlocked awaited:
                screen.Note($"waiting for another incr, which is making '{awaited.Action.Target}'");
                break;
            case CommandDue due:
                ShowDue(due);
                break;
            case ProbePrinted printed:
                screen.Write(isError: true, ByteText.Encode(printed.ErrorOutput));
                break;
            case Warning warning:
                screen.Warning(warning.Message, warning.Place);
                break;
            case Error error when ++errors <= MostErrors:
                AnnounceFolder();
                screen.Error(error.Message, error.Place);
                screen.Notes(error.Notes);
                break;
            case Error when errors == MostErrors + 1:
                screen.Note("there are more errors, which are not shown");
                break;
        }
    }

    private static string Heading(BuildAction action, Progress progress) =>
        $"[{progress.Finished}/{progress.Total}] {TextFormat.OneLine(action.Target)}";

    private void Start(CommandStarted started)
    {
        if (started.Action.HasTerminal)
        {
            AnnounceFolder();
            screen.Status(null);
            ShowHeading(started.Action, started.Progress);
        }
        else if (UsesStatusLine)
        {
            running.Add(started.Action);
            ShowStatus(started.Progress);
        }
    }

    private void Finish(CommandFinished finished)
    {
        var (action, progress, output, fault) = finished;
        if (fault is not null || output.Pieces.Count > 0 || request.Verbosity == Verbosity.Verbose)
            AnnounceFolder();
        if (fault is not null)
            ShowFault(action, fault);
        else if (finished.WasInterrupted)
            rounds.Stopped(action);
        else if (!action.HasTerminal && (!UsesStatusLine || output.Pieces.Count > 0 || rounds.HasRoomForLine()))
            ShowHeading(action, progress, finished.WasRestored);

        if (output.DroppedBytes > 0)
            screen.Note($"the first {output.DroppedBytes} bytes that this command printed are not shown");
        foreach (var (isError, bytes) in output.Pieces)
            screen.Write(isError || IsShowing, finished.WasRestored ? screen.FitColours(bytes) : bytes);
        running.RemoveAll(each => ReferenceEquals(each, action));
        ShowStatus(progress);
    }

    /// <summary>Names the command that has run longest, since that is the one being waited for.</summary>
    private void ShowStatus(Progress progress)
    {
        if (running is [var oldest, ..])
            screen.Status(Heading(oldest, progress) + ShortLists.AndMore(running.Count - 1), progress.Left);
    }

    private void ShowHeading(BuildAction action, Progress progress, bool wasRestored = false)
    {
        if (request.Verbosity > (IsShowing ? Verbosity.Normal : Verbosity.Silent))
            screen.Print(Heading(action, progress) + (wasRestored ? " (restored)" : ""), isError: IsShowing);
        if (request.Verbosity == Verbosity.Verbose && !wasRestored)
            ShowScripts(action);
    }

    /// <summary>Masks the variables' secrets first, since quoting may change how a secret is spelt.</summary>
    private string ShellLine(BuildAction action, Script script)
    {
        var masked = action.Recipe.Environment.Select(each => each with { Value = screen.WithoutSecrets(each.Value) });
        var shown = action with { Recipe = action.Recipe with { Environment = [.. masked] } };
        return screen.WithoutSecrets(TextFormat.ShellLine(shown, script));
    }

    private void ShowScripts(BuildAction action)
    {
        foreach (var script in action.Recipe.Scripts)
            screen.Print(ShellLine(action, script), isError: IsShowing);
    }

    private void ShowFault(BuildAction action, CommandFault fault)
    {
        var message = $"the command for '{action.Target}' {fault.Cause}";
        if (fault.WillRetry)
            screen.Warning($"{message}; trying again", fault.Script.Place);
        else
            screen.Error(message, fault.Script.Place, showsLine: false);
        screen.Notes(fault.WillRetry ? [] : action.Notes());
        screen.Print(ShellLine(action, fault.Script), isError: true);
    }

    private void ShowDue(CommandDue due)
    {
        if (request.Mode == Mode.Build)
        {
            ShowScripts(due.Action);
        }
        else if (request.Mode == Mode.Why)
        {
            var reasons = due.Reasons.Value.Select(reason => reason.Describe(screen.Secrets!, isBrief: false));
            var calls = due.Action.Notes().Select(note => note.Message + (note.Place is { } at ? $" at {at}" : ""));
            var lines = reasons.Concat(calls).Select(reason => reason.Replace("\n", "\n  "));
            screen.Print(string.Join("\n  ", lines.Select(screen.WithoutSecrets).Prepend($"{due.Action.Target}:")));
        }
    }

    private void AnnounceFolder()
    {
        if (folderToAnnounce is not null && request is { Builds: true, Verbosity: not Verbosity.Silent })
            screen.Print($"incr: Entering directory '{folderToAnnounce}'");

        folderToAnnounce = null;
    }
}
