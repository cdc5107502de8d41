using System.Collections;

namespace Incr.Platform;

/// <summary>
/// The system that incr runs on: through native calls on 64-bit Linux, and through the framework elsewhere.
/// </summary>
public sealed class Machine
{
    private readonly bool isNative;

    private Machine(bool isNative, IReadOnlyDictionary<string, string>? environment = null)
    {
        this.isNative = isNative;
        if (isNative && environment is null)
        {
            LinuxTerminal.FillClosedStreams();
            NewFiles.ReadUmask();
        }
        Environment = environment ?? (isNative ? NativeEnvironment() : ManagedEnvironment());
        Terminal = isNative ? new LinuxTerminal(Environment) : new PortableTerminal(Environment);
        Runner = isNative ? new SpawnRunner(Environment, Terminal) : new PortableRunner(Environment, Terminal);
    }

    public IReadOnlyDictionary<string, string> Environment { get; }

    public Terminal Terminal { get; }

    public IRunner Runner { get; }

    /// <summary>The working folder's absolute path, with any byte that is not UTF-8 kept.</summary>
    public static string CurrentFolder => HasNativeCalls ? new LinuxDisk(".").Root : Directory.GetCurrentDirectory();

    private static bool HasNativeCalls =>
        OperatingSystem.IsLinux() && RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.Arm64;

    public static Machine ForThisSystem() => new(HasNativeCalls);

    /// <summary>The arguments, with the bytes that are not UTF-8, which the framework's copy has lost.</summary>
    public static string[] ExactArguments(string[] decoded) => HasNativeCalls ? RawNames.Arguments(decoded) : decoded;

    public static Machine Portable() => new(isNative: false);

    /// <summary>This machine as it would be if incr had been started with another environment.</summary>
    public Machine With(IReadOnlyDictionary<string, string> environment) => new(isNative, environment);

    /// <exception cref="IOException">There is no such folder.</exception>
    public IDisk OpenDisk(string folder, string storeFolder = IStore.Folder) =>
        isNative
            ? new LinuxDisk(folder) { StoreFolder = storeFolder }
            : new PortableDisk(folder) { StoreFolder = storeFolder };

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
