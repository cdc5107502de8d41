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

    /// <summary>Whether a secret went into the commands that made these files, or their inputs at any depth.</summary>
    public bool AreBehind(IEnumerable<string> files)
    {
        var (pending, seen) = (new Stack<string>(files), new HashSet<(Digest, long)>());
        while (pending.TryPop(out var file))
        {
            if (SecretRules.IsEnvFile(file))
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

    private LedgerEntry? MakerOf(string file) =>
        ledger.Find(file) is var entry && entry?.Owner is { } owner ? ledger.Find(owner) : entry;

    private bool NamesSecret(RunRecord record) =>
        record
            .Parts.Variables.Items.Cast<Fact>()
            .Concat(record.Facts.Where(fact => fact.Subject.Sense == senses.Variables))
            .Any(variable => secrets.IsSecret(Senses.Display(variable)));
}
