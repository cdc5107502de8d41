namespace Incr.Platform.Linux.Handover;

/// <summary>
/// Reads from <c>/proc</c> what another incr was started with. Its build can be done here only if the commands would
/// inherit the same from this process as from that one.
/// </summary>
internal static class ProcessSettings
{
    private static readonly string[] StatusFields =
    [
        .. "Uid Gid Groups Umask SigIgn CapEff CapBnd Cpus_allowed NSpgid NSsid".Split(' '),
    ];

    private static readonly string[] Links =
    [
        .. "exe root ns/mnt ns/pid ns/user ns/net ns/ipc ns/uts ns/cgroup".Split(' '),
    ];

    private static readonly string[] Files = ["limits", "cgroup", "personality", "oom_score_adj"];

    /// <returns>Null if the process has another user, limit, namespace or the like, or is another incr.</returns>
    public static InnerBuildRequest? RequestOf(int process, int[] jobserver, Interruption stop)
    {
        var (own, words) = (Environment.ProcessId, Entries(process, "cmdline"));
        // The same 'dotnet' may be running another build of incr.
        var isAlike =
            Path.GetFileName(Environment.ProcessPath) != "dotnet"
            && Describe(process).SequenceEqual(Describe(own))
            && InheritedBy(process).Except(jobserver).Order().SequenceEqual(InheritedBy(own).Order())
            && Inherits(process, InheritedBy(own));
        if (!isAlike || words is [] || new Caller(process, observer: null).Follow("cwd") is not { } folder)
            return null;

        var environment = new Dictionary<string, string>();
        foreach (var entry in Entries(process, "environ"))
        {
            if (entry.Split('=', 2) is [var name, var value])
                environment.TryAdd(name, value);
        }

        // A library such as fakeroot's changes what incr itself sees of files.
        return environment.GetValueOrDefault("LD_PRELOAD") == Environment.GetEnvironmentVariable("LD_PRELOAD")
            ? new(words, folder, environment, stop)
            : null;
    }

    /// <summary>Whether a process has the same files open as this one, under these numbers.</summary>
    public static bool Inherits(int process, IEnumerable<int> descriptors) =>
        descriptors.All(number => IdentityOf($"/proc/{process}/fd/{number}") == IdentityOf($"/proc/self/fd/{number}"));

    private static IEnumerable<string?> Describe(int process) =>
        [
            .. Processes
                .Read($"/proc/{process}/status")
                .Split('\n')
                .Where(line => StatusFields.Contains(line.Split(':')[0])),
            .. Links.Select(link => $"{IdentityOf($"/proc/{process}/{link}")}"),
            .. Files.Select(file => Processes.Read($"/proc/{process}/{file}")),
            $"{Processes.PriorityOf(process)}",
        ];

    /// <summary>The descriptors beyond the standard streams that a process would pass on to its commands.</summary>
    private static IEnumerable<int> InheritedBy(int process) =>
        Processes.DescriptorsOf(process).Where(number => number > 2 && !IsClosedOnExec(process, number));

    private static bool IsClosedOnExec(int process, int descriptor) =>
        process == Environment.ProcessId
            ? fcntl(descriptor, F_GETFD) != 0
            : Processes.Field(process, $"fdinfo/{descriptor}", "flags") is not [var octal]
                || (Convert.ToInt32(octal, 8) & O_CLOEXEC) != 0;

    private static string[] Entries(int process, string file) =>
        FileErrors.OrDefault(() => ByteText.Decode(File.ReadAllBytes($"/proc/{process}/{file}")).Split('\0')[..^1])
        ?? [];
}
