namespace Incr.Actions.Running;

/// <inheritdoc cref="ILineLauncher"/>
internal sealed class LineLauncher(
    Launcher launcher,
    InnerBuildStarter innerBuilds,
    Attempt attempt,
    IObserver? observer,
    IDispatcher? dispatcher
) : ILineLauncher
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
        InnerBuilds = innerBuilds.ServiceFor(attempt.Action),
    };

    public bool IsStopped => attempt.Job.Stop.IsRequested;

    public bool MayRunRemotely => dispatcher is not null;

    public bool IsListening => attempt.Action.IsRepeated && observer is not null;

    public required CommandOutput Kept { get; init; }

    public Exit? TryBuild(IReadOnlyList<string> words, IJobSlots? slots) =>
        innerBuilds.TryRun(attempt.Action, setting with { Arguments = words, Slots = slots }, attempt.Job.Stop);

    public Exit Run(IReadOnlyList<string> words, CommandOutput? output, IJobSlots? slots)
    {
        return dispatcher is null || output is null || slots is not null
            ? RunHere(words, observer)
            : dispatcher.Run(words, output, RunHere);

        Exit RunHere(IReadOnlyList<string> arguments, IObserver? watching)
        {
            var launch = setting with
            {
                Arguments = arguments,
                Streams = output switch
                {
                    null => Streams.Inherited,
                    { Listener: not null } => IsListening ? Streams.Inherited : Streams.CapturedWithInput,
                    _ => Streams.Shown,
                },
                IsMirrored = IsListening && output?.Listener is not null,
                Slots = slots,
                Observer = watching,
            };
            return launcher.RunWords(launch, attempt.Action, output ?? Kept, attempt.Job.Stop);
        }
    }
}
