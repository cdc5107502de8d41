namespace Incr.Build;

/// <summary>What the graph's thread knows of a job that may run remotely.</summary>
/// <param name="Executor">Where.</param>
/// <param name="Last">Null if it has never been observed.</param>
/// <param name="Locals">The files and folders that may not be sent.</param>
/// <param name="IsStrict">Whether it may read only what it declares.</param>
internal sealed record RemotePlan(RemoteExecutor Executor, PastRun? Last, HashSet<string> Locals, bool IsStrict);

/// <summary>The last run of a command, whatever its text was then.</summary>
/// <param name="Looks">All that it rested on.</param>
/// <param name="Sides">Its side files.</param>
/// <param name="Folders">Those of its outputs that are folders.</param>
internal sealed record PastRun(ObservedPath[] Looks, string[] Sides, string[] Folders)
{
    /// <summary>Whether it changed other files, as only a run here can.</summary>
    public required bool HasAlteredFiles { get; init; }

    public required bool HasSameText { get; init; }

    public static PastRun? Of(Job job, Session session)
    {
        var action = job.Action;
        if (
            session.SingleCache.Find(session.Ledger.Find(action.LedgerName)?.Key ?? default)
                is not { Result: { } value } record
            || RunResult.From(value) is not { } result
            || KeyParts.From(session.Codec.ReadArguments(new ByteReader(record.Call))) is var arguments
                && arguments.Keys.Find(KeyBuilder.ObservedKey) is null
        )
        {
            return null;
        }

        return new PastRun(
            [.. record.Facts.Select(ObservedInputs.LookBehind).OfType<ObservedPath>()],
            [.. result.SidesOf(action).Select(side => side.Name)],
            [.. action.Written.Where(path => session.Host.Disk.Stat(path, followLink: false).Kind == FileKind.Folder)]
        )
        {
            HasAlteredFiles = result.Altered is not [],

            // A key may have a version in place of the text, or lack a part of it.
            HasSameText =
                action is { Recipe.Version: null, Terms: not { HasUnknowns: true } }
                && ScriptsOf(arguments).SequenceEqual(ScriptsOf(KeyParts.From(job.Step.Arguments))),
        };

        static IEnumerable<string> ScriptsOf(KeyParts call) =>
            ((ListValue)call.Scripts).Items.Select(script => $"{script}");
    }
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
