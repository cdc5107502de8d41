namespace Incr.Platform.Linux.Native;

/// <summary>Finds processes through <c>/proc</c>. Any may end while it is being looked at.</summary>
internal static class Processes
{
    public static int CurrentThread => (int)syscall(IsArm64 ? 178 : 186, 0, 0);

    /// <summary>Whether this kernel offers <see cref="ChildrenOf"/>, as those of distributions do.</summary>
    public static bool AreChildrenListed => File.Exists("/proc/thread-self/children");

    /// <summary>The children of one of incr's own threads.</summary>
    public static int[] ChildrenOf(int thread) =>
        [.. Read($"/proc/self/task/{thread}/children").Split(' ').SelectMany(AsNumber)];

    /// <summary>Scans all processes, since not every kernel lists a process's children.</summary>
    public static List<int> WithDescendants(int process)
    {
        var children = All().ToLookup(each => StatusOf(each)?.Parent);
        List<int> family = [process];
        for (var i = 0; i < family.Count; i++)
            family.AddRange(children[family[i]].Except(family).ToList());
        return family;
    }

    public static IEnumerable<int> InGroup(int group) => All().Where(process => StatusOf(process)?.Group == group);

    /// <returns>Null if there is no such thread.</returns>
    public static ProcessStatus? StatusOf(int thread)
    {
        // The name before these fields is in brackets, and may hold brackets and spaces itself.
        var line = Read($"/proc/{thread}/stat");
        var fields = line[(line.LastIndexOf(')') + 1)..].Split(' ', 8);
        return fields is [_, [var state], var parent, var group, _, _, var foreground, _]
            ? new ProcessStatus(state, AsNumber(parent)[0], AsNumber(group)[0], IsInForeground: foreground == group)
            : null;
    }

    /// <summary>The words after <c>name:</c> in a file such as <c>status</c>; none if it cannot be read.</summary>
    public static string[] Field(int thread, string file, string name) =>
        Read($"/proc/{thread}/{file}")
            .Split('\n')
            .FirstOrDefault(line => line.StartsWith($"{name}:", StringComparison.Ordinal))
            ?[(name.Length + 1)..].Split(['\t', ' '], StringSplitOptions.RemoveEmptyEntries)
        ?? [];

    /// <summary>The process that a thread belongs to; null if there is no such thread.</summary>
    public static int? OwnerOf(int thread) => NumberIn(Field(thread, "status", "Tgid"));

    public static int? NumberIn(string[] field) => field is [var word, ..] && AsNumber(word) is [var n] ? n : null;

    /// <summary>
    /// Whether a child can be reaped. <c>waitpid</c> would also take a stop from a thread that traces it.
    /// </summary>
    public static unsafe bool HasExited(int child)
    {
        var details = stackalloc int[OpaqueSize / sizeof(int)];
        return waitid(P_PID, child, details, WEXITED | WNOHANG | WNOWAIT) != 0 || details[2] is not (0 or CLD_TRAPPED);
    }

    public static bool HasThread(int process, int thread) => SignalThread(process, thread, 0) || Errno != ESRCH;

    /// <summary>See tgkill(2).</summary>
    public static bool SignalThread(int process, int thread, int signal) =>
        syscall(IsArm64 ? 131 : 234, process, thread, signal, 0, 0) == 0;

    public static List<int> ThreadsOf(int process) => NumberedIfAllowed($"/proc/{process}/task");

    public static List<int> DescriptorsOf(int process) => NumberedIfAllowed($"/proc/{process}/fd");

    /// <summary>See getpriority(2), sched_getscheduler(2) and ioprio_get(2).</summary>
    public static (nint Nice, nint Policy, nint ForDisk) PriorityOf(int process) =>
        (
            syscall(IsArm64 ? 141 : 140, 0, process),
            syscall(IsArm64 ? 120 : 145, process, 0),
            syscall(IsArm64 ? 31 : 252, 1, process)
        );

    public static bool Catches(int process, int signal) =>
        signal is >= 1 and <= 64
        && Field(process, "status", "SigCgt") is [var mask]
        && ((ulong.Parse(mask, NumberStyles.HexNumber, CultureInfo.InvariantCulture) >> (signal - 1)) & 1) != 0;

    /// <summary>The processes other than incr that were started with a word in the value of a variable.</summary>
    public static IEnumerable<int> WithMark(string variable, string word)
    {
        return All()
            .Where(process => process != Environment.ProcessId)
            .Where(process => Read($"/proc/{process}/environ").Split('\0').Any(IsMark));

        bool IsMark(string entry) =>
            entry.Split('=', 2) is [var name, var value] && name == variable && value.Split(' ').Contains(word);
    }

    private static IEnumerable<int> All() => Directory.Exists("/proc") ? Numbered("/proc") : [];

    private static List<int> NumberedIfAllowed(string parent)
    {
        try
        {
            return [.. Numbered(parent)];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private static IEnumerable<int> Numbered(string parent) =>
        Directory.EnumerateFileSystemEntries(parent).SelectMany(folder => AsNumber(Path.GetFileName(folder)));

    private static int[] AsNumber(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out var number) ? [number] : [];

    /// <returns>Empty if it cannot be read.</returns>
    public static string Read(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }
}

/// <param name="State">The letter that <c>ps</c> shows.</param>
/// <param name="IsInForeground">Whether its process group gets the signals that are typed on its terminal.</param>
internal readonly record struct ProcessStatus(char State, int Parent, int Group, bool IsInForeground);
