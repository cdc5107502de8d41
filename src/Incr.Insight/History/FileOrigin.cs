namespace Incr.Insight.History;

/// <summary>How a file was made, for <c>--log FILE</c>: the stored run and the history together.</summary>
/// <param name="Path">Relative to the project.</param>
/// <param name="Run">The command that made the file, and that command's inputs.</param>
/// <param name="Step">When and why the command ran; null if the history does not go back so far.</param>
/// <param name="State">Whether the file has been changed or removed since.</param>
public sealed record FileOrigin(string Path, RecordedRun Run, StepEntry? Step, OutputStatus State)
{
    /// <returns>Null if incr has no record of making the file.</returns>
    public static FileOrigin? Find(string typed, RecordReader records, BuildHistory history, IDisk project) =>
        records
            .NamesFor(typed)
            .Select(path => Of(path, records, history, project))
            .FirstOrDefault(found => found is not null);

    private static FileOrigin? Of(string path, RecordReader records, BuildHistory history, IDisk project)
    {
        var run = records.RunThatMade(path);
        var step = history.StepThatMade(path) ?? (run is null ? null : history.StepThatMade(run.Outputs[0]));

        // The duration, to a tenth of a microsecond, tells one run from another.
        if (run is not null && step?.Cost == run.Duration)
        {
            var scripts = step.Scripts is [] ? run.Scripts : step.Scripts;
            return new(path, run with { Scripts = scripts }, step, records.FateOf(path));
        }

        if (run is not null && !(step?.EndedAt > run.EndedAt))
            return new(path, run, null, records.FateOf(path));
        if (step is null)
            return null;

        var status = project.Stat(path, followLink: false);
        var state =
            status.Kind == FileKind.Absent ? OutputStatus.Absent
            : status.Kind == FileKind.File && status.Modified > step.EndedAt ? OutputStatus.Edited
            : OutputStatus.AsLeft;
        var fromHistory = new RecordedRun(step.Made, step.Scripts, step.Cost, step.EndedAt)
        {
            Inputs = step.Needed,
            Observed = [],
            Tools = [],
        };
        return new(path, fromHistory, step, state);
    }
}
