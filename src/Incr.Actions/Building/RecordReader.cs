namespace Incr.Actions.Building;

/// <summary>What is recorded of the last run of a command. Paths are relative to the project.</summary>
/// <param name="Outputs">The target, its rule's other outputs, and then its side files.</param>
/// <param name="Scripts">The scripts as they are in the key, with secrets masked.</param>
/// <param name="EndedAt">When the run ended, by the file system's clock.</param>
public sealed record RecordedRun(string[] Outputs, string[] Scripts, TimeSpan Duration, long EndedAt)
{
    /// <summary>The files that the rule or the depfile names.</summary>
    public required string[] Inputs { get; init; }

    /// <summary>The other files that the command was seen to read.</summary>
    public required string[] Observed { get; init; }

    public required string[] Tools { get; init; }

    /// <summary>Null for a record in an older format.</summary>
    public Classification? Classification { get; init; }

    /// <inheritdoc cref="LedgerEntry.CacheReport"/>
    public CacheReport? CacheReport { get; init; }

    /// <summary>Why the run was kept back from a shared cache; null if it was not.</summary>
    public string? WhyNotUploaded { get; init; }
}

/// <summary>Reads the records of past runs for queries and reports. It needs no rules, and stores nothing.</summary>
public sealed class RecordReader(BuildHost host, string startFolder)
{
    private readonly Workspace workspace = new(host, new BuildOptions { IsDryRun = true });

    private Ledger Ledger => workspace.Ledger;

    private Senses Senses => workspace.Senses;

    /// <summary>The last run of each target that exists.</summary>
    public IEnumerable<RecordedRun> Runs =>
        Ledger.All.Where(entry => entry.Owner is null && entry.Key != default && host.Disk.Has(entry.Path))
            .DistinctBy(entry => entry.Key)
            .Select(RunOf)
            .OfType<RecordedRun>();

    /// <summary>The project-relative names that a typed path may mean, the likeliest first.</summary>
    public IEnumerable<string> NamesFor(string typed) =>
        new[] { Paths.Join(startFolder, typed), typed }
            .Distinct()
            .Select(path => Paths.WithoutTrailingSlash(Senses.Locations.Tidy(path)));

    /// <returns>The run that made a file, or a folder that it is in; null if none is recorded.</returns>
    public RecordedRun? RunThatMade(string path) =>
        Paths
            .WithFoldersAbove(path)
            .Select(Ledger.Find)
            .FirstOrDefault(entry => entry is { Origin: not OutputOrigin.ParentFolder })
            is { } found
        && (found.Path == path || found is { Origin: not OutputOrigin.Kept, Owner: null })
        && (found.Owner is { } owner ? Ledger.Find(owner) : found) is { } made
            ? RunOf(made)
            : null;

    public OutputStatus FateOf(string path) => workspace.OutputGuard.StatusOf(path);

    private RecordedRun? RunOf(LedgerEntry entry)
    {
        if (workspace.Records.Find(entry.Key) is not { Result: var result, Parts: var parts } record)
            return null;

        string[] outputs = [.. result.Outputs.Items.Cast<Fact>().Select(Senses.Display)];
        string[] tools = [.. parts.Tools.Items.Cast<Fact>().Select(Senses.Display)];
        var listed = outputs.Concat(tools).ToHashSet();
        var observed = record.ObservedFacts;
        var scripts = parts.Scripts.Items.Select(text =>
            host.Secrets.Masked(PrefixMaps.WithRoot($"{text}", host.Disk.Root))
        );
        return new RecordedRun(outputs is [] ? [entry.Path] : outputs, [.. scripts], entry.Duration, entry.Written)
        {
            Inputs = Files(record.Facts.SkipLast(observed.Length)),
            Observed = Files(observed),
            Tools = tools,
            Classification = entry.Classification,
            CacheReport = entry.CacheReport,
            WhyNotUploaded = UploadNotes.WhyNotUploaded(Ledger, entry),
        };

        string[] Files(IEnumerable<Fact> facts) => [.. facts.Where(IsFile).Select(Senses.Display).Where(listed.Add)];

        bool IsFile(Fact fact) =>
            (fact.Subject.Sense == Senses.Files && FileSense.Exists(fact)) || fact.Subject.Sense == Senses.Fingerprints;
    }
}
