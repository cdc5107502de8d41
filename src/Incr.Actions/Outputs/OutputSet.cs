namespace Incr.Actions.Outputs;

/// <summary>
/// The files of one attempt at an action, from when the way is made for it until its end is recorded.
/// </summary>
public sealed class OutputSet(BuildAction action, RunBackups backups, PendingWrites pendingWrites) : IChangeListener
{
    public BuildAction Action => action;

    public RunBackups Backups => backups;

    /// <summary>Whether the attempt extends the outputs that are there.</summary>
    public bool IsAppending { get; init; }

    /// <summary>The kind of the action's run before this one; null if there was none.</summary>
    public Classification? LastKind { get; init; }

    /// <summary>
    /// The ledger's marks for <see cref="BuildAction.Written"/>, which say that they may be half written.
    /// </summary>
    public List<LedgerEntry> Marks { get; } = [];

    /// <summary>The marks for its side files.</summary>
    public List<LedgerEntry> SideMarks { get; } = [];

    /// <summary>The targets that were left in place, each as it was found and with its ledger entry of then.</summary>
    public Dictionary<string, (FileStatus Status, LedgerEntry? Entry)> LeftInPlace { get; } = [];

    /// <summary>The files that count as changed for as long as the attempt runs.</summary>
    public List<string> Changing { get; } = [];

    /// <summary>False if something stays at an output's path that holds more than the command makes.</summary>
    public bool IsClear => Marks.TrueForAll(mark => mark.Origin != OutputOrigin.Kept);

    public void WillDestroy(string path) => backups.WillDestroy(path);

    public void WillChangeUndeclared(string path, bool isNew) => pendingWrites.Add(action.LedgerName, path, isNew);
}

/// <summary>
/// What is done with an action's files around its run. <see cref="Policy.RemovesOldOutputs"/> chooses one.
/// </summary>
public interface IOutputHandler
{
    /// <summary>Marks the outputs in the ledger, and removes or backs up what is in the way.</summary>
    /// <param name="busy">The outputs of the commands that are running.</param>
    void MakeWay(OutputSet outputs, DeclaredInput[] inputs, IEnumerable<string> busy);

    /// <summary>Corrects the marks by what the run turned out to do, whether or not it succeeded.</summary>
    /// <param name="hasUsedUpFile">Whether it consumed a file that incr did not make, as <c>mv</c> does.</param>
    void Review(OutputSet outputs, FinishedRun run, bool hasUsedUpFile);

    /// <summary>Ends the marks after a failure.</summary>
    /// <param name="run">Null if the command never started.</param>
    void Discard(OutputSet outputs, FinishedRun? run, bool isInterrupted);
}
