namespace Incr.Actions.Model;

/// <summary>The paths that observing leaves out: they are neither inputs nor side files. Safe on any thread.</summary>
public sealed class IgnoredPaths
{
    /// <summary>
    /// The output cache is this folder within the one that the user names, so that clearing it cannot touch anything
    /// else there. Its number is that of its format, so that releases can use one home side by side.
    /// </summary>
    public const string CacheResults = "results-1";

    /// <summary>
    /// The name of a temporary file with a script that is too long for an argument. Its text is in the key.
    /// </summary>
    public const string LongScript = ".incr-script";

    /// <summary>
    /// Folders and files that are ignored wherever they lie. Python's and autoconf's are caches, and every command of a
    /// build adds to CMake's count or to ninja's logs.
    /// </summary>
    private static readonly string[] Names =
    [
        $"/{IStore.Folder}/",
        "/__pycache__/",
        "/autom4te.cache/",
        "/CMakeFiles/Progress/",
        "/.ninja_log/",
        "/.ninja_deps/",
        $"/{LongScript}/",
    ];

    /// <summary><c>ld.so.cache</c> changes with every installed library. The libraries that are loaded count.</summary>
    private static readonly string[] SystemPaths = ["/proc", "/sys", "/run/user", "/etc/ld.so.cache"];

    private static readonly string[] InHome = [".ccache", ".distcc"],
        InCacheHome = ["ccache", "sccache", "incr"];

    private static readonly string[] NamedByVariables =
    [
        "XDG_RUNTIME_DIR",
        "CCACHE_DIR",
        "CCACHE_TEMPDIR",
        "SCCACHE_DIR",
        "DISTCC_DIR",
    ];

    private readonly string root;
    private readonly string temporary;
    private readonly HashSet<string> outerFolders;
    private readonly string[] outerPatterns;

    /// <param name="variable">Looks up a variable in the command's environment.</param>
    public IgnoredPaths(IDisk disk, IReadOnlyList<string> patterns, Func<string, string?> variable)
    {
        (root, Patterns) = (disk.Root, patterns);
        var home = variable("HOME") is ['/', ..] known ? known : "/nonexistent";
        var cacheHome = variable("XDG_CACHE_HOME") is [_, ..] named ? named : Paths.Join(home, ".cache");
        string[] folders =
        [
            .. InHome.Select(name => Paths.Join(home, name)),
            .. InCacheHome.Select(name => Paths.Join(cacheHome, name)),
            .. variable("INCR_CACHE_DIR") is ['/', ..] cache
                ? [Paths.Join(cache, CacheResults)]
                : Array.Empty<string>(),
            .. NamedByVariables.Select(variable).OfType<string>().Where(folder => folder != ""),
        ];
        var (real, wild) = (Array.ConvertAll(folders, Real), patterns.Select(each => Real(WithHome(each))).ToList());
        outerFolders = [.. SystemPaths, .. real];
        outerPatterns = [.. wild.Where(pattern => Paths.Within(root, pattern) is null)];
        InProject = [.. Inner(wild), .. Inner(real).Where(folder => folder != "").Select(Wildcard.Escape)];
        temporary = Real(variable("TMPDIR") is ['/', ..] own ? own : "/tmp");
        CacheHome = Real(cacheHome);

        string Real(string path) => disk.Resolve(path).Real;

        string WithHome(string pattern) => pattern is "~" or ['~', '/', ..] ? home + pattern[1..] : pattern;

        IEnumerable<string> Inner(IEnumerable<string> paths) =>
            paths.Select(path => Paths.Within(root, path)).OfType<string>();
    }

    public IReadOnlyList<string> Patterns { get; }

    /// <summary>
    /// The patterns that apply within the project, relative to it. Folders above the project do not apply, since a
    /// project may itself lie in a cache folder.
    /// </summary>
    public string[] InProject { get; }

    /// <summary>Where programs keep what they can make again, usually <c>~/.cache</c>.</summary>
    public string CacheHome { get; }

    public static bool DependsOn(string variable) =>
        variable is "HOME" or "TMPDIR" or "XDG_CACHE_HOME" || NamedByVariables.Contains(variable);

    /// <param name="inProject">The value of <see cref="InProject"/>.</param>
    /// <param name="name">A path relative to the project.</param>
    public static bool Covers(string[] inProject, string name) =>
        IsInFolderOfTool(name) || (!Path.IsPathRooted(name) && AnyCovers(inProject, name));

    /// <summary>Whether a path lies in an ignored folder of the project that is not incr's own.</summary>
    public static bool IsInToolFolder(string name) => IsInFolderOfTool(name) && !IsStore(name);

    public static bool IsStore(string name) => $"/{name}/".Contains(Names[0]);

    /// <param name="real">An absolute path that passes no link.</param>
    public bool Covers(string real) =>
        Paths.Within(root, real) is { } name
            ? Covers(InProject, name)
            : IsInFolderOfTool(real) || Paths.IsAtOrBeneathAny(real, outerFolders) || AnyCovers(outerPatterns, real);

    /// <summary>Whether an absolute path lies in the command's temporary folder.</summary>
    public bool IsTemporary(string real) => Paths.Within(temporary, real) is not null;

    private static bool AnyCovers(string[] patterns, string path)
    {
        foreach (var pattern in patterns)
        {
            if (Wildcard.Covers(pattern, path))
                return true;
        }

        return false;
    }

    private static bool IsInFolderOfTool(string path)
    {
        foreach (var folder in Names)
        {
            // This is asked for every call that is observed, so no string is made unless the name occurs.
            var name = folder.AsSpan()[1..^1];
            if (path.AsSpan().Contains(name, StringComparison.Ordinal) && $"/{path}/".Contains(folder))
                return true;
        }

        return false;
    }
}
