namespace Incr.Remote.Dispatching;

/// <summary>What the graph's thread knows of a job that may run remotely.</summary>
/// <param name="Executor">Where.</param>
/// <param name="Last">Null if it has never been observed.</param>
/// <param name="Locals">The files and folders that may not be sent.</param>
/// <param name="IsStrict">Whether it may read only what it declares.</param>
internal sealed record RemotePlan(RemoteExecutor Executor, PastRun? Last, HashSet<string> Locals, bool IsStrict)
    : IRemotePlan
{
    public IDispatcher Start(Attempt attempt, Footprint footprint) => Executor.Start(attempt, this, footprint);
}

/// <summary>The last run of a command, whatever its text was then.</summary>
/// <param name="Looks">All that it rested on.</param>
/// <param name="Sides">Its side files.</param>
/// <param name="Folders">Those of its outputs that are folders.</param>
internal sealed record PastRun(ObservedPath[] Looks, string[] Sides, string[] Folders)
{
    /// <summary>Whether it changed other files, as only a run here can.</summary>
    public required bool HasAlteredFiles { get; init; }

    public required bool HasSameText { get; init; }

    public static PastRun? Of(Job job, RunRecords records, IDisk disk) =>
        job.Action is var action && records.Last(action.LedgerName) is { Parts.IsObserved: true } record
            ? new PastRun(
                [.. record.Facts.Select(ObservedInputs.LookBehind).OfType<ObservedPath>()],
                [.. record.Result.SidesOf(action).Select(side => side.Name)],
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

/// <param name="Script">For the default shell.</param>
/// <param name="Folder">Where it runs, relative to the project.</param>
/// <param name="Environment">All of it.</param>
/// <param name="Needs">What it is known to look at.</param>
/// <param name="Outputs">All that it may leave, relative to the project.</param>
internal sealed record RemoteWork(
    string Script,
    string Folder,
    Dictionary<string, string> Environment,
    IReadOnlyCollection<PathUse> Needs,
    string[] Outputs
)
{
    /// <summary>Whether a scan has shown all that it will read, so that its result is this machine's too.</summary>
    public required bool IsExact { get; init; }

    /// <summary>Whether a file that it reads may lead it to something that is not sent.</summary>
    public required Func<PathUse, bool> HasHiddenNeeds { get; init; }
}
