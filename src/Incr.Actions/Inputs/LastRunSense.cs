namespace Incr.Actions.Inputs;

/// <summary>
/// The key of the last run for a target. A deploy leaves the same stamp for every version, so its record rests on this
/// too, and stops holding once another version has been deployed.
/// </summary>
public sealed class LastRunSense(Ledger ledger) : Sense((byte)SenseTag.LastRun)
{
    /// <summary>True, so that only the graph's thread reads it: the ledger is not thread-safe.</summary>
    public override bool IsCostly => true;

    public override Reading Read(string name, Reading last) => new(ledger.Find(name)?.Key ?? default);
}
