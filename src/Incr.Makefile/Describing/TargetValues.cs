namespace Incr.Makefile.Describing;

/// <summary>Gives each finished target the value that its dependents are judged by.</summary>
internal sealed class TargetValues(TrackedFileSystem files, Senses senses, Ledger ledger, RunRecords records)
{
    private readonly OutputValues values = new(senses, ledger, records);

    /// <inheritdoc cref="OutputValues.ValueOf" path="/summary"/>
    public Fact ValueOf(Step step, string name, RuleShape rule) =>
        values.ValueOf(step, files.Canonical(name), files.StatusOf(name), rule);

    /// <summary>The value of a target whose recipe a dry run has only shown.</summary>
    public Fact Pretend(Step step, string name)
    {
        step.MarkVolatile();
        return senses.PretendChanged(files.Canonical(name));
    }

    /// <summary>The targets whose files the last run of a target has read, as the Makefile would name them.</summary>
    public IEnumerable<string> TargetsReadBy(string name) =>
        (records.Last(files.Canonical(name))?.Facts ?? [])
            .Where(fact => fact.Subject.Sense == senses.Files && !Path.IsPathRooted(fact.Name))
            .Select(fact => ledger.Find(fact.Name))
            .OfType<LedgerEntry>()
            .Select(entry => files.RelativeName(entry.Owner ?? entry.Path));

    /// <summary>
    /// Whether the last run of a target was pure, so that its record may spare it a run that make would do.
    /// </summary>
    public bool IsPure(string name) => records.KindOfLast(files.Canonical(name))?.Kind == RunKind.Pure;
}
