namespace Incr.Tools.Shells;

/// <summary>
/// The environment variables that count for less than the rest, since they differ from one terminal, user or CI run to
/// the next. The manual lists them.
/// </summary>
public static class VariableRoles
{
    /// <summary>
    /// These never count: what <c>PATH</c> finds and where the project lies are tracked by facts of their own.
    /// </summary>
    private static readonly string[] Plumbing = Patterns(
        "_ PATH PWD OLDPWD SHLVL TMPDIR TERM INCR_* MAKEFLAGS MFLAGS MAKELEVEL MAKEOVERRIDES MAKE_TERM*"
    );

    /// <summary>What compilers and linkers read without being told to.</summary>
    public static readonly string[] CompilerVariables = Patterns(
        """
        CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH OBJC_INCLUDE_PATH OBJCPLUS_INCLUDE_PATH LIBRARY_PATH
        COMPILER_PATH GCC_EXEC_PREFIX SOURCE_DATE_EPOCH CCC_OVERRIDE_OPTIONS
        LD_RUN_PATH LDEMULATION GNUTARGET SDKROOT MACOSX_DEPLOYMENT_TARGET
        """
    );

    /// <summary>These decide how output looks, and where scratch files go.</summary>
    private static readonly string[] OfAppearance = Patterns(
        """
        PWD TMPDIR MAKE_TERM* TERM TERMINFO COLORTERM COLUMNS NO_COLOR FORCE_COLOR CLICOLOR CLICOLOR_FORCE GCC_COLORS
        """
    );

    /// <summary>These tell one terminal, login, CI run or build from the next.</summary>
    private static readonly string[] OfSession = Patterns(
        """
        _ OLDPWD SHLVL PS1 INCR_* MAKEFLAGS MFLAGS MAKELEVEL
        TERM_* COLORFGBG LINES TMUX TMUX_* STY WINDOW WINDOWID GPG_TTY LS_COLORS
        ALACRITTY_* GNOME_TERMINAL_* ITERM_* KITTY_* KONSOLE_* VSCODE_* WEZTERM_* WT_* WSL_INTEROP
        SSH_* DISPLAY WAYLAND_DISPLAY XAUTHORITY XDG_SESSION_* XDG_VTNR DBUS_* SESSION_MANAGER
        INVOCATION_ID JOURNAL_STREAM SYSTEMD_EXEC_PID HOSTNAME
        ACTIONS_* RUNNER_* GITHUB_RUN_* GITHUB_ENV GITHUB_OUTPUT GITHUB_PATH GITHUB_STATE GITHUB_STEP_SUMMARY
        CI_JOB_* CI_PIPELINE_* CI_RUNNER_* BUILD_ID BUILD_NUMBER BUILD_TAG BUILD_URL
        """
    );

    private static readonly string[] Incidental = [.. OfAppearance, .. OfSession];

    /// <summary>
    /// These do not count merely because a system file names them: shells and the C library name them all, and <c>sudo
    /// make install</c> changes them. A run that uses a proxy is an acting run anyway.
    /// </summary>
    private static readonly string[] Personal = Patterns(
        "HOME USER USERNAME LOGNAME SHELL MAIL EDITOR VISUAL PAGER SUDO_* XDG_* CCACHE_* SCCACHE_* DISTCC_* "
            + "*_proxy *_PROXY"
    );

    private static readonly string[] Locale = Patterns("LANG LANGUAGE LC_* TZ");

    private static readonly string[] ShortSettings = Patterns("?*PATH ?*LIB ?*OPT ?*HOME GO* PERL* GZIP BZIP2");

    /// <summary>
    /// The toolchain builds some of these names from parts, so searching its programs would not find them.
    /// </summary>
    private static readonly string[] OfToolchain = Patterns(
        "LD_* GCC_* CCC_* CLANG_* LLVM_* COLLECT_* DEPENDENCIES_OUTPUT SUNPRO_DEPENDENCIES POSIXLY_CORRECT"
    );

    private static readonly ConcurrentDictionary<(string[], string), bool> Matched = [];

    /// <summary>Whether a variable is an input of a run whose own script or arguments name it.</summary>
    public static bool MayCount(string name) => ShellSyntax.IsAssignment($"{name}=") && !Match(Plumbing, name);

    /// <summary>
    /// Whether a variable is an input of a run because a system file that the run used names it. Any large program
    /// holds a short or a lower-case word by chance, and Makefiles are full of those: <c>V</c>, <c>CC</c>,
    /// <c>prefix</c>, <c>quiet</c>.
    /// </summary>
    public static bool MayCountInSystem(string name, VariableReach reach) =>
        Match(Locale, name)
            ? reach != VariableReach.Compile
            : name.Length > 2
                && (name.Contains('_') || !name.Any(char.IsAsciiLetterLower))
                && !Match(Incidental, name)
                && !Match(Personal, name);

    /// <summary>
    /// Whether a variable is an input because a library, a known program or a packaged file holds its name. Those hold
    /// words such as <c>DEBUG</c>, <c>NAME</c> and <c>VERBOSE</c> for other ends, and <c>make run NAME=x</c> must
    /// compile nothing.
    /// </summary>
    public static bool MayCountInLibrary(string name) =>
        name.Length >= 10 || name.Contains('_') || Match(Locale, name) || Match(ShortSettings, name);

    /// <summary>
    /// Whether a variable describes the terminal, login or CI run, and says nothing about what to build.
    /// </summary>
    public static bool IsIncidental(string name) => Match(Incidental, name);

    /// <summary>
    /// Whether a variable tells one session from the next, and shows in no output unless a script names it.
    /// </summary>
    public static bool IsOfSession(string name) => Match(OfSession, name);

    public static bool IsSetByMake(string name) => name is "MAKEFLAGS" or "MFLAGS" or "MAKELEVEL";

    public static bool IsOfToolchain(string name) => Match(OfToolchain, name);

    private static string[] Patterns(string text) => text.Split([' ', '\n']);

    private static bool Match(string[] patterns, string name) =>
        Matched.GetOrAdd((patterns, name), _ => Array.Exists(patterns, pattern => Wildcard.MatchesName(pattern, name)));
}

/// <summary>How much of its environment a run may have used.</summary>
public enum VariableReach
{
    /// <summary>
    /// The variables that its programs and scripts name, but for the locale, which changes only a compiler's messages.
    /// </summary>
    Compile,

    /// <summary>The variables that its programs and scripts name.</summary>
    Named,

    /// <summary>Every variable, since the run printed its environment.</summary>
    All,
}
