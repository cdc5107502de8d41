using static Incr.Platform.Libc;

namespace Incr.Platform;

/// <summary>
/// Starts programs with <c>posix_spawn</c>: each in a process group of its own, with every signal at its default.
/// </summary>
internal sealed unsafe class SpawnRunner(IReadOnlyDictionary<string, string> environment, Terminal terminal) : IRunner
{
    /// <summary>Encoded once, and kept until the process ends.</summary>
    private readonly Lazy<(string Name, nint Entry)[]> inherited = new(() =>
        [.. environment.Select(variable => (variable.Key, Encode(variable)))]
    );

    public double Load => getloadavg(out var load, 1) == 1 ? load : 0;

    public Exit Run(Launch launch, CommandOutput output, Interruption interruption)
    {
        using var standard = launch.Streams == Streams.Inherited ? null : Channel.Pipe(isError: false);
        using var errors = launch.Streams switch
        {
            Streams.Inherited => null,
            Streams.Shown when terminal.WantsColour => Channel.TerminalOrPipe(terminal.Width),
            Streams.Shown when terminal.StreamsAreOneFile => null,
            _ => Channel.Pipe(isError: true),
        };

        // In a mere background group, a command that asks for a password would be stopped and never seen again.
        var isolation =
            !terminal.IsAttached ? POSIX_SPAWN_SETPGROUP
            : launch.Streams == Streams.Inherited ? 0
            : POSIX_SPAWN_SETSID;
        var process = Spawn(launch, isolation, standard, errors ?? standard);
        Channel[] channels =
            standard is null ? []
            : errors is null ? [standard]
            : [standard, errors];
        foreach (var channel in channels)
            channel.CloseTheirs();
        return new Child(process, leadsGroup: isolation != 0, channels).Wait(output, launch.Timeout, interruption);
    }

    public void KillMarked(string variable, string word)
    {
        // Again, since one may have started another meanwhile. A dying process has no environment to be found by.
        while (Processes.Marked(variable, word).Where(process => kill(process, SIGKILL) == 0).ToList() is not [])
            Thread.Sleep(1);
    }

    private static nint Encode(KeyValuePair<string, string> variable) =>
        NativeText.Allocate($"{variable.Key}={variable.Value}");

    private int Spawn(Launch launch, int isolation, Channel? standard, Channel? errors)
    {
        var attributes = stackalloc byte[OpaqueSize];

        // Not sigfillset, which leaves out glibc's own two; posix_spawn would then have the child ignore them.
        var everySignal = stackalloc byte[OpaqueSize];
        new Span<byte>(everySignal, OpaqueSize).Fill(byte.MaxValue);
        posix_spawnattr_init(attributes);
        posix_spawnattr_setsigdefault(attributes, everySignal);
        posix_spawnattr_setflags(attributes, (short)(isolation | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK));

        var actions = stackalloc byte[OpaqueSize];
        posix_spawn_file_actions_init(actions);
        posix_spawn_file_actions_addchdir_np(actions, launch.Folder);
        if (standard is not null && errors is not null)
        {
            posix_spawn_file_actions_adddup2(actions, standard.Theirs, 1);
            posix_spawn_file_actions_adddup2(actions, errors.Theirs, 2);
            posix_spawn_file_actions_addopen(actions, 0, "/dev/null", O_RDONLY, 0);
        }

        nint[] arguments = [.. launch.Arguments.Select(NativeText.Allocate), 0];
        nint[] own = [.. launch.Environment.Select(Encode)];
        var kept = inherited
            .Value.Where(variable => !launch.Environment.ContainsKey(variable.Name))
            .Select(variable => variable.Entry);
        var errno = posix_spawn(out var process, launch.Program, actions, attributes, arguments, [.. kept, .. own, 0]);
        posix_spawn_file_actions_destroy(actions);
        Array.ForEach([.. arguments, .. own], NativeText.Free);
        return errno == 0 ? process : throw Failure($"run '{launch.Program}'", errno);
    }
}
