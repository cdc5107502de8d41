namespace Incr.Platform.Linux;

/// <summary>Starts programs with <c>posix_spawn</c>, and gives each its streams and its process group.</summary>
/// <param name="outerSlots">For an inner build in this process, the jobserver that it was given.</param>
internal sealed class SpawnRunner(
    IReadOnlyDictionary<string, string> environment,
    LinuxTerminal terminal,
    JobPipe? outerSlots
) : IRunner
{
    private static readonly Lazy<ObservingMethod> Method = new(ObserverSelfTest.FindMethod);
    private static readonly ConcurrentDictionary<string, bool> Privileged = [];

    /// <summary>The build's environment as C strings, encoded once.</summary>
    private readonly Lazy<(string Name, byte[] Entry)[]> inherited = new(() =>
        [.. environment.Select(variable => (variable.Key, NativeText.Pinned(Entry(variable))))]
    );

    private readonly Lazy<StandardInput> input = new(() => new(terminal.Streams.Input));

    private bool hasBegunSelfTest;

    public string? ObstacleToObserving => Method.Value.Obstacle;

    public bool ObservesSlowly => Method.Value.Traces;

    public double Load => getloadavg(out var load, 1) == 1 ? load : 0;

    public string Identity =>
        $"{Processes.Read("/proc/sys/kernel/random/boot_id")}{Processes.Read("/proc/sys/kernel/hostname")}"
        + $"{geteuid()} {getegid()} {Environment.ProcessorCount}";

    public void PrepareToObserve()
    {
        // Runs the self-test in the background. The lazy value keeps any exception for the thread that asks later.
        if (!Method.IsValueCreated)
            _ = Task.Factory.StartNew(() => Method.Value, TaskCreationOptions.LongRunning);
        hasBegunSelfTest = true;
    }

    public bool NeedsPrivileges(string program) =>
        Privileges.AreLostByObserving && Privileged.GetOrAdd(program, path => Privileges.AreGained(path, thread: null));

    public Exit Run(Launch launch, CommandOutput output, Interruption interruption)
    {
        // A recipe that started after Ctrl-C would not get it, and would run to its end.
        if (launch.FollowsMake && interruption.IsRequested)
            return new Exit(Code: 0, interruption.Signal);

        // In a mere background group, a command that asks for a password would be stopped and never seen again.
        using var streams = new ChildStreams(launch, terminal);
        var isolation =
            launch.FollowsMake ? 0
            : !terminal.IsAttached ? POSIX_SPAWN_SETPGROUP
            : streams.HasInput ? 0
            : POSIX_SPAWN_SETSID;
        var kept =
            from variable in inherited.Value
            where !launch.Environment.ContainsKey(variable.Name) && !launch.Unset.Contains(variable.Name)
            select Marshal.UnsafeAddrOfPinnedArrayElement(variable.Entry, 0);

        var jobserver = (launch.Slots as JobPipe)?.Ends ?? [];
        var decoder = launch.Observer is { } observer
            ? new CallDecoder(launch.Folder, observer, streams.HasInput ? input.Value : null)
            : null;

        // A tracer cannot give an inner build the descriptor by which to hand its work over.
        using var server =
            decoder is not null && launch.InnerBuilds is not null && !Method.Value.Traces
                ? new HandoverServer(
                    launch,
                    streams.StandardDescriptors,
                    jobserver,
                    () => streams.Drain(output),
                    interruption
                )
                : null;
        decoder?.Handover = server is null ? null : (HandoverChannel.Path, server.Accept);
        using IObservedProgram? observed =
            decoder is null ? null
            : Method.Value.Traces ? new TracedProgram(decoder, launch.Observer!)
            : new FilteredProgram(launch.Program, decoder);

        // If incr were killed, a new process that still had its own listener would wait for ever. It may get a later
        // listener, but the process for that one closes this one, so no two wait for each other.
        var closed = observed is null ? [] : Listener.All;
        var variables = launch.Environment.Select(Entry);
        using var spawn = new Spawn(
            launch.Program,
            launch.Arguments,
            launch.Folder,
            isolation,
            variables,
            kept,
            closed
        );
        streams.Connect(spawn);
        foreach (var descriptor in jobserver)
            spawn.Inherit(descriptor, to: descriptor);
        var (process, errno) = observed?.Start(spawn) ?? Orphans.StartOwn(spawn);
        if (errno != 0)
            throw Failure($"run '{launch.Program}'", errno);
        streams.CloseWriteEnds();

        var stopper = new ProcessStopper(process, leadsGroup: isolation != 0, launch, interruption);
        var exit = new ChildProcess(process, stopper, streams.Channels, observed?.Listener).Wait(output);
        var hasLeftProcess = observed?.HasLeftProcess();
        if (hasLeftProcess == true)
            launch.Observer!.Made(Contact.ProcessLeft);
        var mayPrintLater = launch is { FollowsMake: true, Streams: Streams.Shown } or { IsMirrored: true };
        if (launch.Streams == Streams.CapturedWithInput || (mayPrintLater && hasLeftProcess != false))
            streams.ForwardLaterOutput();
        decoder?.Handover = null;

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
            _ = Method.Value;
        return JobPipe.Offer(jobs, isNamed);
    }

    public IJobSlots? JoinSlots(string address) =>
        outerSlots?.Address == address ? outerSlots.Borrow() : JobPipe.Join(address);

    private static string Entry(KeyValuePair<string, string> variable) => $"{variable.Key}={variable.Value}";
}
