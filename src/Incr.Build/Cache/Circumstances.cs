using System.Collections.Concurrent;

namespace Incr.Build;

/// <summary>
/// What a command's outputs may hold that is in no key: the environment, the time and the project's path. Safe on any
/// thread.
/// </summary>
internal sealed class Circumstances(BuildHost host)
{
    private const string FixedTime = "SOURCE_DATE_EPOCH";

    /// <summary>
    /// They differ between two terminals or two CI runs, and say nothing about what to build. The manual lists them.
    /// </summary>
    private static readonly string[] Incidental =
    [
        .. """
            _ PWD OLDPWD SHLVL PS1 TMPDIR INCR_* MAKEFLAGS MFLAGS MAKELEVEL MAKE_TERM*
            TERM TERM_* TERMINFO COLORTERM COLORFGBG COLUMNS LINES TMUX TMUX_* STY WINDOW WINDOWID GPG_TTY
            NO_COLOR FORCE_COLOR CLICOLOR CLICOLOR_FORCE GCC_COLORS LS_COLORS
            ALACRITTY_* GNOME_TERMINAL_* ITERM_* KITTY_* KONSOLE_* VSCODE_* WEZTERM_* WT_* WSL_INTEROP
            SSH_* DISPLAY WAYLAND_DISPLAY XAUTHORITY XDG_SESSION_* XDG_VTNR DBUS_* SESSION_MANAGER
            INVOCATION_ID JOURNAL_STREAM SYSTEMD_EXEC_PID HOSTNAME
            ACTIONS_* RUNNER_* GITHUB_RUN_* GITHUB_ENV GITHUB_OUTPUT GITHUB_PATH GITHUB_STATE GITHUB_STEP_SUMMARY
            CI_JOB_* CI_PIPELINE_* CI_RUNNER_* BUILD_ID BUILD_NUMBER BUILD_TAG BUILD_URL
            """.Split([' ', '\n']),
    ];

    private static readonly string[] SideFileFlags =
    [
        "--coverage",
        "-ftest-coverage",
        "-gsplit-dwarf",
        "-save-temps",
        "-fstack-usage",
    ];

    public static readonly byte[][] TimeMacros =
    [
        ByteText.Encode("__DATE__"),
        ByteText.Encode("__TIME__"),
        ByteText.Encode("__TIMESTAMP__"),
    ];

    private readonly ConcurrentDictionary<(string Path, int Macros), (ulong Signature, bool NamesTime)> searched = [];

    private readonly Lazy<KeyValuePair<string, string>[]> variables = new(() => Counting(host.Environment));

    public byte[] RootBytes { get; } = ByteText.Encode(host.Disk.Root);

    public Digest Root => Digest.Of(RootBytes);

    /// <summary>
    /// Whether a compiler writes files beside its output that nobody knows of, and that a restore would leave stale.
    /// </summary>
    public static bool LeavesSideFiles(Command command) =>
        command is { IsObserved: false, Outputs.Count: 1 } && SideFileFlags.Any(flag => Says(command, flag));

    /// <summary>Compressed sections hold the project's path where no search finds it.</summary>
    public static bool MayHideRoot(Command command) => Says(command, " -gz") || Says(command, "-flto");

    /// <summary>
    /// A script may read any variable, so a restore needs them all as they were. A mere compile needs few.
    /// </summary>
    public Digest EnvironmentOf(Attempt attempt) =>
        DigestOfEnvironment(
            attempt.Job.Command,
            attempt.Observation is { } seen && Toolchain.IsAllThatRan(seen, attempt.Job.Command, host.Disk.Root)
        );

    /// <returns>Last, that of a run of the toolchain alone.</returns>
    public Digest[] EnvironmentsThatFit(Command command) =>
        [DigestOfEnvironment(command, isOfToolchain: false), DigestOfEnvironment(command, isOfToolchain: true)];

    /// <summary>Whether a compile may have put the date or the time into its output.</summary>
    public bool MayHoldTime(Attempt attempt)
    {
        var job = attempt.Job;
        var declared = job
            .Inputs.Where(input => !input.IsTool)
            .Select(input => input.Fact.Name)
            .Concat(
                attempt
                    .Observation?.Inputs.Where(input => input.Look.Aspect == Aspect.Content)
                    .Select(input => input.Look.Name)
                    ?? []
            )
            .Where(Paths.IsOfCFamily);

        // With this variable compilers take the time from it, and it is in the key. A file's own time is another
        // matter.
        var isFixed =
            host.Environment.ContainsKey(FixedTime)
            || job.Command.Recipe.Environment.Any(each => each.Name == FixedTime);
        var macros = isFixed ? TimeMacros[^1..] : TimeMacros;
        return macros.Any(macro => Says(job.Command, ByteText.Decode(macro)))
            || declared.Union(attempt.Discovered).Any(path => NamesAny(path, macros));
    }

    private Digest DigestOfEnvironment(Command command, bool isOfToolchain)
    {
        // A Makefile exports far more than its recipes use, so what it sets is not in their keys.
        var all = command is { Terms: not null, Recipe: var recipe }
            ? Counting(
                recipe
                    .Environment.Select(each => KeyValuePair.Create(each.Name, each.Value))
                    .UnionBy(variables.Value.ExceptBy(recipe.Unset, each => each.Key), each => each.Key)
            )
            : variables.Value;
        var counted = all.Where(variable =>
            !command.Recipe.Ignored.Contains(variable.Key) && (!isOfToolchain || Toolchain.Reads(variable.Key))
        );
        return Digest.Of((isOfToolchain ? "toolchain" : "") + string.Join('\0', counted));
    }

    private static KeyValuePair<string, string>[] Counting(IEnumerable<KeyValuePair<string, string>> variables) =>
        [
            .. variables
                .Where(variable => !Incidental.Any(pattern => Wildcard.MatchesName(pattern, variable.Key)))
                .OrderBy(variable => variable.Key, StringComparer.Ordinal),
        ];

    private static bool Says(Command command, string text) =>
        command.Recipe.Scripts.Any(script => script.Text.Contains(text));

    private bool NamesAny(string path, byte[][] macros)
    {
        if (host.Disk.Stat(path, followLink: true) is not { Kind: FileKind.File } status)
            return false;
        var signature = Timestamps.SignatureOf(status);
        if (searched.TryGetValue((path, macros.Length), out var known) && known.Signature == signature)
            return known.NamesTime;
        using var stream = host.Disk.OpenRead(path);
        var namesTime = Copying.Copy(stream, Stream.Null, macros).HasSought;
        searched[(path, macros.Length)] = (signature, namesTime);
        return namesTime;
    }
}
