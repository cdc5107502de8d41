using System.Globalization;

namespace Incr.Makefile;

/// <summary>Writes to incr's own standard output or standard error. Safe on any thread.</summary>
public delegate void Printer(bool isError, ReadOnlySpan<byte> bytes);

/// <param name="CoversAll">Whether all other targets follow the goals.</param>
/// <param name="IsOfInterest">Given a script, and whether builds are followed from it.</param>
public sealed record SurveyRequest(bool CoversAll, Func<string, bool, bool> IsOfInterest);

/// <summary>How a build from a Makefile was asked for.</summary>
public sealed record Invocation
{
    /// <summary>make's flags, the goals and the definitions.</summary>
    public required Arguments Typed { get; init; }

    public required IReadOnlyDictionary<string, string> Environment { get; init; }

    public required IDisk Disk { get; init; }

    public required IRunner Runner { get; init; }

    public required Printer Print { get; init; }

    /// <summary>Turns what a command once printed to a terminal into what it would print here.</summary>
    public Func<byte[], byte[]> Suit { get; init; } = printed => printed;

    /// <summary>Relative to the project: where the Makefile is read.</summary>
    public string Folder { get; init; } = "";

    /// <summary>What <c>$(MAKE)</c> stands for.</summary>
    public string Program { get; init; } = "incr";

    public bool GoesByTimes { get; init; }

    /// <summary>Whether standard output is a terminal, and whether standard error is.</summary>
    public (bool Output, bool Errors) IsTerminal { get; init; }

    /// <summary>Whether to say only what make would, since a program may be reading it.</summary>
    public bool IsTerse { get; init; }

    /// <summary>For <c>--why</c>: a dry run that gives reasons instead of commands.</summary>
    public bool Explains { get; init; }

    /// <summary>Set for a dry run that reports each target with its recipe, due or not, and runs no line.</summary>
    public SurveyRequest? Survey { get; init; }

    /// <summary>Told of what the front end says itself or would not say: its errors, and a survey's findings.</summary>
    public Action<BuildEvent> Report { get; init; } = _ => { };

    /// <summary>Whether what recipes print passes through incr, which then has it for its events.</summary>
    public bool Overhears { get; init; }

    /// <summary>When the outermost of the builds that started this one began, by this machine's clock.</summary>
    public long BeganAt { get; init; }

    /// <summary>
    /// Where inner builds leave word of the files they have used; null unless this build or one above is watched.
    /// </summary>
    public string? WatchFolder { get; init; }

    /// <summary>Environment variables that tell inner builds what <c>MAKEFLAGS</c> cannot.</summary>
    public IReadOnlyDictionary<string, string> ForInnerBuilds { get; init; } = new Dictionary<string, string>();

    /// <summary>If not null, the Makefile is only read, and handed to this.</summary>
    public Action<ParsedMakefile>? Examine { get; init; }

    internal IStatementListener? Listener { get; init; }

    /// <summary>How many builds lie above this one.</summary>
    public int Level =>
        int.TryParse(Environment.GetValueOrDefault("MAKELEVEL"), CultureInfo.InvariantCulture, out var level)
            ? Math.Max(level, 0)
            : 0;
}
