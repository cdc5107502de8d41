namespace Incr.Remote.Sharing;

/// <summary>
/// Tells whether a secret has gone into a command, or into any file that it reads. A search of the outputs cannot tell,
/// since they may have only its hash, or have it compressed. For the graph's thread.
/// </summary>
internal sealed class SecretUses(BuildHost host, Senses senses, Ledger ledger, RunRecords records)
{
    private readonly Secrets secrets = host.Secrets;

    /// <summary>The recorded runs, by key and time, that no secret has gone into at any depth.</summary>
    private readonly HashSet<(Digest Key, long Written)> clean = [];

    /// <summary>
    /// Whether a command holds a secret. A Makefile may export one to every recipe, so there a variable counts only if
    /// a script names it.
    /// </summary>
    public bool AreIn(BuildAction action)
    {
        var (recipe, scripts) = (action.Recipe, action.Recipe.AllScripts.Select(script => script.Text).ToList());
        var named = scripts.SelectMany(ShellSyntax.VariablesIn).ToHashSet();
        var set = Array.FindAll([.. recipe.Environment], each =>
            action.Policy.KeysEnvironment || named.Contains(each.Name)
        );
        var inherited = named.Where(host.Environment.ContainsKey);
        return scripts.Concat(set.Select(each => each.Value)).Any(secrets.HasSecret)
            || inherited.Concat(set.Select(each => each.Name)).Any(secrets.IsSecret);
    }

    /// <summary>
    /// Sets <see cref="LedgerEntry.HoldsSecret"/> for a run that has just been entered in the ledger.
    /// </summary>
    public void Mark(FinishedRun run, IEnumerable<InputQuery> seen)
    {
        var usesOne =
            run.ShowsSecret
            || AreIn(run.Action)
            || UploadPolicy.NamesOf(run.Inputs).Concat(run.Discovered).Any(IsMarked)
            || seen.Any(query =>
                query.Aspect == InputAspect.Variable
                    ? secrets.IsSecret(query.Name)
                    : query.Aspect == InputAspect.Content && IsMarked(query.Name)
            );
        foreach (var entry in usesOne ? run.Action.Written.Select(ledger.Find).OfType<LedgerEntry>() : [])
            ledger.Write(entry with { HoldsSecret = true });
    }

    /// <summary>Whether a file is known to hold a secret without reading any record. Safe on any thread.</summary>
    public bool IsMarked(string file) =>
        SecretRules.IsEnvFile(file) || (!Paths.IsOfDistribution(file) && MakerOf(file)?.HoldsSecret == true);

    /// <summary>Whether a secret went into the commands that made these files, or their inputs at any depth.</summary>
    public bool AreBehind(IEnumerable<string> files)
    {
        var (pending, seen) = (new Stack<string>(files), new HashSet<(Digest, long)>());
        while (pending.TryPop(out var file))
        {
            if (IsMarked(file) || IsPrivate(file))
                return true;
            if (MakerOf(file) is not { } entry || clean.Contains((entry.Key, entry.Written)))
                continue;
            if (!seen.Add((entry.Key, entry.Written)) || records.Find(entry.Key) is not { } record)
                continue;
            if (record.HasSecret || NamesSecret(record))
                return true;
            foreach (var fact in record.Facts.Where(fact => fact.Subject.Sense == senses.Files))
                pending.Push(Senses.Display(fact));
        }

        clean.UnionWith(seen);
        return false;
    }

    private bool IsPrivate(string file) =>
        !Paths.IsOfDistribution(file)
        && host.Disk.Stat(file, followLink: true) is { Kind: FileKind.File, Mode: var mode }
        && Modes.IsOwnersAlone(mode)
        && SecretRules.IsPrivateFile(file, mode, topMode: host.Disk.Stat("", followLink: true).Mode, host.Disk);

    private LedgerEntry? MakerOf(string file) =>
        ledger.Find(file) is var entry && entry?.Owner is { } owner ? ledger.Find(owner) : entry;

    private bool NamesSecret(RunRecord record) =>
        record
            .Parts.Variables.Items.Cast<Fact>()
            .Concat(record.Facts.Where(fact => fact.Subject.Sense == senses.Variables))
            .Any(variable => secrets.IsSecret(Senses.Display(variable)));
}
