namespace Incr.Actions.Observing;

/// <summary>What one command has dealt with besides files: sockets, devices, other processes and the kernel.</summary>
public sealed class OutsideContacts(IDisk disk)
{
    /// <summary>The C library asks these for the names of users and hosts, on behalf of any program.</summary>
    private static readonly string[] NameServices = ["/nscd/", "/systemd/userdb/", "/sss/pipes/"];

    private static readonly string[] HarmlessDevices =
    [
        .. "null zero full stdin stdout stderr tty ptmx fd/ pts/ shm/".Split(' ').Select(name => $"/dev/{name}"),
    ];

    /// <summary>What the C library and the usual file tools read there as they start.</summary>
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

    private bool hasLeftProcess;

    /// <summary>The first thing that it did to the world outside, as a clause; null if there was none.</summary>
    private string? effect;

    /// <summary>Whether a program other than a compiler has read the kernel's random numbers.</summary>
    public bool HasDrawnRandom { get; private set; }

    /// <summary>A file in <c>/proc</c> or <c>/sys</c> that it has read, whose content no fact follows.</summary>
    public string? KernelFile { get; private set; }

    /// <summary>A program that it could not run, since that needs privileges which observing rules out.</summary>
    public string? RefusedProgram { get; private set; }

    /// <param name="programs">The traits of all that it ran. A compiler launcher may start its daemon.</param>
    public string? EffectOf(ProgramTraits programs) =>
        effect
        ?? (hasLeftProcess && !programs.Has(ProgramTraits.CompilerLauncher) ? "it leaves a process running" : null);

    public void Note(Contact contact, string detail, ProgramTraits caller)
    {
        hasLeftProcess |= contact == Contact.ProcessLeft;
        RefusedProgram ??= contact == Contact.PrivilegedProgram ? detail : null;
        effect ??= contact switch
        {
            Contact.Socket when !caller.Has(ProgramTraits.CompilerLauncher) && !IsNameService(detail) => "it uses a socket",
            Contact.StandardInput => "it reads standard input",
            Contact.Terminal => "it uses the terminal",
            Contact.OtherProcess => "it signals another process",
            _ => null,
        };
    }

    /// <param name="access">What the call would do.</param>
    /// <param name="path">As it was spelled.</param>
    /// <param name="caller">The traits of the program that makes the call.</param>
    public void Note(Access access, string path, ProgramTraits caller)
    {
        if ((access & (Access.Reads | Access.Writes)) == 0 || path is not ['/', 'd' or 'p' or 's', ..])
            return;

        var showsKernelState = ShowsKernelState(path);
        if (path is "/dev/random" or "/dev/urandom" or "/proc/sys/kernel/random/uuid")
            HasDrawnRandom |= !caller.Has(ProgramTraits.Toolchain | ProgramTraits.SeedsHashes);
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
