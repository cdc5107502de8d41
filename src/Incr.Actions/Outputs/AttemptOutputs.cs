namespace Incr.Actions.Outputs;

/// <summary>The state of an action's files during one attempt, from before it starts until it is recorded.</summary>
public sealed class AttemptOutputs(BuildAction action, RunBackups backups, PendingWrites pendingWrites)
    : IChangeListener
{
    public BuildAction Action => action;

    public RunBackups Backups => backups;

    /// <summary>Whether the attempt extends the outputs that are there.</summary>
    public bool IsAppending { get; init; }

    /// <summary>The kind of the action's run before this one; null if there was none.</summary>
    public Classification? LastKind { get; init; }

    /// <summary>The ledger's marks for the paths in <see cref="BuildAction.Written"/>, in that order.</summary>
    public List<LedgerEntry> Marks { get; } = [];

    public List<LedgerEntry> SideFileMarks { get; } = [];

    /// <summary>The targets that were left in place, each with its status and ledger entry before the run.</summary>
    public Dictionary<string, (FileStatus Status, LedgerEntry? Entry)> LeftInPlace { get; } = [];

    /// <summary>The files that count as changed for as long as the attempt runs.</summary>
    public List<string> Changing { get; } = [];

    /// <summary>False if an output stays in place and may hold more than the command made.</summary>
    public bool IsClear => Marks.TrueForAll(mark => mark.Origin != OutputOrigin.Kept);

    public void WillDestroy(string path) => backups.WillDestroy(path);

    public void WillChangeUndeclared(string path, bool isNew) => pendingWrites.Add(this, path, isNew);
}

/// <summary>
/// Handles an action's files around its run. <see cref="Policy.RemovesOldOutputs"/> chooses which does.
/// </summary>
internal interface IOutputHandler
{
    /// <summary>Marks the outputs in the ledger, and removes or backs up what is in the way.</summary>
    void PrepareForRun(AttemptOutputs outputs, DeclaredInput[] inputs, IEnumerable<string> busy);

    /// <summary>Corrects the marks by what the run turned out to do, whether or not it succeeded.</summary>
    /// <param name="hasUsedUpFile">Whether the run consumed a file that incr did not make, as <c>mv</c> does.</param>
    void Review(AttemptOutputs outputs, FinishedRun run, bool hasUsedUpFile);

    /// <summary>Ends the marks after a failure.</summary>
    /// <param name="run">Null if the command never started.</param>
    void Discard(AttemptOutputs outputs, FinishedRun? run, bool isInterrupted);
}
