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

    /// <summary>Without an observed shell, every call runs unobserved.</summary>
    public ShellProbes(World world, BuildState build, ShellRunner shell, ObservedShell? observed)
    {
        Sense = world.Add(new ProbeSense(world, build.Host.Disk.Clock, Run));

        (ProbeAnswer, Reading) Run(string[] question, Reading last)
        {
            var (folder, words) = (question[1], question[2..]);
            var seen = last.Stamp == Ordinary ? null : observed?.TryRun(folder, words);
            var answer = seen?.Answer ?? shell.Run(folder, words);
            var isOrdinary = seen is null
                ? last.Stamp == Ordinary && last.Digest == answer.Digest
                : !answer.UsesClock && !answer.MayBeSecret && !seen.MayBeIdleLater;

            // A witness that rests on the answer must give way to one that rests on the facts.
            var digest = answer.Facts is null ? answer.Digest : answer.Digest.With(default);
            return (answer, new Reading(digest, isOrdinary ? Ordinary : default));
        }
    }

    public ProbeSense Sense { get; }

    public ProbeAnswer Ask(Step step, string folder, IReadOnlyList<string> words)
    {
        var question = string.Join('\0', words.Prepend(folder));
        var number = $"{timesAsked[question] = timesAsked.GetValueOrDefault(question) + 1}";

        return Sense.Ask(step, number, question);
    }

    public void StartRound()
    {
        Sense.StartRound();
        timesAsked.Clear();
    }
}
