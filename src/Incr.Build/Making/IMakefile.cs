namespace Incr.Build;

/// <summary>
/// The front end for Makefiles. What a target needs may be known only once those to its left are built, so it gives no
/// rules to look up, and translates each target itself when the engine comes to it.
/// </summary>
public interface IMakefile : IRuleReader
{
    /// <summary>Relative to the project: where it is read, and its recipes run.</summary>
    string Folder { get; }

    /// <summary>If so, nothing is hashed, observed or stored.</summary>
    bool GoesByTimes { get; }

    /// <summary>
    /// When the outermost build of those that started this one began, or else this one; as a file's time.
    /// </summary>
    long BeganAt { get; }

    /// <summary>Whether a recipe has started this build.</summary>
    bool IsInner { get; }

    /// <summary>
    /// Where inner builds leave word of the files they have used; null unless this build or one above is watching.
    /// </summary>
    string? WatchFolder { get; }

    /// <summary>All that the command line and the environment say of what the goals mean.</summary>
    Digest Request { get; }

    /// <summary>Of all in a Makefile that bears on what it means. Safe on any thread.</summary>
    Digest GistOf(ReadOnlySpan<byte> makefile);

    /// <summary>Reads the Makefile, and gives the expression for its goals.</summary>
    Expr Start(Step root, Making making);

    /// <summary>Called when nothing more will run, whether or not the goals have their value.</summary>
    void Conclude();

    /// <summary>Says what a build says whose goals have this value already.</summary>
    void Repeat(Value goals);

    RuleSet IRuleReader.Read(RuleRequest request, RuleReadContext reading) =>
        new()
        {
            Version = Request,
            Rules = [],
            Tasks = [],
            Defaults = _ => new(Text.Empty, _ => []),
            Shell = Shell.Default,
            Jobs = null,
            CacheSize = null,
            Observes = request.Observes ?? true,
            IsStrict = request.IsStrict ?? false,
            Unobserved = request.Unobserved,
            TryReuse = () => true,
            Translate = _ => new(Text.Empty, _ => []),
        };
}

/// <summary>Runs one recipe of a Makefile line by line, and says what make would say of it.</summary>
public interface IRecipeRunner
{
    /// <summary>Why it is due.</summary>
    IReadOnlyList<string> Reasons { get; }

    /// <summary>Whether a line mentions <c>$(MAKE)</c>.</summary>
    bool StartsBuild { get; }

    /// <summary>As the Makefile names them: its targets that are files, and what they need.</summary>
    (IEnumerable<string> Made, IEnumerable<string> Needed) Files { get; }

    /// <summary>The files that it needs, also through phony targets, as the Makefile names them.</summary>
    IEnumerable<string> FilesBeneath { get; }

    /// <summary>All that its lines have printed; null unless somebody has asked for that.</summary>
    CommandOutput? Captured { get; }

    /// <summary>On a worker.</summary>
    /// <returns>Null if all went well.</returns>
    CommandFault? Run(Stage stage);

    /// <summary>On the graph's thread, before any other job starts.</summary>
    /// <param name="ending">How it went.</param>
    /// <param name="printed">What was collected, now or in the run that was restored.</param>
    void Conclude(Ending ending, CommandOutput printed);
}

public enum Ending
{
    Ran,
    Restored,
    Failed,
    Interrupted,
}
