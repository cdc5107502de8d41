namespace Incr.Build;

/// <summary>
/// Where a performer runs the lines of one job: in its folder and environment, and observed if it is.
/// </summary>
public sealed class Stage
{
    private readonly Launcher launcher;
    private readonly Attempt attempt;
    private readonly Dispatcher? dispatcher;
    private readonly Launch setting;

    internal Stage(Launcher launcher, Attempt attempt, IObserver? observer, Dispatcher? dispatcher)
    {
        var action = attempt.Job.Action;
        var environment = launcher.EnvironmentOf(attempt.Job);
        (this.launcher, this.attempt, this.dispatcher) = (launcher, attempt, dispatcher);
        setting = new Launch("", [], action.Folder, environment)
        {
            Unset = action.Recipe.Unset,
            FollowsMake = true,
            Observer = observer,
        };
    }

    public bool IsStopped => attempt.Job.Stop.IsRequested;

    /// <summary>Whether a line may run remotely, for which its output has to be collected.</summary>
    public bool MayDispatch => dispatcher is not null;

    /// <summary>What is stored with the job's outputs, to be shown again when they are restored.</summary>
    public CommandOutput Kept => attempt.Output;

    /// <param name="words">A program and its arguments.</param>
    /// <param name="output">Null to let it print to incr's own streams. It always keeps incr's input.</param>
    /// <param name="slots">A jobserver that it may use.</param>
    /// <exception cref="IOException">It could not be started.</exception>
    public Exit Run(IReadOnlyList<string> words, CommandOutput? output, IJobSlots? slots) =>
        dispatcher is null || output is null || slots is not null
            ? RunHere(words, setting.Observer, output, slots)
            : dispatcher.Run(new(words), output, (line, observer) => RunHere(line.Words, observer, output, slots));

    private Exit RunHere(IReadOnlyList<string> words, IObserver? observer, CommandOutput? output, IJobSlots? slots) =>
        launcher.RunWords(
            setting with
            {
                Arguments = words,
                Streams = output switch
                {
                    null => Streams.Inherited,
                    { Listener: not null } => Streams.CapturedWithInput,
                    _ => Streams.Shown,
                },
                Slots = slots,
                Observer = observer,
            },
            attempt.Job.Action,
            output ?? Kept,
            attempt.Job.Stop
        );
}
