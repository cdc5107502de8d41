namespace Incr.Makefile.Tracking;

/// <summary>An exported variable that is being expanded.</summary>
/// <param name="IsForCall">
/// Whether that is for one of the recipe's <c>$(shell)</c> calls, and not for its commands.
/// </param>
internal sealed record ExpandedExport(string Name, bool IsForCall);

/// <summary>Notes the <c>$(shell)</c> and <c>$(file)</c> calls of a due recipe during its real expansion.</summary>
/// <param name="predict">Gives the environment by which later builds will judge a call.</param>
internal sealed class RecipeExpansionLog(
    ProbeTask task,
    Step step,
    Func<IReadOnlyList<string>, ShellEnvironment> predict
)
{
    private readonly HashSet<string> written = [];

    public ExpandedExport? Export { get; set; }

    /// <summary>The calls so far, each with the exported variable that made it, if one did.</summary>
    public List<(RecipeProbe Probe, ExpandedExport? Export)> Probes { get; } = [];

    /// <summary>A digest of the answers that are in the recipe's environment, and so in none of its text.</summary>
    public Digest ExportedAnswers { get; private set; }

    /// <summary>A file that <c>$(file)</c> has appended to without emptying it first, as to a log; or null.</summary>
    public string? AppendedFile { get; private set; }

    public void NoteWrite(string path, bool appends)
    {
        if (written.Add(path) && appends)
            AppendedFile ??= path;
    }

    public ProbeAnswer Ask(ShellCall call)
    {
        var (answer, probe) = task.Ask(step, call, predict(call.Words));
        if (probe is not null)
            Probes.Add((probe, Export));
        if (Export is not null)
            ExportedAnswers = ExportedAnswers.With(answer.Digest);
        return answer;
    }
}
