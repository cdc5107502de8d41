namespace Incr.Platform.Linux.Native;

/// <summary>
/// One call of <c>posix_spawn</c>, ready to be made. The program starts with no signal blocked, as under make, and
/// unless it is asked otherwise, with every signal at its default.
/// </summary>
internal sealed unsafe class Spawn : IDisposable
{
    /// <summary>Opened only once, since in an observed child each open or chdir waits for the listener.</summary>
    private static readonly int NullInput = openat(AT_FDCWD, "/dev/null", O_RDONLY | O_CLOEXEC);

    private static bool wasSigpipeIgnored;

    private readonly List<nint> allocated = [];

    /// <param name="program">Absolute, or relative to the folder.</param>
    /// <param name="words">The argument vector, starting with the program's name.</param>
    /// <param name="isolation">The flag for a process group or a session of its own, or zero.</param>
    /// <param name="variables">Each as <c>NAME=value</c>.</param>
    /// <param name="inherited">More variables, as C strings.</param>
    /// <param name="closed">Descriptors that the new process closes before it makes any observed call.</param>
    public Spawn(
        string program,
        IEnumerable<string> words,
        string folder,
        int isolation,
        IEnumerable<string> variables,
        IEnumerable<nint> inherited,
        params ReadOnlySpan<int> closed
    )
    {
        Native = new SpawnArguments
        {
            Program = Text(program),
            Actions = Block(OpaqueSize),
            Attributes = Block(OpaqueSize),
            Words = Vector([.. words.Select(Text), 0]),
            Variables = Vector([.. inherited, .. variables.Select(Text), 0]),
        };

        posix_spawnattr_init(Native.Attributes);

        // The program ignores the signals that incr was started to ignore, as under nohup. glibc's own 32 and 33 are
        // reset, since posix_spawn would have the child ignore them.
        var reset = wasSigpipeIgnored ? SignalSet.Of(32, 33) : SignalSet.Of(SIGPIPE, 32, 33);
        posix_spawnattr_setsigdefault(Native.Attributes, &reset);
        var flags = isolation | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK;
        posix_spawnattr_setflags(Native.Attributes, (short)flags);
        posix_spawn_file_actions_init(Native.Actions);
        foreach (var descriptor in closed)
            posix_spawn_file_actions_addclose(Native.Actions, descriptor);
        if (!WorkingFolder.Is(folder))
            posix_spawn_file_actions_addchdir_np(Native.Actions, folder);
    }

    public SpawnArguments Native { get; }

    /// <summary>
    /// Has incr ignore SIGPIPE, and notes whether it was started so. Only the native binary can tell, since its link
    /// keeps the runtime from doing this first.
    /// </summary>
    public static void IgnoreSigpipe() =>
        wasSigpipeIgnored =
            SetHandler(SIGPIPE, SIG_IGN) == SIG_IGN && AppContext.TryGetSwitch("Incr.SeesSigpipe", out _);

    /// <summary>Sets the program's three standard streams to these descriptors. Null means the null device.</summary>
    public void Connect(int? input, int? output, int? errors)
    {
        ReadOnlySpan<int?> sources = [input ?? (NullInput >= 0 ? NullInput : null), output, errors];
        for (var stream = 0; stream < sources.Length; stream++)
        {
            var mode = stream == 0 ? O_RDONLY : O_WRONLY;
            if (sources[stream] == stream)
                continue;
            if (sources[stream] is { } descriptor)
                posix_spawn_file_actions_adddup2(Native.Actions, descriptor, stream);
            else
                posix_spawn_file_actions_addopen(Native.Actions, stream, "/dev/null", mode, 0);
        }
    }

    /// <summary>Passes a descriptor to the program, even one that is close-on-exec.</summary>
    public void Inherit(int descriptor, int to) => posix_spawn_file_actions_adddup2(Native.Actions, descriptor, to);

    /// <summary>Has the new process open a file and close it again, before it runs the program.</summary>
    /// <param name="closed">A descriptor that it closes first.</param>
    public void OpenToWrite(string path, int closed)
    {
        posix_spawn_file_actions_addclose(Native.Actions, closed);
        posix_spawn_file_actions_addopen(Native.Actions, closed, path, O_WRONLY, 0);
        posix_spawn_file_actions_addclose(Native.Actions, closed);
    }

    /// <returns>The process, or else the number of the error.</returns>
    public (int Process, int Errno) Start()
    {
        int process;
        var errno = Native.Call(&process);
        return (process, errno);
    }

    /// <summary>Starts a program that nobody waits for, if it can be started. A thread reaps it.</summary>
    public void StartUnattended()
    {
        if (Start() is (var process, Errno: 0))
            new Thread(() => _ = waitpid(process, out _, 0)) { IsBackground = true }.Start();
    }

    public void Dispose()
    {
        posix_spawn_file_actions_destroy(Native.Actions);
        allocated.ForEach(NativeText.Free);
    }

    private nint Text(string text) => Own(NativeText.Allocate(text));

    private byte* Block(int size) => (byte*)Own((nint)NativeMemory.Alloc((nuint)size));

    private nint* Vector(nint[] items)
    {
        var vector = (nint*)Block(items.Length * sizeof(nint));
        items.CopyTo(new Span<nint>(vector, items.Length));
        return vector;
    }

    private nint Own(nint memory)
    {
        allocated.Add(memory);
        return memory;
    }

    /// <summary>
    /// The arguments of <c>posix_spawn</c>, in native memory so that an unmanaged thread can make the call.
    /// </summary>
    internal struct SpawnArguments
    {
        public nint Program;
        public byte* Actions;
        public byte* Attributes;
        public nint* Words;
        public nint* Variables;

        /// <returns>The number of the error, or zero.</returns>
        public readonly int Call(int* process) => posix_spawn(process, Program, Actions, Attributes, Words, Variables);
    }
}
