namespace Incr.Cli.Printing;

/// <summary>Holds events back while a command has the terminal, and shows them when it has ended.</summary>
internal sealed class HeldEvents(Action<BuildEvent> show)
{
    /// <summary>Null while no command has the terminal.</summary>
    private List<BuildEvent>? held;

    public void Report(BuildEvent happened)
    {
        if (happened is CommandFinished { Action.HasTerminal: true })
        {
            (var waiting, held) = (held, null);
            show(happened);
            waiting?.ForEach(Report);
        }
        else if (held is not null)
        {
            held.Add(happened);
        }
        else
        {
            show(happened);
            held = happened is CommandStarted { Action.HasTerminal: true } ? [] : null;
        }
    }
}
