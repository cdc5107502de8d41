namespace Incr.Actions.Observing;

/// <summary>A file or a tool that the rule names, with the stamp that it had when the key was made.</summary>
/// <param name="Fingerprint">The fact that stands for the file in the key; null if its content does.</param>
public readonly record struct DeclaredInput(Fact Fact, Stamp Stamp, bool IsTool, Fact? Fingerprint = null)
{
    public bool ChangesStatus => IsTool && KnownPrograms.TraitsOf(Fact.Name).Has(ProgramTraits.ChangesStatus);
}

/// <summary>A file that a depfile lists, and the fact that counts for it: its fingerprint or its content.</summary>
public readonly record struct DiscoveredInput(Fact File, Fact Counted);

/// <summary>An output as the worker found it after the command.</summary>
public readonly record struct MadeOutput(FileStatus Status, Reading Reading);

/// <summary>One run or restore of an action, successful or not, as the worker saw it.</summary>
/// <param name="StartedAt">No file written during the run has an earlier timestamp.</param>
public sealed record FinishedRun(BuildAction Action, Digest Key, DeclaredInput[] Inputs, long StartedAt)
{
    public CommandOutput Output { get; init; } = new();

    /// <summary>How long the command ran. For a restore, this is the time of the run that was cached.</summary>
    public TimeSpan Duration { get; init; }

    /// <summary>Null if the run succeeded.</summary>
    public CommandFault? Fault { get; init; }

    /// <summary>Whether the outputs came from the cache, and no command ran.</summary>
    public bool IsRestored { get; init; }

    public RemoteUse RemoteUse { get; init; }

    /// <summary>The key of the run whose work this one continued, and whose inputs it therefore rests on too.</summary>
    public Digest? ContinuedRun { get; init; }

    /// <summary>After a success: one for each path in <see cref="BuildAction.Written"/>.</summary>
    public List<MadeOutput> Made { get; init; } = [];

    /// <summary>
    /// Its sources and headers. The status with which the command found one spares asking for it again.
    /// </summary>
    public IEnumerable<(string Path, FileStatus? Status)> Sources
    {
        get
        {
            var declared = Inputs
                .Where(input => !input.IsTool)
                .Select(input => (Path: input.Fact.Name, Status: (FileStatus?)null));
            var read =
                from input in Observation?.Inputs ?? []
                where input.Query.Aspect == InputAspect.Content
                select (Path: input.Query.Name, Status: input.Use?.Before);
            return read.Concat(declared)
                .Where(source => FileTypes.IsPreprocessed(source.Path))
                .UnionBy(Discovered.Select(path => (Path: path, Status: (FileStatus?)null)), source => source.Path);
        }
    }

    /// <summary>For each output whose old time incr has put back, the time that the command had left on it.</summary>
    public Dictionary<string, long> TimesGiven { get; init; } = [];

    /// <summary>What the depfile lists, relative to the project.</summary>
    public List<string> Discovered { get; init; } = [];

    /// <summary>Null if the run was not observed.</summary>
    public Observation? Observation { get; init; }

    /// <summary>For <see cref="IdleRunAnalyzer"/>; null unless the action is repeated, and was observed.</summary>
    public AccessLog? Accesses { get; init; }

    /// <summary>Null for a phony action, and for one that never started.</summary>
    public Classification? Classification { get; init; }

    /// <inheritdoc cref="LedgerEntry.CacheReport"/>
    public CacheReport? CacheReport { get; init; }

    /// <summary>Whether a secret stands in its outputs or in what it printed. Only a cached run is searched.</summary>
    public bool ShowsSecret { get; init; }

    /// <inheritdoc cref="LedgerEntry.CacheKey"/>
    public Digest? CacheKey { get; init; }

    /// <inheritdoc cref="ExternalEffects.RefusedProgram"/>
    public string? RefusedProgram { get; init; }

    /// <inheritdoc cref="RunResult.Probes"/>
    public RecordedProbe[] Probes { get; init; } = [];

    /// <inheritdoc cref="RunResult.GivenVariables"/>
    public string[] GivenVariables { get; init; } = [];

    /// <inheritdoc cref="RunResult.Definitions"/>
    public Digest Definitions { get; init; }
}

/// <summary>How much of a run a remote execution service did.</summary>
public enum RemoteUse
{
    None,

    /// <summary>Everything that the command read there is known, so the result equals that of a local run.</summary>
    Exact,

    /// <summary>The inputs were only predicted, so the result holds only for builds that use that service.</summary>
    Predicted,
}
