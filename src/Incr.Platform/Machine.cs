using System.Collections;

namespace Incr.Platform;

/// <summary>
/// The system that incr runs on: through native calls on 64-bit Linux, and through the framework elsewhere.
/// </summary>
public sealed class Machine : IDisposable
{
    private readonly bool isNative;
    private readonly StandardStreams streams;
    private readonly JobPipe? outerSlots;
    private readonly List<IDisposable> opened;

    /// <param name="same">A machine whose streams and jobserver this one has, and which closes what it opens.</param>
    private Machine(bool isNative, IReadOnlyDictionary<string, string> environment, Machine? same = null)
        : this(isNative, environment, same?.streams ?? new(), same?.outerSlots) => opened = same?.opened ?? opened;

    private Machine(
        bool isNative,
        IReadOnlyDictionary<string, string> environment,
        StandardStreams streams,
        JobPipe? slots
    )
    {
        (this.isNative, Environment, this.streams, outerSlots, opened) = (isNative, environment, streams, slots, []);
        var native = isNative ? new LinuxTerminal(environment, streams) : null;
        Terminal = native ?? (Terminal)new PortableTerminal(environment);
        Runner = native is null
            ? new PortableRunner(environment, Terminal)
            : new SpawnRunner(environment, native, slots);
    }

    public IReadOnlyDictionary<string, string> Environment { get; }

    public Terminal Terminal { get; }

    public IRunner Runner { get; }

    /// <summary>The working folder's absolute path, with any byte that is not UTF-8 kept.</summary>
    public static string CurrentFolder => HasNativeCalls ? new LinuxDisk(".").Root : Directory.GetCurrentDirectory();

    /// <summary>The name of the program that has started incr; null where that cannot be told.</summary>
    public static string? ParentProgram =>
        HasNativeCalls ? FileErrors.OrDefault(() => File.ReadAllText($"/proc/{Libc.getppid()}/comm").TrimEnd()) : null;

    private static bool HasNativeCalls =>
        OperatingSystem.IsLinux() && RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.Arm64;

    public static Machine ForThisSystem()
    {
        if (!HasNativeCalls)
            return Portable();
        LinuxTerminal.FillClosedStreams();
        NewFiles.ReadUmask();
        Spawn.IgnoreSigpipe();
        return new(isNative: true, NativeEnvironment());
    }

    /// <summary>The arguments, with the bytes that are not UTF-8, which the framework's copy has lost.</summary>
    public static string[] ExactArguments(string[] decoded) => HasNativeCalls ? RawNames.Arguments(decoded) : decoded;

    public static Machine Portable() => new(isNative: false, ManagedEnvironment());

    /// <summary>This machine as it would be if incr had been started with another environment.</summary>
    public Machine With(IReadOnlyDictionary<string, string> environment) => new(isNative, environment, this);

    /// <summary>
    /// The machine that an inner build would have found as a process. Dispose of it when that has ended.
    /// </summary>
    public Machine For(InnerBuildRequest request) =>
        new(isNative, request.Environment, request.Redirected ?? streams, request.Slots as JobPipe);

    /// <inheritdoc cref="HandoverClient.TryRun"/>
    public int? TryHandOver(Interruption interruption) => isNative ? HandoverClient.TryRun(interruption) : null;

    /// <summary>Closes the disks that were opened.</summary>
    public void Dispose() => opened.ForEach(disk => disk.Dispose());

    /// <exception cref="IOException">There is no such folder.</exception>
    public IDisk OpenDisk(string folder, string storeFolder = IStore.Folder)
    {
        if (!isNative)
            return new PortableDisk(folder) { StoreFolder = storeFolder };
        var disk = new LinuxDisk(folder) { StoreFolder = storeFolder };
        opened.Add(disk);
        return disk;
    }

    public IWatcher OpenWatcher(Interruption interruption)
    {
        try
        {
            return Environment.GetValueOrDefault("INCR_POLL", "") != ""
                    ? new NoEventWatcher(interruption, "INCR_POLL is set")
                : isNative ? new InotifyWatcher(interruption)
                : new NoEventWatcher(interruption, "incr gets events only from Linux");
        }
        catch (IOException error)
        {
            const string Remedy = "raise the limit with 'sudo sysctl fs.inotify.max_user_instances=1024'";
            return new NoEventWatcher(interruption, $"{error.Message}; {Remedy}");
        }
    }

    public bool MayEnter(string folder) => !isNative || Ownership.MayEnter(folder);

    public bool MayWrite(string folder) => !isNative || Ownership.MayWrite(folder);

    /// <summary>Under <c>sudo</c>: gives what root has made in a tree to the user who owns another folder.</summary>
    public void GiveToOwnerOf(string folder, string tree)
    {
        if (isNative)
            Ownership.Give(tree, likeFolder: folder);
    }

    /// <summary>
    /// Makes the signals that would end the process ask the build to stop instead, from the moment that
    /// <see cref="Interruption.CatchSignals"/> is called.
    /// </summary>
    public Signals CatchSignals(Interruption interruption) => new(interruption, isNative);

    /// <summary>The framework's copy of <c>environ</c> loses bytes that are not UTF-8, which commands need.</summary>
    private static unsafe Dictionary<string, string> NativeEnvironment()
    {
        var variables = new Dictionary<string, string>();
        var environ = (byte***)NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "environ");
        for (var entry = *environ; *entry is not null; entry++)
        {
            if (NativeText.Read(*entry).Split('=', 2) is [var name, var value])
                variables.TryAdd(name, value);
        }

        return variables;
    }

    private static Dictionary<string, string> ManagedEnvironment()
    {
        var variables = System.Environment.GetEnvironmentVariables().Cast<DictionaryEntry>();
        var comparer = OperatingSystem.IsWindows() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal;
        return variables.ToDictionary(variable => $"{variable.Key}", variable => $"{variable.Value}", comparer);
    }
}
