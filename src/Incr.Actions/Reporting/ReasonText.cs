namespace Incr.Actions.Reporting;

/// <summary>Puts the checker's reasons into words, for <c>--why</c>, notices, the history and the report.</summary>
public static class ReasonText
{
    /// <param name="isBrief">If true, the text is one line with no variable's value, and so is safe to store.</param>
    public static string Describe(this Reason reason, Secrets secrets, bool isBrief) =>
        reason switch
        {
            Cause cause => cause.Wording.Replace("{0}", cause.Detail),
            FactChange change => Describe(change),
            SettingChange change => Describe(change, secrets, isBrief),
            CommandChange change when isBrief =>
                $"its command {CommandDiff.ForRecord(change.Was, change.Now, secrets)}",
            CommandChange change => Describe(change, secrets),
            _ => throw new ArgumentOutOfRangeException(nameof(reason)),
        };

    private static string Describe(FactChange change)
    {
        var noun = change.Role == FactRole.Variable ? "environment variable" : $"{change.Role}".ToLowerInvariant();
        var subject = $"{(change.IsObserved ? "observed " : "")}{noun} '{(change.Name == "" ? "." : change.Name)}'";
        return change.How switch
        {
            Difference.Added => $"{subject} is new",
            Difference.Dropped => $"{subject} is gone",
            Difference.Reordered => $"its {noun}s come in another order",
            Difference.Missing => $"{subject} is missing",
            Difference.Appeared => $"{subject} has appeared",
            Difference.Entries => $"{subject} has other entries",
            Difference.Status => $"{subject} has another time, mode, owner or size",
            Difference.Fingerprint => $"{subject} has another fingerprint",
            Difference.Phony => $"{subject} is phony, or stands for something that changes",
            Difference.MayChange => $"{subject} is due to be rebuilt, and may change",
            Difference.Unknown => $"{change.Name} waits for a command that is due, and may change",
            _ => $"{subject} changed",
        };
    }

    private static string Describe(SettingChange change, Secrets secrets, bool isBrief) =>
        $"the rule's {(change.IsVariable ? "environment variable " : "")}'{change.Name}' "
        + (
            change.Was is null ? "is new"
            : change.Now is null ? "is gone"
            : isBrief || !change.MayBeShown || secrets.IsSecret(change.Name) ? "changed"
            : secrets.WithoutSecrets($"changed from '{change.Was}' to '{change.Now}'")
        );

    private static string Describe(CommandChange change, Secrets secrets)
    {
        var words = new CommandDiff(change.Was, change.Now);
        var (was, now) = (Shown(change.IsRedacted ? change.Was : words.FormerWithoutLostWords()), Shown(change.Now));
        return was == now && words.ChangedSecret is { } name
            ? $"{name} changed"
            : $"the command changed\n  was: {was}\n  now: {now}";

        string Shown(string script) => secrets.WithoutSecrets(script).Replace("\n", "\n       ");
    }
}
