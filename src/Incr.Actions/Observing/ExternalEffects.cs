namespace Incr.Actions.Observing;

/// <summary>
/// What one command did besides using files: sockets, devices, other processes, <c>/proc</c> and <c>/sys</c>.
/// </summary>
public sealed class ExternalEffects(IDisk disk)
{
    /// <summary>Sockets at which the C library looks up users and hosts, on behalf of any program.</summary>
    private static readonly string[] NameServices = ["/nscd/", "/systemd/userdb/", "/sss/pipes/"];

    private static readonly string[] HarmlessDevices =
    [
        .. "null zero full stdin stdout stderr tty ptmx fd/ pts/ shm/".Split(' ').Select(name => $"/dev/{name}"),
    ];

    /// <summary>The kernel's files that the C library and the usual file tools read as they start.</summary>
    private static readonly string[] HarmlessKernelFiles =
    [
        .. "self thread-self filesystems mounts stat meminfo sys/vm/ sys/kernel/ngroups_max sys/kernel/osrelease"
            .Split(' ')
            .Select(name => $"/proc/{name}"),
        "/proc/sys/crypto/",
        "/sys/devices/system/",
        "/sys/fs/",
        "/sys/kernel/mm/",
    ];

    private static readonly string[] Counters =
    [
        .. "stat meminfo self/stat self/sched self/io".Split(' ').Select(name => $"/proc/{name}"),
        "/sys/fs/cgroup/",
    ];

    private bool hasLeftProcess;

    /// <summary>The command's first effect on the outside, as in "it uses a socket"; null if it had none.</summary>
    private string? effect;

    /// <summary>Whether a program other than a compiler has read the kernel's random numbers.</summary>
    public bool HasDrawnRandom { get; private set; }

    /// <summary>A file in <c>/proc</c> or <c>/sys</c> that the command read. No fact tracks its content.</summary>
    public string? KernelFile { get; private set; }

    /// <summary>
    /// Whether the command read one of the kernel's counters, or looked for a process or a device in its files.
    /// </summary>
    public bool HasAskedKernel { get; private set; }

    /// <summary>A program that the command could not run, since an observed process cannot gain privileges.</summary>
    public string? RefusedProgram { get; private set; }

    /// <param name="programs">The traits of the command's programs. A compiler launcher may leave its daemon.</param>
    public string? EffectOf(ProgramTraits programs) =>
        effect
        ?? (hasLeftProcess && !programs.Has(ProgramTraits.CompilerLauncher) ? "it leaves a process running" : null);

    public void Note(Contact contact, string detail, ProgramTraits caller)
    {
        hasLeftProcess |= contact == Contact.ProcessLeft;
        RefusedProgram ??= contact == Contact.PrivilegedProgram ? detail : null;
        effect ??= contact switch
        {
            Contact.Socket when !caller.Has(ProgramTraits.CompilerLauncher) && !IsNameService(detail) =>
                "it uses a socket",
            Contact.StandardInput => "it reads standard input",
            Contact.Terminal => "it uses the terminal",
            Contact.OtherProcess => "it signals another process",
            _ => null,
        };
    }

    /// <param name="path">The path as the call spelled it.</param>
    public void Note(Access access, string path, ProgramTraits caller)
    {
        if (path is not ['/', 'd' or 'p' or 's', ..])
            return;
        var showsKernelState = ShowsKernelState(path);
        if (!caller.Has(ProgramTraits.Toolchain | ProgramTraits.Builds))
        {
            HasAskedKernel |=
                showsKernelState || Array.Exists(Counters, start => path.StartsWith(start, StringComparison.Ordinal));
        }

        if ((access & (Access.Reads | Access.Writes)) == 0)
            return;
        if (path is "/dev/random" or "/dev/urandom" or "/proc/sys/kernel/random/uuid")
            HasDrawnRandom |= !caller.Has(ProgramTraits.Toolchain | ProgramTraits.SeedsHashes | ProgramTraits.Builds);
        else if (showsKernelState && access.HasFlag(Access.Writes))
            effect ??= $"it writes to '{path}'";
        else if (showsKernelState && !caller.Has(ProgramTraits.Toolchain))
            KernelFile ??= path;
        else if (Paths.Within("/dev", path) is not null && !IsHarmlessDevice(path))
            effect ??= $"it uses the device '{path}'";
    }

    private static bool ShowsKernelState(string path) =>
        (Paths.Within("/proc", path) is not null || Paths.Within("/sys", path) is not null)
        && !Array.Exists(HarmlessKernelFiles, start => path.StartsWith(start, StringComparison.Ordinal));

    private bool IsHarmlessDevice(string path) =>
        Array.Exists(HarmlessDevices, device =>
            device.EndsWith('/') ? Paths.Within(device, path) is not null : device == path
        )
        || disk.Stat(path, followLink: true).Kind != FileKind.Special;

    /// <param name="socket">The socket's path; empty if it is on the network.</param>
    private static bool IsNameService(string socket) => Array.Exists(NameServices, socket.Contains);
}
