namespace Incr.Makefile.Tracking;

/// <summary>
/// The <c>$(shell)</c> calls that are made while a Makefile is read. make runs an equal script again each time that it
/// is met, so the questions are numbered.
/// </summary>
internal sealed class ShellProbes
{
    /// <summary>
    /// Marks a call that will never be idle, and whose answer came from neither the clock nor a private file. It is not
    /// observed again until its answer changes.
    /// </summary>
    private static readonly Stamp Ordinary = Stamp.Of(0, isSettled: true);

    private readonly Dictionary<string, int> timesAsked = [];
    private readonly StoredEnvironments environments;

    /// <summary>The call that the Makefile is making; null while a stored question is asked again.</summary>
    private ShellCall? current;

    /// <summary>Without an observed shell, every call runs unobserved.</summary>
    public ShellProbes(
        World world,
        BuildState build,
        ShellRunner shell,
        ObservedShell? observed,
        StoredEnvironments environments
    )
    {
        this.environments = environments;
        Sense = world.Add(new ProbeSense(world, build.Host.Disk.Clock, Run));

        (ProbeAnswer, Reading) Run(string[] question, Reading last)
        {
            if ((current ?? Restore(question)) is not { } call)
                return (new ProbeAnswer("", default) { Facts = [] }, new Reading(Digest.Unique(), default));
            var seen = last.Stamp == Ordinary ? null : observed?.TryRun(call);
            var answer = seen?.Answer ?? shell.Run(call);
            var isOrdinary = seen is null
                ? last.Stamp == Ordinary && last.Digest == answer.Digest
                : !answer.UsesClock && !answer.MayBeSecret && !seen.MayBeIdleLater;

            // A witness that rests on the answer must give way to one that rests on the facts.
            var digest = answer.Facts is null ? answer.Digest : answer.Digest.With(default);
            return (answer, new Reading(digest, isOrdinary ? Ordinary : default));
        }
    }

    public ProbeSense Sense { get; }

    public ProbeAnswer Ask(Step step, ShellCall call)
    {
        var question = string.Join('\0', [call.Folder, environments.Write(call.Environment), .. call.Words]);
        var number = $"{timesAsked[question] = timesAsked.GetValueOrDefault(question) + 1}";
        current = call;
        try
        {
            return Sense.Ask(step, number, question);
        }
        finally
        {
            current = null;
        }
    }

    public void StartRound()
    {
        Sense.StartRound();
        timesAsked.Clear();
    }

    /// <returns>
    /// Null if the Makefile would give the call another environment today, and so ask another question.
    /// </returns>
    private ShellCall? Restore(string[] question) =>
        question is [_, var folder, var text, .. var words] && environments.Read(text) is { } environment
            ? new(folder, words, environment)
            : null;
}
