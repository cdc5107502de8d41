namespace Incr.Platform.Linux;

/// <summary>Starts programs with <c>posix_spawn</c>, and gives each its streams and its process group.</summary>
internal sealed class SpawnRunner(IReadOnlyDictionary<string, string> environment, Terminal terminal) : IRunner
{
    /// <summary>incr's environment as C strings, encoded once and kept until the process ends.</summary>
    private readonly Lazy<(string Name, nint Entry)[]> inherited = new(() =>
        [.. environment.Select(variable => (variable.Key, NativeText.Allocate(Entry(variable))))]
    );

    private readonly Lazy<string?> obstacle = new(ObserverSelfTest.FindObstacle);

    private readonly ConcurrentDictionary<string, bool> privileged = [];

    private bool hasBegunSelfTest;

    public string? ObstacleToObserving => obstacle.Value;

    public double Load => getloadavg(out var load, 1) == 1 ? load : 0;

    public void PrepareToObserve()
    {
        // Runs the self-test in the background. The lazy value keeps any exception for the thread that asks later.
        if (!obstacle.IsValueCreated)
            _ = Task.Factory.StartNew(() => obstacle.Value, TaskCreationOptions.LongRunning);
        hasBegunSelfTest = true;
    }

    public bool NeedsPrivileges(string program) =>
        Privileges.AreLostByObserving && privileged.GetOrAdd(program, path => Privileges.AreGained(path, thread: null));

    public Exit Run(Launch launch, CommandOutput output, Interruption interruption)
    {
        // A recipe that started after Ctrl-C would not get it, and would run to its end.
        if (launch.FollowsMake && interruption.IsRequested)
            return new Exit(Code: 0, interruption.Signal);

        using var standard = launch.Streams == Streams.Inherited ? null : OutputChannel.Pipe(isError: false);
        var isShown = launch.Streams is Streams.Shown or Streams.CapturedWithInput;
        using var errors = launch.Streams switch
        {
            Streams.Inherited or Streams.Diverted => null,
            _ when isShown && terminal.WantsColour => OutputChannel.TerminalOrPipe(terminal.Width),
            _ when isShown && terminal.StreamsAreOneFile => null,
            _ => OutputChannel.Pipe(isError: true),
        };

        // In a mere background group, a command that asks for a password would be stopped and never seen again.
        var hasInput = launch.FollowsMake || launch.Streams is not (Streams.Shown or Streams.Captured);
        var isolation =
            launch.FollowsMake ? 0
            : !terminal.IsAttached ? POSIX_SPAWN_SETPGROUP
            : hasInput ? 0
            : POSIX_SPAWN_SETSID;
        var kept =
            from variable in inherited.Value
            where !launch.Environment.ContainsKey(variable.Name) && !launch.Unset.Contains(variable.Name)
            select variable.Entry;
        using var observed = launch.Observer is { } observer
            ? new FilteredThread(new CallDecoder(launch.Folder, observer, hasInput ? StandardInput.Own : null))
            : null;
        var variables = launch.Environment.Select(Entry);
        using var spawn = new Spawn(launch.Program, launch.Arguments, launch.Folder, isolation, variables, kept);
        if (launch.FollowsMake)
            spawn.KeepIgnoredSignals();
        if (!hasInput)
            spawn.Connect(input: null, standard!.WriteEnd, (errors ?? standard).WriteEnd);
        else if (standard is not null)
            spawn.Inherit(standard.WriteEnd, to: 1);
        if (hasInput && launch.Streams is not (Streams.Inherited or Streams.Diverted))
            spawn.Inherit((errors ?? standard)!.WriteEnd, to: 2);
        foreach (var descriptor in (launch.Slots as JobPipe)?.Ends ?? [])
            spawn.Inherit(descriptor, to: descriptor);

        var (process, errno) = observed?.Start(spawn) ?? spawn.Start();
        if (errno != 0)
            throw Failure($"run '{launch.Program}'", errno);

        OutputChannel[] channels = [.. new[] { standard, errors }.OfType<OutputChannel>()];
        foreach (var channel in channels)
            channel.CloseWriteEnd();
        var stopper = new ProcessStopper(process, leadsGroup: isolation != 0, launch, interruption);
        var exit = new ChildProcess(process, stopper, channels, observed?.Listener).Wait(output);
        var hasLeftProcess = observed?.HasLeftProcess();
        if (hasLeftProcess == true)
            launch.Observer!.Made(Contact.ProcessLeft);
        var isCollectedRecipe = launch is { FollowsMake: true, Streams: Streams.Shown };
        if (launch.Streams == Streams.CapturedWithInput || (isCollectedRecipe && hasLeftProcess != false))
            Array.ForEach(channels, channel => channel.ForwardLaterOutput());
        return exit;
    }

    public void KillMarked(string variable, string word)
    {
        // Repeats, since a process may have started another meanwhile. It ends because a dying process has no
        // environment.
        while (Processes.WithMark(variable, word).Where(process => kill(process, SIGKILL) == 0).ToList() is not [])
            Thread.Sleep(1);
    }

    public IJobSlots OfferSlots(int jobs, bool isNamed)
    {
        // The pipe's numbers show in MAKEFLAGS, so they must not depend on what the self-test has open just now.
        if (hasBegunSelfTest)
            _ = obstacle.Value;
        return JobPipe.Offer(jobs, isNamed);
    }

    public IJobSlots? JoinSlots(string address) => JobPipe.Join(address);

    private static string Entry(KeyValuePair<string, string> variable) => $"{variable.Key}={variable.Value}";
}
