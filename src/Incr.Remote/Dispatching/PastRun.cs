namespace Incr.Remote.Dispatching;

/// <summary>What the last run of a target's command read and wrote, even if the command's text has changed.</summary>
/// <param name="ObservedPaths">The paths that the run depended on.</param>
/// <param name="SideFiles">The files that it left besides its declared outputs.</param>
/// <param name="Folders">The outputs that are folders.</param>
internal sealed record PastRun(InputQuery[] ObservedPaths, string[] SideFiles, string[] Folders)
{
    /// <summary>Whether it changed files other than its outputs, as only a local run can.</summary>
    public required bool HasAlteredFiles { get; init; }

    public required bool HasSameText { get; init; }

    public static PastRun? Of(Job job, RunRecords records, IDisk disk) =>
        job.Action is var action && records.Last(action.LedgerName) is { Parts.IsObserved: true } record
            ? new PastRun(
                [.. record.Facts.Select(ObservedInputs.QueryOf).OfType<InputQuery>()],
                [.. record.Result.SideFilesOf(action).Select(side => side.Name)],
                [.. action.Written.Where(path => disk.Stat(path, followLink: false).Kind == FileKind.Folder)]
            )
            {
                HasAlteredFiles = record.Result.Altered is not [],

                // A key may have a version in place of the text, or lack a part of it.
                HasSameText =
                    action is { Recipe.Version: null, HasUnkeyedText: false }
                    && record.Parts.ScriptText == job.Request.Keyed.Parts.ScriptText,
            }
            : null;
}
