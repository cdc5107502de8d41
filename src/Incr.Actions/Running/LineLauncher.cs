namespace Incr.Actions.Running;

/// <inheritdoc cref="ILineLauncher"/>
internal sealed class LineLauncher(Launcher launcher, Attempt attempt, IObserver? observer, IDispatcher? dispatcher)
    : ILineLauncher
{
    private readonly Launch setting = new(
        "",
        [],
        attempt.Action.Folder,
        launcher.EnvironmentOf(attempt.Action, attempt.Number)
    )
    {
        Unset = attempt.Action.Recipe.Unset,
        FollowsMake = true,
    };

    public bool IsStopped => attempt.Job.Stop.IsRequested;

    public bool MayRunRemotely => dispatcher is not null;

    public required CommandOutput Kept { get; init; }

    public Exit Run(IReadOnlyList<string> words, CommandOutput? output, IJobSlots? slots)
    {
        return dispatcher is null || output is null || slots is not null
            ? RunHere(words, observer)
            : dispatcher.Run(words, output, RunHere);

        Exit RunHere(IReadOnlyList<string> arguments, IObserver? watching)
        {
            var streams = output switch
            {
                null => Streams.Inherited,
                { Listener: not null } => Streams.CapturedWithInput,
                _ => Streams.Shown,
            };
            var launch = setting with { Arguments = arguments, Streams = streams, Slots = slots, Observer = watching };
            return launcher.RunWords(launch, attempt.Action, output ?? Kept, attempt.Job.Stop);
        }
    }
}
