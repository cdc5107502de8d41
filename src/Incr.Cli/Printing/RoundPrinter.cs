namespace Incr.Cli.Printing;

/// <summary>Prints the changed files before each round of <c>--watch</c>, and the round's result after it.</summary>
internal sealed class RoundPrinter(Screen screen, bool isSilent)
{
    /// <summary>A limit for terminals, so that a long round does not push its errors out of sight.</summary>
    private const int MostCommandsListed = 10;

    private const int MostPathsNamed = 3;

    /// <summary>How many commands this round has asked to list; null outside <c>--watch</c>.</summary>
    private int? listed;

    private static string Time => DateTime.Now.ToString("HH:mm:ss", CultureInfo.InvariantCulture);

    public void Start(RoundStarted round)
    {
        listed = 0;
        if (isSilent || round.Changed is [])
            return;
        var names = round.Changed.Select(path => TextFormat.OneLine(path == "" ? "." : path));
        screen.Print("");
        screen.Heading($"{Time} {ShortLists.Of(names, MostPathsNamed)} changed");
    }

    public bool HasRoomForLine() => ++listed <= MostCommandsListed;

    public void Stopped(BuildAction action)
    {
        if (listed is not null && !isSilent)
            screen.Print($"stopped {TextFormat.OneLine(action.Target)}");
    }

    public void End(RoundEnded round)
    {
        var (succeeded, counts) = round.Result;
        var summary =
            succeeded || counts.Ran + counts.Restored + counts.Failed > 0
                ? $" {TextFormat.Summary(counts, round.Duration)};"
                : " see the error above;";
        screen.Status(null);
        if (!isSilent)
            screen.RoundResult(succeeded, $"{summary} watching for changes");
    }
}
