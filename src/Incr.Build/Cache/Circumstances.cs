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

    private readonly TextSearch anyTime = new(host.Disk, "__DATE__", "__TIME__", "__TIMESTAMP__"),
        filesTime = new(host.Disk, "__TIMESTAMP__");

    /// <summary>Nearly all commands have the same, and working it out was a fifth of the time of a restore.</summary>
    private readonly ConcurrentDictionary<Digest, Digest[]> environments = [];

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
        EnvironmentsThatFit(attempt.Job.Command)[
            attempt.Observation is { } seen && Toolchain.IsAllThatRan(seen, attempt.Job.Command, host.Disk.Root) ? 1 : 0
        ];

    /// <returns>Last, that of a run of the toolchain alone.</returns>
    public Digest[] EnvironmentsThatFit(Command command)
    {
        // A Makefile exports far more than its recipes use, so what it sets is not in their keys.
        var recipe = command.Recipe;
        var (set, unset) = command.Terms is null ? ([], []) : (recipe.Environment, recipe.Unset);
        var changes = set.Select(each => $"{each.Name}={each.Value}").Concat(unset).Append("").Concat(recipe.Ignored);
        return environments.GetOrAdd(Digest.Of(string.Join('\0', changes)), _ =>
        {
            var counted = set.Select(each => KeyValuePair.Create(each.Name, each.Value))
                .UnionBy(host.Environment.ExceptBy(unset, each => each.Key), each => each.Key)
                .Where(each => !IsIncidental(each.Key) && !recipe.Ignored.Contains(each.Key))
                .OrderBy(each => each.Key, StringComparer.Ordinal)
                .ToList();
            return
            [
                Digest.Of(string.Join('\0', counted)),
                Digest.Of("toolchain" + string.Join('\0', counted.Where(each => Toolchain.Reads(each.Key)))),
            ];
        });
    }

    /// <summary>Whether a compile may have put the date or the time into its output.</summary>
    public bool MayHoldTime(Attempt attempt)
    {
        var declared = attempt.Job.Inputs.Where(input => !input.IsTool).Select(input => input.Fact.Name);
        var observed = (attempt.Observation?.Inputs ?? [])
            .Where(input => input.Look.Aspect == Aspect.Content)
            .Select(input => input.Look.Name);
        return MayHoldTime(
            attempt.Job.Command,
            declared.Concat(observed).Where(Paths.IsOfCFamily).Union(attempt.Discovered)
        );
    }

    public bool MayHoldTime(Command command, IEnumerable<string> sources)
    {
        // With this variable compilers take the time from it, and it is in the key. A file's own time is another
        // matter.
        var isFixed =
            host.Environment.ContainsKey(FixedTime) || command.Recipe.Environment.Any(each => each.Name == FixedTime);
        var macros = isFixed ? filesTime : anyTime;
        return command.Recipe.Scripts.Any(script => macros.IsIn(script.Text)) || sources.Any(macros.IsInFile);
    }

    public static bool IsIncidental(string variable) =>
        Incidental.Any(pattern => Wildcard.MatchesName(pattern, variable));

    private static bool Says(Command command, string text) =>
        command.Recipe.Scripts.Any(script => script.Text.Contains(text));
}
