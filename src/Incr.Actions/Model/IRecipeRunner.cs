namespace Incr.Actions.Model;

/// <summary>
/// Runs the lines of a recipe in a front end's own way, as a Makefile's are run with make's echo and messages. What a
/// failure means is then for the front end to say.
/// </summary>
public interface IRecipeRunner
{
    /// <summary>Whether a line starts an inner build, as one with <c>$(MAKE)</c> does.</summary>
    bool StartsBuild { get; }

    /// <summary>The files that the rule makes and those that it needs, as the rule file spells them.</summary>
    (IEnumerable<string> Made, IEnumerable<string> Needed) Files { get; }

    /// <summary>The project's files that the recipe may change unobserved, as <c>strip: prog</c> does.</summary>
    IEnumerable<string> MayAmend { get; }

    /// <summary>Everything that the lines have printed; null unless a report or the event log wants it.</summary>
    CommandOutput? Captured { get; }

    /// <summary>The inner builds that the lines have started, of those that ran in this process.</summary>
    IReadOnlyList<InnerBuildResult> InnerBuilds { get; }

    /// <summary>Is told of each of the <see cref="InnerBuilds"/> as it ends, on any thread.</summary>
    void NoteInnerBuild(InnerBuildResult result);

    /// <summary>Runs the lines, on a worker thread.</summary>
    /// <returns>Null if all went well.</returns>
    CommandFault? Run(ILineLauncher launcher);

    /// <summary>
    /// Reports how the recipe ended. It is called on the graph's thread, before any other job starts.
    /// </summary>
    /// <param name="printed">What was kept of the output, now or in the run that was restored.</param>
    void Conclude(RecipeOutcome ending, CommandOutput printed);
}

/// <summary>Starts the lines of one recipe in its folder and environment, and observed if the action is.</summary>
public interface ILineLauncher
{
    bool IsStopped { get; }

    /// <summary>Whether a line may run remotely, for which its output has to be collected.</summary>
    bool MayRunRemotely { get; }

    /// <summary>
    /// Whether a line's output is to pass through incr, which may then print it in place of a later run.
    /// </summary>
    bool IsListening { get; }

    /// <summary>The output that is cached with the files, to be shown again when they are restored.</summary>
    CommandOutput Kept { get; }

    /// <param name="words">A program and its arguments.</param>
    /// <param name="output">Null to let the line print to incr's own streams. It always gets incr's input.</param>
    /// <param name="slots">A jobserver that the line may use.</param>
    /// <exception cref="IOException">The program could not be started.</exception>
    Exit Run(IReadOnlyList<string> words, CommandOutput? output, IJobSlots? slots);

    /// <summary>Does a line that only starts an inner build in this process, with incr's own streams.</summary>
    /// <returns>Null if the line is anything else, and has to be run.</returns>
    Exit? TryBuild(IReadOnlyList<string> words, IJobSlots? slots);
}

/// <summary>How a recipe ended. One whose failure is ignored counts as having run.</summary>
public enum RecipeOutcome
{
    Ran,
    Restored,
    Failed,
    Interrupted,
}

/// <summary>Why a command failed.</summary>
/// <param name="Cause">Completes "the command for 'x' ...".</param>
/// <param name="WillRetry">Whether the rule allows another try.</param>
public sealed record CommandFault(Script Script, string Cause, bool WillRetry = false)
{
    /// <summary>Whether the build goes on as after a success. The run still gets no record.</summary>
    public bool IsIgnored { get; init; }

    /// <summary>How the script ended; null if the fault is another than its exit status.</summary>
    public Exit? Exit { get; init; }
}
