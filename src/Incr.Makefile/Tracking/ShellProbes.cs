namespace Incr.Makefile.Tracking;

/// <summary>
/// The <c>$(shell)</c> calls that are made while a Makefile is read. make runs an equal script again each time that it
/// is met, so the questions are numbered.
/// </summary>
internal sealed class ShellProbes
{
    /// <summary>
    /// Marks an answer that was seen to come from neither the clock nor a private file. The question is not observed
    /// again until its answer changes, since Kbuild asks hundreds in every build.
    /// </summary>
    private static readonly Stamp Ordinary = Stamp.Of(0, isSettled: true);

    private readonly Dictionary<string, int> timesAsked = [];

    /// <summary>Without an observed shell, every call runs unobserved.</summary>
    public ShellProbes(World world, IFileClock clock, ShellRunner shell, ObservedShell? observed)
    {
        Sense = world.Add(new ProbeSense(world, clock, Run));

        (ProbeAnswer, Reading) Run(string[] question, Reading last)
        {
            var (folder, words) = (question[1], question[2..]);
            var seen = last.Stamp == Ordinary ? null : observed?.TryRun(folder, words)?.Answer;
            var answer = seen ?? shell.Run(folder, words);
            var isOrdinary = seen is null
                ? last.Stamp == Ordinary && last.Digest == answer.Digest
                : !answer.UsesClock && !answer.MayBeSecret;
            return (answer, new Reading(answer.Digest, isOrdinary ? Ordinary : default));
        }
    }

    public ProbeSense Sense { get; }

    public ProbeAnswer Ask(Step step, string folder, IReadOnlyList<string> words)
    {
        var question = string.Join('\0', words.Prepend(folder));
        return Sense.Ask(step, $"{timesAsked[question] = timesAsked.GetValueOrDefault(question) + 1}", question);
    }

    public void StartRound()
    {
        Sense.StartRound();
        timesAsked.Clear();
    }
}
