namespace Incr.Cli.Printing;

/// <summary>
/// Shows the commands of a <c>build.ninja</c> in ninja's form, all on standard output, which is what editors parse.
/// </summary>
/// <param name="others">Shows the events that ninja has no form for.</param>
internal sealed class NinjaPrinter(Screen screen, Request request, NinjaStatus status, ProgressPrinter others)
{
    private readonly List<CommandDue> due = [];

    /// <summary>The line that the status line shows, which is to stay when the build ends.</summary>
    private string? lastStatus;

    private int running;

    /// <summary>
    /// The exit code of the last command that has failed, as a shell would give it; null if none has.
    /// </summary>
    public int? FailedCode { get; private set; }

    private bool IsQuiet => request.Verbosity == Verbosity.Silent;

    private bool UsesStatusLine => screen.HasStatusLine && request.Verbosity == Verbosity.Normal;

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
            case CommandDue command when request.Mode == Mode.Build:
                due.Add(command);
                break;
            default:
                lastStatus = null;
                others.Report(happened);
                break;
        }
    }

    /// <summary>
    /// Says how a build has ended. The commands of a dry run are shown only now that their number is known.
    /// </summary>
    public void Conclude(BuildResult result, bool wasInterrupted)
    {
        foreach (var (index, command) in due.Index())
        {
            Explain(command.Action, command.Reasons);
            PrintLine(LineFor(command.Action, new(index + 1, due.Count)));
        }

        if (lastStatus is not null)
            screen.Print(lastStatus);
        var (counts, options) = (result.Counts, request.Build);
        var ending =
            wasInterrupted ? "build stopped: interrupted by user."
            : counts.Failed > 0 && !options.KeepGoing ? "build stopped: subcommand failed."
            : counts.Failed >= options.MostFailures ? "build stopped: subcommands failed."
            : counts.Failed > 0 ? "build stopped: cannot make progress due to previous errors."
            : result.Succeeded && counts.Done + counts.Due == 0 && !IsQuiet ? "no work to do."
            : null;
        if (ending is not null)
            screen.Print($"{screen.Program}: {ending}");
    }

    private static NinjaRecipe RecipeOf(BuildAction action) => (NinjaRecipe)action.Recipe;

    private static byte[] WithoutLines(string prefix, byte[] printed) =>
        ByteText.Encode(Regex.Replace(ByteText.Decode(printed), $"(?m)^{Regex.Escape(prefix)}.*\n?", ""));

    private void Start(CommandStarted started)
    {
        running++;
        Explain(started.Action, new(started.Reasons));
        if (started.Action.HasTerminal)
        {
            PrintLine(LineFor(started.Action, started.Progress));
            screen.Status(null);
        }
        else if (UsesStatusLine)
        {
            ShowStatus(LineFor(started.Action, started.Progress));
        }
    }

    private void Finish(CommandFinished finished)
    {
        var (action, progress, output, fault) = finished;
        running--;
        status.NoteEnd();
        byte[] printed = [.. output.Pieces.SelectMany(piece => piece.Bytes)];
        printed = RecipeOf(action).HeaderPrefix is { } prefix ? WithoutLines(prefix, printed) : printed;
        if (finished.WasInterrupted && printed is [])
            return;

        var line = LineFor(action, progress) + (finished.WasRestored ? " (restored)" : "");
        if (!action.HasTerminal && UsesStatusLine && fault is null && printed is [])
            ShowStatus(line);
        else if (!action.HasTerminal)
            PrintLine(line);

        if (fault is not null)
            ShowFault(RecipeOf(action), fault);
        if (printed is not [])
            screen.Write(isError: false, screen.FitColours(printed));
    }

    private void ShowFault(NinjaRecipe recipe, CommandFault fault)
    {
        FailedCode = fault.Exit is { } exit ? (exit.Signal == 0 ? exit.Code : 128 + exit.Signal) : 1;
        screen.Print($"{screen.AsFailure($"FAILED: [code={FailedCode}] ")}{string.Join(' ', recipe.Outputs)} ");
        screen.Print(screen.WithoutSecrets(recipe.Command));
        if (fault.Exit is null)
            screen.Print($"the command {fault.Cause}");
    }

    private void Explain(BuildAction action, Lazy<IReadOnlyList<Reason>> reasons)
    {
        foreach (var reason in request.Ninja!.Explains ? reasons.Value : [])
        {
            var text = screen.WithoutSecrets(reason.Describe(screen.Secrets!, isBrief: false));
            screen.Print($"{screen.Program} explain: {action.Target}: {text}", isError: true);
        }
    }

    private string LineFor(BuildAction action, Progress progress)
    {
        var text = request.Verbosity == Verbosity.Verbose ? RecipeOf(action).Command : RecipeOf(action).Description;
        return status.Text(progress, running) + screen.WithoutSecrets(text);
    }

    private void ShowStatus(string line) => screen.Status(lastStatus = line);

    private void PrintLine(string line)
    {
        lastStatus = null;
        if (!IsQuiet)
            screen.Print(line);
    }
}
