namespace Incr.Makefile.Options;

/// <summary>Writes to incr's own standard output or standard error. Safe on any thread.</summary>
public delegate void Printer(bool isError, ReadOnlySpan<byte> bytes);

/// <summary>Asks for a survey: a dry run that reports each target with its recipe, due or not.</summary>
/// <param name="CoversAll">Whether to report all other targets after the goals.</param>
/// <param name="IsOfInterest">
/// Given a dry-expanded script, and whether inner builds are followed from it, tells whether the recipe is worth
/// expanding for real.
/// </param>
public sealed record SurveyRequest(bool CoversAll, Func<string, bool, bool> IsOfInterest);

/// <summary>The command line and the surroundings of one build from a Makefile.</summary>
public record MakeOptions
{
    /// <summary>make's flags, the goals and the definitions.</summary>
    public required Arguments CommandLine { get; init; }

    public required IReadOnlyDictionary<string, string> Environment { get; init; }

    public required IDisk Disk { get; init; }

    public required IRunner Runner { get; init; }

    public required Printer Print { get; init; }

    /// <summary>Adapts a restored command's output, as captured for a terminal, to today's streams.</summary>
    public Func<byte[], byte[]> AdaptOutput { get; init; } = printed => printed;

    /// <summary>The folder in which the Makefile is read, relative to the project.</summary>
    public string Folder { get; init; } = "";

    public string Program { get; init; } = "incr";

    public bool GoesByTimes { get; init; }

    public (bool Output, bool Errors) IsTerminal { get; init; }

    /// <summary>Whether standard output and standard error lead to the same place.</summary>
    public bool HasOneStream { get; init; }

    /// <summary>
    /// Whether a recipe has given this inner build streams of its own, as with <c>$(MAKE) | head</c>.
    /// </summary>
    public bool IsRedirected { get; init; }

    /// <summary>Whether to say only what make would, since a program may be reading it.</summary>
    public bool IsTerse { get; init; }

    /// <summary>For <c>--why</c>: a dry run that gives reasons instead of commands.</summary>
    public bool Explains { get; init; }

    /// <summary>Null unless this run is a survey, as for <c>--graph</c> and <c>--compdb</c>.</summary>
    public SurveyRequest? Survey { get; init; }

    /// <summary>Gets the front end's errors, which it also prints itself, and a survey's findings.</summary>
    public Action<BuildEvent> Report { get; init; } = _ => { };

    /// <summary>Whether recipes' output passes through incr, so that build events can carry it.</summary>
    public bool CapturesOutput { get; init; }

    /// <summary>When the outermost of the builds that started this one began, by this machine's clock.</summary>
    public long BeganAt { get; init; }

    /// <summary>
    /// The same by the file system's clock. The clock's offset is rounded up so far that no record of the build before
    /// can seem to be from this one.
    /// </summary>
    internal long BeganAtOnDisk =>
        BeganAt != long.MaxValue && Disk.Clock.Offset is var (least, most)
            ? BeganAt + most + (most - least)
            : long.MaxValue;

    /// <summary>Where inner builds list the files they used; null unless this or an outer build is watched.</summary>
    public string? WatchFolder { get; init; }

    /// <summary>Environment variables that tell inner builds what <c>MAKEFLAGS</c> cannot.</summary>
    public IReadOnlyDictionary<string, string> ForInnerBuilds { get; init; } = new Dictionary<string, string>();

    /// <summary>How many builds lie above this one: the value of <c>MAKELEVEL</c>.</summary>
    public int Level =>
        int.TryParse(Environment.GetValueOrDefault("MAKELEVEL"), CultureInfo.InvariantCulture, out var level)
            ? Math.Max(level, 0)
            : 0;
}
